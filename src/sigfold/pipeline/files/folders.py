"""A tree of files as a tree of archives: which files belong together, and what each archive is called."""

import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from sigfold import formats
from sigfold.errors import SigfoldError, file_errors
from sigfold.pipeline.files.access import OPEN, Access, restrict
from sigfold.pipeline.files.names import LONGEST_NAME, caseless, reachable, real, require_within
from sigfold.pipeline.files.outputs import is_unfinished, writing_to
from sigfold.pipeline.files.paths import SUFFIX
from sigfold.pipeline.files.sources import Input


@dataclass
class Tree:
    """What is under a folder, in a fixed order. Links are listed as files, and never followed."""

    root: Path
    folders: list[Path] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    unread: list[Path] = field(default_factory=list)
    """The folders that could not be listed."""
    failures: list[SigfoldError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    modified: dict[Path, int] = field(default_factory=dict)

    @classmethod
    def walk(cls, root: Path, without: Path | None = None) -> "Tree":
        tree, pending = cls(root), [root]
        left_out = real(without) if without else None
        while pending:
            folder = pending.pop()
            try:
                with file_errors(folder):
                    tree.modified[folder] = reachable(folder).stat().st_mtime_ns
                    entries = sorted(os.scandir(reachable(folder)), key=lambda entry: entry.name)
            except SigfoldError as error:
                tree.unread.append(folder)
                tree.failures.append(error)
                continue
            tree.folders.append(folder)
            for entry in entries:
                path = folder / entry.name
                if entry.is_dir(follow_symlinks=False):
                    if real(path) != left_out:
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

    def twin(self, path: Path, root: Path) -> Path:
        """The same place under another root."""
        return root / path.relative_to(self.root)


@dataclass
class Mirror:
    """A tree's folders under another root: those of its archives, or those that its archives are restored into."""

    tree: Tree
    root: Path
    failures: list[SigfoldError] = field(default_factory=list)
    _made: list[Path] = field(default_factory=list)
    _top_limit: Access = OPEN

    def make(self, outputs: Collection[Path]) -> None:
        """Make the folders, each no more open than its original. `outputs` are the files that will go into them.

        A root that also holds other things is the user's, and keeps its mode and time. What goes into it is closed
        instead.
        """
        twins = {folder: self.tree.twin(folder, self.root) for folder in self.tree.folders}
        for folder, twin in twins.items():
            try:
                with writing_to(twin):
                    require_within(self.root, twin)
                    access = Access.of([reachable(folder)]) & self.limit(twin)
                    reachable(twin).mkdir(access.mode, parents=True, exist_ok=True)
                    if twin == self.root and not set(twin.iterdir()) <= {*outputs, *twins.values()}:
                        self._top_limit = access.behind(twin)
                    else:
                        restrict(reachable(twin), access)
                        self._made.append(folder)
            except SigfoldError as error:
                if twin == self.root:
                    raise
                self.failures.append(error)

    def limit(self, output: Path) -> Access:
        """The most that a file or a folder at this place may allow."""
        return self._top_limit if output.parent == self.root else OPEN

    def copy_times(self) -> None:
        """Give the folders their originals' times, once nothing more is written into them."""
        for folder in self._made:
            # A folder that we may write into can still be another user's.
            with suppress(OSError):
                os.utime(reachable(self.tree.twin(folder, self.root)), ns=(self.tree.modified[folder],) * 2)


def limit_on(output: Path, mirrors: Sequence[Mirror]) -> Access:
    return next((mirror.limit(output) for mirror in mirrors if output.parent == mirror.root), OPEN)


def plan(tree: Tree, output: Path) -> list[tuple[Input, Path]]:
    """One input and its archive for each recording and each other file."""
    taken = {caseless(folder.relative_to(tree.root).as_posix()) for folder in tree.folders}
    planned = []
    for given in group_files(tree.files):
        relative, number = given.path.relative_to(tree.root), 1
        name = relative.with_name(_fitted(relative.name, ""))
        # An archive holds its files' true names, so its own only has to be unique, on any file system.
        while caseless(name.as_posix()) in taken:
            number += 1
            name = relative.with_name(_fitted(relative.name, f"~{number}"))
        taken.add(caseless(name.as_posix()))
        planned.append((given, output / name))
    return planned


def _fitted(name: str, mark: str) -> str:
    while len(os.fsencode(name + mark + SUFFIX)) > LONGEST_NAME:
        name = name[:-1]
    return name + mark + SUFFIX


def group_files(files: Sequence[Path]) -> list[Input]:
    """Every file in exactly one input. Records that share a file share an archive."""
    regular = {path for path in files if not path.is_symlink()}
    members: dict[Path, set[Path]] = {}
    whole: dict[Path, str] = {}
    for path in sorted(regular):
        try:
            found = {path.parent / name for name in formats.members(reachable(path))}
        except Exception as error:  # Not even a fault in a parser may stop the other files.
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
