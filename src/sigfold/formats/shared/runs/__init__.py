"""Files that are runs of plain samples between bytes that stay as they are, as those of most amplifiers are.

A format's parser only fills in a `FileMap`. Splitting and joining are the same for all. Streams: the layout, the
untouched bytes, and the layout of an `envelope` if the first file has deflated members.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sigfold.buffers.lazy import Chain, LazyArray, LazySlice, of_bytes
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Reader, Writer
from sigfold.formats.contract import OpenOutput, Split
from sigfold.formats.shared import limits
from sigfold.formats.shared.envelope import FlatFile, enclosed
from sigfold.formats.shared.regions import PACKINGS
from sigfold.formats.shared.runs.batches import cut, rebuild
from sigfold.formats.shared.runs.skeleton import Skeleton
from sigfold.formats.shared.runs.table import Frame, RunTable, Slot
from sigfold.formats.shared.streams import without_empty_end, write_file
from sigfold.formats.shared.untrusted import Forward, padded, whole
from sigfold.terminal import counted
from sigfold.track import Track

__all__ = ["FileMap", "Frame", "Slot", "join", "skeletons", "stored_origin"]


@dataclass
class FileMap:
    """What a parser finds. Offsets count through all files of the recording, end to end."""

    runs: RunTable = field(default_factory=RunTable)
    tracks: list[Track] = field(default_factory=list)
    """They get their samples in `split`."""
    started: str | None = None
    gaps: Sequence[tuple[float, float]] = ()
    origin: float = 0.0
    """The start on the file's own clock, if its annotations need that and only the samples tell it."""
    warnings: list[str] = field(default_factory=list)
    extras: list[str] = field(default_factory=list)

    def add_track(self, packing: str, **described: Any) -> int:
        """The keywords are fields of `Track`. Gives the track's number."""
        self.tracks.append(Track(np.empty(0, np.uint8), limits=PACKINGS[packing].limits, **described))
        return self.runs.add_track(packing)

    def describe(self, track: int, **described: Any) -> None:
        self.tracks[track] = replace(self.tracks[track], **described)

    def interleaved(self, tracks: Sequence[int] | None = None) -> Frame:
        """The frame that has one sample of each of these tracks, or of all."""
        return self.runs.frame(map(Slot, range(len(self.tracks)) if tracks is None else tracks))

    def fitting(self, stated: int | None, frame: Frame, room: int) -> int:
        """How many frames there are in `room` bytes, up to the number that the header states, if it does."""
        available = max(room, 0) // frame.width if frame.width else 0
        if stated is None:
            if spare := room - available * frame.width:
                self.warnings.append(
                    f"the {counted(spare, 'byte')} after the last whole frame will be kept as they are"
                )
            return available
        if stated > available:
            self.warnings.append(f"the header promises {counted(stated, 'frame')} and the file holds {available:,}")
        return min(stated, available)

    def note_unread(self, position: int, size: int, noun: str) -> None:
        """Warn if the file goes on after the last chunk, block or segment that could be read."""
        if position < size:
            self.warnings.append(
                f"the {counted(size - position, 'byte')} after the last whole {noun} will be kept as they are"
            )

    def note_extras(self, count: int, noun: str) -> None:
        if count:
            self.extras.append(counted(count, noun))

    def split(self, files: dict[str, LazyArray], spool: Spool, flat: FlatFile | None = None) -> Split:
        """`files` are the names and contents. With `flat`, the content of the first is the flat one."""
        layout = Writer().uint(len(files) - 1)
        for content in list(files.values())[:-1]:
            layout.uint(len(content))
        self.runs.write(layout.number(self.origin))
        samples, untouched = cut(Chain(files.values()), self.runs, spool)
        streams = [of_bytes(bytes(layout)), untouched, flat.layout if flat else of_bytes(b"")]
        return Split(
            list(files),
            [replace(track, samples=own) for track, own in zip(self.tracks, samples, strict=True)],
            without_empty_end(streams),
            rebuilds=flat.rebuilds if flat else True,
            warnings=self.warnings,
            started=self.started,
            gaps=tuple(self.gaps),
            extras=tuple(self.extras),
        )


def _open_layout(stream: LazyArray) -> tuple[list[int], float, Reader]:
    """The size of each file but the last, the origin, and the rest of the layout."""
    layout = Reader(whole(stream))
    sizes = [layout.uint(1 << 60) for _ in range(layout.uint(limits.PARTS.most, "the number of files"))]
    return sizes, layout.number(), layout


def join(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    fields, untouched, envelope = padded(streams, 3)
    sizes, _, layout = _open_layout(fields)
    content = Forward(rebuild(RunTable.read(layout), samples, untouched))
    first, *others = [*map(content.take, sizes), content.rest()]
    write_file(outputs, 0, enclosed(envelope, first, lossy) if len(envelope) else first)
    for index, other in enumerate(others, 1):
        write_file(outputs, index, other)


def skeletons(streams: Sequence[LazyArray]) -> list[LazyArray]:
    """Each file with zeros for its samples. The first is flat."""
    fields, untouched, _ = padded(streams, 3)
    sizes, _, layout = _open_layout(fields)
    content = Skeleton(RunTable.read(layout), untouched)
    files: list[LazyArray] = []
    position = 0
    for size in sizes:
        files.append(LazySlice(content, position, position + size))
        position += size
    return [*files, LazySlice(content, position)]


def stored_origin(streams: Sequence[LazyArray]) -> float:
    """`FileMap.origin`."""
    return _open_layout(padded(streams, 3)[0])[1]
