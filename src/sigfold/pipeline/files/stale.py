"""What a folder of archives holds that its source no longer has.

Nothing is ever deleted for that reason: an archive may be the only copy of a file that is gone.
"""

import os
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from sigfold.errors import SigfoldError
from sigfold.pipeline.files.claims import claims_of
from sigfold.pipeline.files.folders import Tree
from sigfold.pipeline.files.names import reachable

_MOST_LISTED = 10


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

    def add(self, path: Path, twins: Collection[Path]) -> None:
        """`twins` are the places in the source that this archive or folder stands for."""
        taken = [twin for twin in twins if os.path.lexists(reachable(twin))]
        if len(twins) > len(taken) > 0:
            lost = next(twin for twin in twins if twin not in taken)
            reason = f"{lost} is gone, but {taken[0]} is not; delete it once compress has archived the rest"
            self.in_the_way.append(SigfoldError(f"it is stale: {reason}", path=path))
        elif taken:
            reason = f"{taken[0]} now belongs under another name, and the two would clash; delete this one"
            self.in_the_way.append(SigfoldError(f"it is stale: {reason}", path=path))
        elif twins:
            reason = f"{next(iter(twins))} is gone; delete it, unless you want that restored"
            self.left_over.append(SigfoldError(f"it is stale: {reason}", path=path))


def find_stale(archives: Tree, source: Tree, current: Collection[Path]) -> Stale:
    """`current` are the archives that the source needs today. Of a stale folder, only the outermost is named."""
    stale = Stale()
    listed = set(source.folders)
    for folder in archives.folders[1:]:
        twin = archives.twin(folder, source.root)
        if twin.parent in listed and twin not in listed and twin not in source.unread:
            stale.add(folder, [twin])
    for archive in archives.archives:
        twin = archives.twin(archive.parent, source.root)
        if twin in listed and archive not in current:
            stale.add(archive, [claim.path for claim in claims_of(archive, twin)])
    return stale
