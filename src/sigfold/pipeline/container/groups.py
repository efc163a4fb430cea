"""Groups of channels that are coded together, and the chunks that they are cut into."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from sigfold.contracts import Coder
from sigfold.errors import UsageError
from sigfold.pipeline.methods.method import Method
from sigfold.track import Track

MAX_CHUNK = 1 << 22
"""Samples in a chunk, over all its channels."""

_ALIGNMENT = 5120  # A multiple of the segments and frames that the coders use, so that only a last chunk is padded.
_LARGE = 1 << 26


class Fidelity(IntEnum):
    EXACT = 0
    LOSSY = 1
    FLOATING = 2
    """Lossy, and decoded in floating point, so another machine may differ by a grey level."""


@dataclass(frozen=True, eq=False)
class Group:
    tracks: tuple[int, ...]
    method: Method
    fidelity: Fidelity
    length: int
    """Samples in each track."""
    span: int
    """Samples of each track in every chunk but the last."""

    @cached_property
    def coder(self) -> Coder:
        return self.method.coder()

    @property
    def chunk_count(self) -> int:
        return -(-self.length // self.span)

    def chunks(self) -> list["Chunk"]:
        return [Chunk(self, start, min(start + self.span, self.length)) for start in range(0, self.length, self.span)]


@dataclass(frozen=True)
class Chunk:
    group: Group
    start: int
    stop: int

    @property
    def length(self) -> int:
        return self.stop - self.start

    @property
    def cells(self) -> int:
        return self.length * len(self.group.tracks)


def in_stored_order(groups: Sequence[Group]) -> list[Chunk]:
    """Early chunks first, so that an archive that is cut still holds the start of every channel."""
    chunks = [chunk for group in groups for chunk in group.chunks()]
    return sorted(chunks, key=lambda chunk: (chunk.start << 20) // chunk.group.length)


def families(tracks: Sequence[Track], indices: Sequence[int]) -> list[list[int]]:
    """Those of these tracks that run side by side, sample for sample."""
    found: dict[object, list[int]] = {}
    for index in indices:
        track = tracks[index]
        if len(track.samples):
            found.setdefault((len(track.samples), track.fs, track.start), []).append(index)
    return list(found.values())


def window_length(track: Track, seconds: float | None) -> int | None:
    if seconds is None:
        return None
    if not track.fs:
        raise UsageError("window is in seconds, and the sampling rate is not stated; give fs (--fs)")
    length = max(round(min(seconds * track.fs, len(track.samples))), 1)
    if length > MAX_CHUNK:
        raise UsageError(f"a window of {seconds:g} s holds {length} samples, and the limit is {MAX_CHUNK}")
    return length


def make_groups(
    tracks: Sequence[Track],
    family: Sequence[int],
    method: Method,
    fidelity: Fidelity,
    total: int,
    window: int | None = None,
) -> list[Group]:
    """Cut a family into groups and chunks of even sizes. `total` counts the samples of the whole recording."""
    traits = method.coder().traits
    length = len(tracks[family[0]].samples)
    most = MAX_CHUNK if total <= _LARGE else MAX_CHUNK // 2
    width = _even_share(len(family), min(traits.width, max(most // (window or 1), 1)))
    longest = min(traits.span, most // width)
    if total > _LARGE:
        # Reading a moment of a large recording should decode a small share of it, however many channels it has.
        longest = min(longest, max(length // 512, (1 << 21) * length // total, 2 * _ALIGNMENT))
    if window and not traits.windowed:
        span = window
    elif length <= longest:
        span = length
    else:
        unit = window or (_ALIGNMENT if longest >= _ALIGNMENT else 1)
        span = unit * _even_share(-(-length // unit), max(longest // unit, 1))
    return [
        Group(tuple(family[at : at + width]), method, fidelity, length, span) for at in range(0, len(family), width)
    ]


def _even_share(count: int, most: int) -> int:
    return -(-count // -(-count // most))
