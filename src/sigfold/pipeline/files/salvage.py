"""What stands for the samples that a damaged archive has lost."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray
from sigfold.errors import CorruptArchiveError
from sigfold.formats.contract import Salvaged
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.request.selection import Selection
from sigfold.track import Track

_MISSING = int(np.iinfo(np.int64).min)


def all_is_lost(reader: ArchiveReader) -> bool:
    manifest = reader.manifest
    if manifest.groups:
        lost, total = sum(bool(damage.channels) for damage in reader.damage), len(reader.chunks)
    else:
        lost, total = len(reader.damage), manifest.chunk_count
    return lost >= max(total, 1)


def require_something(reader: ArchiveReader) -> None:
    """A file of nothing but gaps would pass for a recovery."""
    if all_is_lost(reader):
        raise CorruptArchiveError("it is damaged past repair, and nothing could be recovered")


def _lost_spans(reader: ArchiveReader, channel: int, start: int = 0) -> list[tuple[int, int]]:
    return sorted((each.start - start, each.stop - start) for each in reader.damage if channel in each.channels)


def with_lost_spans(tracks: Sequence[Track], reader: ArchiveReader) -> list[LazyArray]:
    """The samples of all of an archive's tracks, for a format that can leave a lost one blank."""
    spans = [_lost_spans(reader, at) for at in range(len(tracks))]
    return [Salvaged(track.samples, lost) if lost else track.samples for track, lost in zip(tracks, spans, strict=True)]


def with_missing_marks(tracks: Sequence[Track], reader: ArchiveReader, selection: Selection) -> list[Track]:
    """The selected tracks. Those of integers that have no mark for a missing sample get one that no sample equals."""
    channels = reader.manifest.channels
    marked = []
    for track, at in zip(tracks, selection.indices(channels), strict=True):
        lost = _lost_spans(reader, at, selection.span(channels[at], channels[at].length).start)
        if lost and track.invalid is None and np.can_cast(track.samples.dtype, np.int64):
            track = dataclasses.replace(track, samples=_Widened(track.samples, lost), invalid=_MISSING)
        marked.append(track)
    return marked


@dataclass(frozen=True)
class _Widened:
    samples: LazyArray
    lost: Sequence[tuple[int, int]]

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.int64)

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        first = span.indices(len(self))[0]
        values = self.samples[span].astype(np.int64)
        for start, stop in self.lost:
            values[max(start - first, 0) : max(stop - first, 0)] = _MISSING
        return values
