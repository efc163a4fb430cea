"""Output files that appear whole or not at all."""

import hashlib
import os
import re
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Self

from sigfold.errors import NO_ROOM, SigfoldError, system_reason
from sigfold.pipeline.files import names
from sigfold.pipeline.files.access import OPEN, Access, create_file, set_mode

_PART = re.compile(r"\.sigfold-[0-9a-f]{16}\.part")
# On Windows, virus scanners and indexers hold a new file open for a moment.
_RETRY_SECONDS = (0.05, 0.2, 0.75)


def is_unfinished(path: Path) -> bool:
    return bool(_PART.fullmatch(path.name))


class Outputs:
    """Files are written under hidden names, and all take their own when the block ends without an error.

    A hidden name follows from the real one, so a run that is repeated clears up after one that was killed. With
    `resume`, a file that exists is no obstacle if it is the very one that would be written.
    """

    def __init__(self, overwrite: bool, access: Access = OPEN, *, resume: bool = False) -> None:
        self.warnings: list[str] = []
        self._overwrite, self._access, self._resume = overwrite, access, resume
        self._staged: dict[Path, tuple[Path, int]] = {}
        self._folders: list[Path] = []
        self._destination: Path | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, _: object) -> None:
        done = False
        try:
            if kind is None:
                self._commit()
                done = True
        finally:
            for part, inode in self._staged.values():
                with suppress(OSError):
                    if part.lstat().st_ino == inode:
                        _remove(part)
            for folder in reversed([] if done else self._folders):
                with suppress(OSError):
                    folder.rmdir()
        # Samples wait in a temporary file beside the output, so a lack of room is always the output's.
        if isinstance(error, OSError) and error.errno in NO_ROOM and self._destination:
            raise _cannot_write(self._destination, error) from None

    @property
    def paths(self) -> list[Path]:
        """The files that are written."""
        return list(self._staged)

    def require_free(self, path: Path) -> None:
        path = names.reachable(path)
        if path.is_dir() and not path.is_symlink():
            raise SigfoldError(f"{path} is a folder, and a file of that name is to be written")
        if not (self._overwrite or self._resume) and os.path.lexists(path):
            raise _exists(path)

    def make_folder(self, folder: Path) -> Path:
        self._destination = self._destination or folder
        with writing_to(folder):
            folder = names.reachable(folder)
            self._folders += [each for each in (*reversed(folder.parents), folder) if not each.exists()]
            folder.mkdir(parents=True, exist_ok=True)
        return folder

    @contextmanager
    def create(self, path: Path, modified: int | None = None, mode: int | None = None) -> Iterator[IO[bytes]]:
        """`mode` is given to the file as it is, whatever the umask."""
        access = self._access if mode is None else self._access & Access(mode | stat.S_IRWXU)
        with writing_to(path):
            part = self._part(path)
            descriptor = create_file(part, access)
        with open(descriptor, "r+b") as file:
            self._staged[path] = part, os.fstat(descriptor).st_ino
            yield file
            with writing_to(path):
                file.flush()
                os.fsync(descriptor)
        with writing_to(path):
            if modified is not None:
                os.utime(part, ns=(modified, modified))
            if mode is not None:
                set_mode(part, mode, access)

    def link(self, path: Path, target: str, modified: int | None) -> None:
        """Where no link can be made, as on FAT or with an ordinary Windows account, a file holds its target."""
        with writing_to(path):
            part = self._part(path)
        try:
            part.symlink_to(target)
            self._staged[path] = part, part.lstat().st_ino
        except (OSError, NotImplementedError):
            with self.create(path, modified) as file:
                file.write(os.fsencode(target))
            self.warnings.append(f"no link can be made here, so {path} is a text file that names its target")
            return
        if modified is not None and os.utime in os.supports_follow_symlinks:
            os.utime(part, ns=(modified, modified), follow_symlinks=False)

    def _part(self, path: Path) -> Path:
        if path in self._staged:
            raise SigfoldError(f"{path} would be written twice")
        self.require_free(path)
        self._destination = path
        hidden = f".sigfold-{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]}.part"
        part = names.reachable(self.make_folder(path.parent) / hidden)
        with suppress(FileNotFoundError):
            _remove(part)
        return part

    def _commit(self) -> None:
        for path, (part, inode) in list(self._staged.items()):
            self.require_free(path)
            if not os.path.lexists(part) or part.lstat().st_ino != inode:
                raise SigfoldError(f"{path} is being written by another run")
            if not self._overwrite and os.path.lexists(there := names.reachable(path)):
                if content_hash(there) != content_hash(part):
                    raise _exists(path)
                _remove(part)
                del self._staged[path]
        for path, (part, _) in self._staged.items():
            with writing_to(path):
                _replace(part, names.reachable(path))


def content_hash(path: Path) -> bytes | None:
    """The SHA-256 of a file, or of where a link points. None for anything else."""
    if path.is_symlink():
        return hashlib.sha256(os.fsencode(os.readlink(path))).digest()
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """The system's errors name this output, and not the input or a hidden name."""
    try:
        yield
    except OSError as error:
        raise _cannot_write(path, error) from None


def _cannot_write(path: Path, error: OSError) -> SigfoldError:
    in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
    cause = "a file stands where a folder is needed" if in_the_way else system_reason(error)
    return SigfoldError(f"it cannot be written: {cause}", path=path)


def _exists(path: Path) -> SigfoldError:
    return SigfoldError(f"{path} exists; -f (overwrite=True) replaces it")


def _remove(path: Path) -> None:
    _unlock(path)
    path.unlink()


def _unlock(path: Path) -> None:
    """Windows neither deletes nor replaces a file that is marked read-only."""
    if names.WINDOWS and path.is_file() and not path.is_symlink() and not os.access(path, os.W_OK):
        path.chmod(stat.S_IWRITE)


def _replace(part: Path, path: Path) -> None:
    if not names.WINDOWS:
        part.replace(path)
        return
    _unlock(path)
    for pause in (0, *_RETRY_SECONDS):
        time.sleep(pause)
        with suppress(PermissionError):
            part.replace(path)
            return
    raise SigfoldError("it cannot be replaced; if another program has it open, close it and run again", path=path)
