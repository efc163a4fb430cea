"""The gaps of a recording whose channels each keep their own time."""

from collections.abc import Sequence
from dataclasses import dataclass

from sigfold.formats.shared.runs import FileMap

# Channels stop within a few samples of one another, and each pause adds its share to their difference.
_SLACK_SAMPLES = 2
# Samples are often stamped as they arrive, in bursts, so a shorter delay in seconds need not mean that any were lost.
SHORTEST_PAUSE = 1.0


@dataclass(frozen=True)
class Pauses:
    """Those of one clock, which one channel or several follow."""

    name: str
    fs: float
    gaps: Sequence[tuple[float, float]]
    """As in `RecordingInfo`."""

    def agree(self, other: "Pauses", slack: float) -> bool:
        slack += _SLACK_SAMPLES / min(self.fs, other.fs) * len(self.gaps)
        return len(self.gaps) == len(other.gaps) and all(
            abs(own[0] - theirs[0]) <= slack and abs(own[1] - theirs[1]) <= slack
            for own, theirs in zip(self.gaps, other.gaps, strict=True)
        )


def set_gaps(found: FileMap, clocks: Sequence[Pauses], slack: float = 0) -> None:
    """A recording has one list of gaps, which is that of its fastest clock. `slack` is in seconds."""
    if not clocks:
        return
    fastest = max(clocks, key=lambda clock: clock.fs)
    found.gaps = fastest.gaps
    if other := next((clock for clock in clocks if not fastest.agree(clock, slack)), None):
        found.warnings.append(
            f"{other.name!r} does not pause when {fastest.name!r} does, so its samples are read at wrong times"
            " after the first pause; the file itself comes back with the right ones"
        )
