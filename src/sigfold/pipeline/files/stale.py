"""What a folder of archives holds that its source no longer has.

Nothing is ever deleted for that reason: an archive may be the only copy of a file that is gone.
"""

import os
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from sigfold.errors import SigfoldError
from sigfold.pipeline.files.claims import claims_within, clashes_within
from sigfold.pipeline.files.folders import Tree
from sigfold.pipeline.files.names import reachable

_MOST_LISTED = 10
_CLASH = "it clashes with another archive in a restore, so delete it or move it away"
_UNLESS = "delete it, unless you want that restored"


@dataclass
class Stale:
    in_the_way: list[SigfoldError] = field(default_factory=list)
    """Archives and folders that would clash with the present ones in a restore."""
    left_over: list[SigfoldError] = field(default_factory=list)
    """Those that would only bring back what is gone."""

    def summary(self) -> list[str]:
        lines = [str(each) for each in self.left_over[:_MOST_LISTED]]
        if more := len(self.left_over) - len(lines):
            lines.append(f"{more:,} more are stale; `sigfold verify --against` lists them all")
        return lines


def find_stale(archives: Tree, source: Tree, current: Collection[Path]) -> Stale:
    """`current` are the archives that the source needs today. Of a stale folder, only the outermost is named."""
    stale, listed = Stale(), set(source.folders)
    twins = {path: archives.twin(path, source.root) for path in (*archives.folders[1:], *archives.archives)}
    old = {path: twin for path, twin in twins.items() if twin.parent in listed and twin not in source.unread}
    old_folders = [folder for folder in archives.folders if folder in old and old[folder] not in listed]
    old_archives = [archive for archive in archives.archives if archive in old and archive not in current]
    if not (old_folders or old_archives):
        return stale
    claims = claims_within(archives, source.root)
    clashing = clashes_within(archives, claims, source.root).archives
    for folder in old_folders:
        if _exists(old[folder]):
            stale.in_the_way.append(_stale(folder, f"{old[folder]} is no longer a folder; {_CLASH}"))
        elif any(archive.is_relative_to(folder) for archive in clashing):
            stale.in_the_way.append(_stale(folder, f"{old[folder]} is gone; {_CLASH}"))
        else:
            stale.left_over.append(_stale(folder, f"{old[folder]} is gone; {_UNLESS}"))
    held: dict[Path, list[Path]] = {}
    for claim in claims:
        held.setdefault(claim.archive, []).append(claim.path)
    for archive in (each for each in old_archives if each in held):
        gone = [path for path in held[archive] if not _exists(path)]
        kept = [path for path in held[archive] if _exists(path)]
        cause = f"{gone[0]} is gone" if gone else f"{kept[0]} now belongs in another archive"
        if archive in clashing:
            stale.in_the_way.append(_stale(archive, f"{cause}; {_CLASH}"))
        elif kept:
            stale.left_over.append(_stale(archive, f"{cause}; delete it once compress has archived {kept[0]} anew"))
        else:
            stale.left_over.append(_stale(archive, f"{cause}; {_UNLESS}"))
    return stale


def _exists(path: Path) -> bool:
    return os.path.lexists(reachable(path))


def _stale(path: Path, reason: str) -> SigfoldError:
    return SigfoldError(f"it is stale: {reason}", path=path)
