"""A tree of files as a tree of archives: which files belong together, and what each archive is called."""

import os
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sigfold import formats
from sigfold.errors import SigfoldError, file_errors
from sigfold.pipeline.files.outputs import is_unfinished, require_within
from sigfold.pipeline.files.paths import SUFFIX
from sigfold.pipeline.files.sources import Input

_LONGEST_NAME = 255


@dataclass
class Tree:
    """What is under a folder, in a fixed order. Links are listed as files, and never followed."""

    root: Path
    folders: list[Path] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    failures: list[SigfoldError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    modified: dict[Path, int] = field(default_factory=dict)

    @classmethod
    def walk(cls, root: Path, without: Path | None = None) -> "Tree":
        tree, pending = cls(root), [root]
        left_out = os.path.realpath(without) if without else None
        while pending:
            folder = pending.pop()
            try:
                with file_errors(folder):
                    tree.modified[folder] = folder.stat().st_mtime_ns
                    entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
            except SigfoldError as error:
                tree.failures.append(error)
                continue
            tree.folders.append(folder)
            for entry in entries:
                path = Path(entry.path)
                if entry.is_dir(follow_symlinks=False):
                    if os.path.realpath(path) != left_out:
                        pending.append(path)
                elif not (entry.is_symlink() or entry.is_file()):
                    tree.warnings.append(f"{path}: it is a device, pipe or socket, and is left out")
                elif not is_unfinished(path):
                    tree.files.append(path)
        tree.files.sort()
        return tree

    @property
    def archives(self) -> list[Path]:
        return [path for path in self.files if path.suffix == SUFFIX and not path.is_symlink()]

    def mirror(self, output: Path) -> None:
        """Make the same folders under `output`."""
        for folder in self.folders:
            twin = output / folder.relative_to(self.root)
            with file_errors(twin):
                require_within(output, twin)
                twin.mkdir(parents=True, exist_ok=True)

    def copy_times(self, output: Path, top: bool) -> None:
        """Give the mirrored folders their originals' times, once nothing more is written into them."""
        for folder in self.folders if top else self.folders[1:]:
            with file_errors(folder):
                os.utime(output / folder.relative_to(self.root), ns=(self.modified[folder],) * 2)


def plan(tree: Tree, output: Path) -> list[tuple[Input, Path]]:
    """One input and its archive for each recording and each other file."""
    taken = {_caseless(folder.relative_to(tree.root)) for folder in tree.folders}
    planned = []
    for given in _inputs(tree.files):
        relative, number = given.path.relative_to(tree.root), 1
        name = relative.with_name(_fitted(relative.name, ""))
        # An archive holds its files' true names, so its own only has to be unique, on any file system.
        while _caseless(name) in taken:
            number += 1
            name = relative.with_name(_fitted(relative.name, f"~{number}"))
        taken.add(_caseless(name))
        planned.append((given, output / name))
    return planned


def _caseless(path: Path) -> str:
    return unicodedata.normalize("NFC", path.as_posix()).casefold()


def _fitted(name: str, mark: str) -> str:
    while len(os.fsencode(name + mark + SUFFIX)) > _LONGEST_NAME:
        name = name[:-1]
    return name + mark + SUFFIX


def _inputs(files: Sequence[Path]) -> list[Input]:
    """Every file in exactly one input. Records that share a file share an archive."""
    regular = {path for path in files if not path.is_symlink()}
    members: dict[Path, set[Path]] = {}
    whole: dict[Path, str] = {}
    for path in sorted(regular):
        try:
            found = {path.parent / name for name in formats.members(path)}
        except (SigfoldError, OSError) as error:
            whole[path] = error.reason if isinstance(error, SigfoldError) else str(error)
            continue
        if not found <= regular:
            whole[path] = "it names a file that is missing, or is a link"
        elif len(found) > 1:
            members[path] = found
    # The header of a segment is part of the record that lists it.
    listed = {member for header, found in members.items() for member in found if member != header}
    records: list[list[Path]] = []
    owners: dict[Path, int] = {}
    for header in (header for header in members if header not in listed):
        joined = sorted({owners[member] for member in members[header] if member in owners})
        headers = sorted([header, *(each for at in joined for each in records[at])])
        if any(each.parent != header.parent for each in headers):
            whole[header] = "it shares a file with a record in another folder"
            continue
        for at in joined:
            records[at] = []
        records.append(headers)
        owners.update((member, len(records) - 1) for each in headers for member in members[each])
    inputs = [Input(headers[0], in_folder=True, sharing=tuple(headers[1:])) for headers in records if headers]
    whole = dict.fromkeys(members, "it is part of a record that cannot be archived") | whole
    inputs += [Input(path, in_folder=True, whole=whole.get(path, "")) for path in files if path not in owners]
    return sorted(inputs, key=lambda given: given.path)
