"""Output files that appear whole or not at all, and only inside their folder."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import IO, Self

from sigfold.errors import CorruptArchiveError, SigfoldError

_PART = re.compile(r"\.sigfold-[0-9a-f]{16}\.part")


def is_unfinished(path: Path) -> bool:
    return bool(_PART.fullmatch(path.name))


def inside(folder: Path, name: str) -> Path:
    """Where a name that an archive holds belongs. It may not leave the folder, by `..` or through a link."""
    parts = PurePosixPath(name).parts
    foreign = os.name == "nt" and any(mark in name for mark in "\\:")
    if not parts or name.startswith("/") or ".." in parts or "\0" in name or foreign:
        raise CorruptArchiveError(f"the stored name {name!r} would leave the output folder")
    path = folder.joinpath(*parts)
    require_within(folder, path.parent)
    return path


def require_within(root: Path, folder: Path) -> None:
    if not Path(os.path.realpath(folder)).is_relative_to(os.path.realpath(root)):
        raise SigfoldError(f"{folder} is a link that leads out of {root}, so nothing is written there")


class Outputs:
    """Files are written under hidden names, and all take their own when the block ends without an error.

    A hidden name follows from the real one, so a run that is repeated clears up after one that was killed.
    """

    def __init__(self, overwrite: bool) -> None:
        self._overwrite = overwrite
        self._staged: dict[Path, tuple[Path, int]] = {}
        self._folders: list[Path] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, _: object) -> None:
        if isinstance(error, OSError) and isinstance(error.filename, str) and is_unfinished(Path(error.filename)):
            error.filename = None  # A hidden name would tell the user nothing.
        try:
            if kind is None:
                self._commit()
        finally:
            for part, inode in self._staged.values():
                with suppress(OSError):
                    if part.lstat().st_ino == inode:
                        part.unlink()
            for folder in reversed(self._folders if kind else []):
                with suppress(OSError):
                    folder.rmdir()

    @property
    def paths(self) -> list[Path]:
        return list(self._staged)

    def require_free(self, path: Path) -> None:
        if path.is_dir() and not path.is_symlink():
            raise SigfoldError(f"{path} is a folder, and a file of that name is to be written")
        if not self._overwrite and os.path.lexists(path):
            raise SigfoldError(f"{path} exists; -f (overwrite=True) replaces it")

    def make_folder(self, folder: Path) -> Path:
        self._folders += [each for each in (*reversed(folder.parents), folder) if not each.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    @contextmanager
    def create(self, path: Path, modified: int | None = None, mode: int | None = None) -> Iterator[IO[bytes]]:
        part = self._part(path)
        with part.open("x+b") as file:
            self._staged[path] = part, os.fstat(file.fileno()).st_ino
            yield file
            file.flush()
            os.fsync(file.fileno())
        if mode is not None:
            part.chmod(mode)
        if modified is not None:
            os.utime(part, ns=(modified, modified))

    def link(self, path: Path, target: str, modified: int | None) -> None:
        part = self._part(path)
        part.symlink_to(target)
        self._staged[path] = part, part.lstat().st_ino
        if modified is not None and os.utime in os.supports_follow_symlinks:
            os.utime(part, ns=(modified, modified), follow_symlinks=False)

    def _part(self, path: Path) -> Path:
        if path in self._staged:
            raise SigfoldError(f"{path} would be written twice")
        self.require_free(path)
        part = (
            self.make_folder(path.parent) / f".sigfold-{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]}.part"
        )
        part.unlink(missing_ok=True)
        return part

    def _commit(self) -> None:
        for path, (part, inode) in self._staged.items():
            self.require_free(path)
            if not os.path.lexists(part) or part.lstat().st_ino != inode:
                raise SigfoldError(f"{path} is being written by another run")
        for path, (part, _) in self._staged.items():
            part.replace(path)
