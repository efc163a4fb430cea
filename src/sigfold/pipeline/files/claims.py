"""What a set of archives would restore, read from their headers, and where they contradict each other.

As a folder changes between runs, its old archives stay behind, and two of them can come to hold one name.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from sigfold.errors import SigfoldError, UsageError
from sigfold.pipeline.container.manifest import Manifest
from sigfold.pipeline.files import names
from sigfold.pipeline.files.folders import Tree
from sigfold.pipeline.files.joining import STORED_WHOLE
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.paths import SUFFIX
from sigfold.terminal import counted


@dataclass(frozen=True)
class Claim:
    """One file that an archive would write."""

    archive: Path
    name: str
    """As the archive holds it."""
    path: Path
    sha256: bytes | None
    """None where it is not known beforehand: for a lossy archive, and for another format."""


def export_stem(archive: Path, manifest: Manifest) -> str:
    """The name, less its suffix, of a file that is converted from this archive."""
    source = manifest.source
    return PurePosixPath(source.files[0].name.removesuffix(".gz") if source else archive.name.removesuffix(SUFFIX)).stem


def holds_recording(manifest: Manifest) -> bool:
    source = manifest.source
    return not source or bool(source.holds) or source.format not in STORED_WHOLE


def claims_of(archive: Path, folder: Path, to: str | None = None) -> list[Claim]:
    """An archive whose header cannot be read has none. Whoever decodes it will say why."""
    try:
        with OpenArchive(archive, salvage=True) as opened:
            manifest = opened.manifest
        files: list[tuple[str, bytes | None]] = []
        if to and holds_recording(manifest):
            files = [(f"{export_stem(archive, manifest)}.{to}", None)]
        elif manifest.source:
            lossy = bool(manifest.lossy_channels())
            files = [(file.name, None if lossy else file.sha256) for file in manifest.source.files]
        return [Claim(archive, name, folder / names.local_name(name), sha256) for name, sha256 in files]
    except SigfoldError:
        return []


@dataclass
class Clashes:
    """What becomes of the names that are claimed more than once."""

    redirected: dict[Path, dict[str, str | None]] = field(default_factory=dict)
    """For each archive, the names that are written under another, or with None not at all."""
    archives: set[Path] = field(default_factory=set)
    """Those that lose a file by it."""
    failures: list[SigfoldError] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def redirect(self, claim: Claim, name: str | None) -> None:
        self.redirected.setdefault(claim.archive, {})[claim.name] = name


def find_clashes(claims: Iterable[Claim], folders: Mapping[Path, Path]) -> Clashes:
    """`folders` are those that will be made, each with the folder of archives that it mirrors.

    Two copies of one file are written once. Where they differ, neither is: only the user knows which is wanted.
    """
    by_path: dict[str, list[Claim]] = {}
    for claim in claims:
        # As text, since paths that differ in case compare equal on Windows.
        by_path.setdefault(str(claim.path), []).append(claim)
    clashes = Clashes()
    # One message for all the files that the same archives share.
    equal: dict[str, list[Path]] = {}
    different: dict[str, list[Path]] = {}
    for rivals in by_path.values():
        first, *others = rivals
        both = " and ".join(str(claim.archive) for claim in rivals)
        for claim in others:
            clashes.redirect(claim, None)
        if first.path in folders:
            both += f" and the folder {folders[first.path]}"
        elif all(first.sha256 and other.sha256 == first.sha256 for other in others):
            if others:
                equal.setdefault(both, []).append(first.path)
            continue
        clashes.redirect(first, None)
        clashes.archives.update(claim.archive for claim in rivals)
        different.setdefault(both, []).append(first.path)
    for both, paths in equal.items():
        clashes.warnings.append(f"{both} hold the same {_some(paths)}, so one of them may be stale")
    for both, paths in different.items():
        way_out = "delete the one that is stale, or decompress them apart"
        clashes.failures.append(UsageError(f"{both} would both become {_some(paths)}; {way_out}"))
    return clashes


def _some(paths: Sequence[Path]) -> str:
    return f"{paths[0]} and {counted(len(paths) - 1, 'more file')}" if len(paths) > 1 else str(paths[0])


def claims_within(archives: Tree, root: Path) -> list[Claim]:
    """What a folder of archives would restore under `root`."""
    return [claim for each in archives.archives for claim in claims_of(each, archives.twin(each.parent, root))]


def clashes_within(archives: Tree, claims: Iterable[Claim], root: Path) -> Clashes:
    return find_clashes(claims, {archives.twin(folder, root): folder for folder in archives.folders})


def separate_by_case(claims: Iterable[Claim], clashes: Clashes) -> None:
    """Where `a.edf` and `A.edf` are one file, the second is written as `A~2.edf`."""
    kept = [claim for claim in claims if claim.name not in clashes.redirected.get(claim.archive, {})]
    taken = {names.caseless(str(claim.path)) for claim in kept}
    seen = set()
    for claim in kept:
        key = names.caseless(str(claim.path))
        if key in seen:
            (stem, suffix), number = os.path.splitext(key), 2
            while f"{stem}~{number}{suffix}" in taken:
                number += 1
            taken.add(f"{stem}~{number}{suffix}")
            clashes.redirect(claim, f"~{number}".join(os.path.splitext(claim.name)))
        seen.add(key)
