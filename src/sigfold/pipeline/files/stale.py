"""What a folder of archives holds that its source no longer has.

Nothing is ever deleted for that reason: an archive may be the only copy of a file that is gone.
"""

import os
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from sigfold.errors import SigfoldError
from sigfold.pipeline.files.claims import claims_of, claims_within, clashes_within
from sigfold.pipeline.files.folders import Tree
from sigfold.pipeline.files.names import reachable

_MOST_LISTED = 10
_CLASH = "the two would clash in a restore, so delete this one"
_UNLESS = "delete this, unless you want that restored"
_ONCE = "delete this one once that is archived"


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
    stale = Stale()
    listed = set(source.folders)
    for folder in archives.folders[1:]:
        twin = archives.twin(folder, source.root)
        if twin.parent in listed and twin not in listed and twin not in source.unread:
            if _exists(twin):
                stale.in_the_way.append(_stale(folder, f"{twin} is no longer a folder; {_CLASH}"))
            else:
                stale.left_over.append(_stale(folder, f"{twin} is gone; {_UNLESS}"))
    old = [
        each for each in archives.archives if each not in current and archives.twin(each.parent, source.root) in listed
    ]
    claims = {each: claims_of(each, archives.twin(each.parent, source.root)) for each in old}
    # The other headers are read only if some file may be held twice.
    clashing: Collection[Path] = ()
    if any(_exists(claim.path) for held in claims.values() for claim in held):
        clashing = clashes_within(archives, claims_within(archives, source.root), source.root).archives
    for archive, held in claims.items():
        gone = [claim.path for claim in held if not _exists(claim.path)]
        kept = [claim.path for claim in held if _exists(claim.path)]
        if archive in clashing and kept:
            stale.in_the_way.append(_stale(archive, f"{kept[0]} is now archived under another name; {_CLASH}"))
        elif gone:
            way_out = f"run compress for {kept[0]}, which it also holds, and then {_UNLESS}" if kept else _UNLESS
            stale.left_over.append(_stale(archive, f"{gone[0]} is gone; {way_out}"))
        elif kept:
            stale.left_over.append(_stale(archive, f"{kept[0]} now belongs under another name; {_ONCE}"))
    return stale


def _exists(path: Path) -> bool:
    return os.path.lexists(reachable(path))


def _stale(path: Path, reason: str) -> SigfoldError:
    return SigfoldError(f"it is stale: {reason}", path=path)
