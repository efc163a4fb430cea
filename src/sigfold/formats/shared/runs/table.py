"""Where the samples of a file lie: in runs of equal frames, with untouched bytes before and between them."""

from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sigfold.buffers.wire import Reader, Writer
from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits
from sigfold.formats.shared.regions import PACKINGS
from sigfold.formats.shared.untrusted import expect

# Part of the format: no frame, and no gap between the frames of a run, has more bytes.
WIDEST = 1 << 20
_LARGEST = 1 << 60


class Slot(NamedTuple):
    """Consecutive samples of one track."""

    track: int
    samples: int = 1


@dataclass(frozen=True, eq=False)
class Frame:
    """Slots, one straight after another."""

    slots: tuple[Slot, ...]
    width: int
    """In bytes."""


class Run(NamedTuple):
    lead: int
    """The untouched bytes before it."""
    frame: Frame
    frames: int
    gap: int
    """The untouched bytes between two of its frames."""

    @property
    def size(self) -> int:
        """From the start of its first frame to the end of its last."""
        return max(self.frames * (self.frame.width + self.gap) - self.gap, 0)


class RunTable:
    """The runs, in file order. A file may have millions, so they are held as plain integers."""

    def __init__(self) -> None:
        self.packings: list[str] = []
        """Of each track."""
        self.moves: dict[int, list[tuple[int, int]]] = {}
        """For a track whose samples the file holds out of order: the start and length of each stretch as they come."""
        self.end = 0
        """Of the last run."""
        self._frames: dict[tuple[Slot, ...], Frame] = {}
        self._slots = 0
        self._used: list[Frame] = []
        self._numbers: dict[Frame, int] = {}
        self._runs = array("q")

    def __len__(self) -> int:
        return len(self._runs) // 4

    def __getitem__(self, index: int) -> Run:
        lead, number, frames, gap = self._runs[4 * index : 4 * index + 4]
        return Run(lead, self._used[number], frames, gap)

    def __iter__(self) -> Iterator[Run]:
        fields = iter(self._runs)
        for lead, number, frames, gap in zip(fields, fields, fields, fields, strict=True):
            yield Run(lead, self._used[number], frames, gap)

    def add_track(self, packing: str) -> int:
        self.packings.append(packing)
        return limits.CHANNELS.check(len(self.packings)) - 1

    def sample_size(self, track: int) -> int:
        return PACKINGS[self.packings[track]].size

    def frame(self, slots: Iterable[Slot]) -> Frame:
        filled = tuple(slot for slot in slots if slot.samples > 0)
        if filled not in self._frames:
            self._slots = limits.SLOTS.check(self._slots + len(filled))
            self._frames[filled] = Frame(filled, sum(self.sample_size(track) * count for track, count in filled))
        return self._frames[filled]

    def add(self, offset: int, frame: Frame, frames: int = 1, gap: int = 0) -> int:
        """Add `frames` frames from `offset` on, `gap` bytes apart. Gives the offset after the last."""
        if frames <= 0 or not frame.width:
            return offset
        if offset < self.end:
            raise SigfoldError(f"the samples at byte {offset:,} overlap others")
        end = offset + frames * (frame.width + gap) - gap
        if end > _LARGEST:
            raise SigfoldError(f"the samples at byte {offset:,} pass the end of the file")
        if frame.width > WIDEST or gap > WIDEST:
            limits.RUNS.check(frames * len(frame.slots))
            for position in range(offset, end, frame.width + gap):
                for track, count in frame.slots:
                    position = self.add(position, self.frame([Slot(track)]), count)
            return end
        if frame not in self._numbers:
            self._numbers[frame] = len(self._used)
            self._used.append(frame)
        self._append(offset - self.end, self._numbers[frame], frames, gap)
        self.end = end
        return end

    def _append(self, lead: int, number: int, frames: int, gap: int) -> None:
        """A run that only carries on the last one is merged with it."""
        runs = self._runs
        carries_on = runs and runs[-3] == number and (frames == 1 or gap == lead)
        if carries_on and (runs[-1] == lead or (runs[-2] == 1 and lead <= WIDEST)):
            runs[-2] += frames
            runs[-1] = lead
        else:
            limits.RUNS.check(len(self) + 1)
            runs.extend((lead, number, frames, gap))

    def lengths(self) -> list[int]:
        """The samples in each track."""
        totals = [0] * len(self._used)
        for number, frames in zip(self._runs[1::4], self._runs[2::4], strict=True):
            totals[number] += frames
        lengths = [0] * len(self.packings)
        for frame, total in zip(self._used, totals, strict=True):
            for track, count in frame.slots:
                lengths[track] += count * total
        return lengths

    def write(self, layout: Writer) -> None:
        layout.uint(len(self.packings))
        for track, packing in enumerate(self.packings):
            moves = self.moves.get(track, [])
            layout.uint(list(PACKINGS).index(packing)).uint(len(moves))
            for start, length in moves:
                layout.uint(start).uint(length)
        layout.uint(len(self._used))
        for frame in self._used:
            layout.uint(len(frame.slots))
            usual = 0
            for track, count in frame.slots:
                layout.sint(track - usual).uint(count)
                usual = track + 1
        layout.uint(len(self))
        for field in self._runs:
            layout.uint(field)

    @classmethod
    def read(cls, layout: Reader) -> "RunTable":
        table = cls()
        for track in range(layout.uint(limits.CHANNELS.most, "the number of channels")):
            table.add_track(list(PACKINGS)[layout.uint(len(PACKINGS) - 1, "the sample type")])
            if count := layout.uint(limits.RUNS.most, "the number of stretches"):
                table.moves[track] = [(layout.uint(_LARGEST), layout.uint(_LARGEST)) for _ in range(count)]
        frames = [table._read_frame(layout) for _ in range(layout.uint(limits.SLOTS.most, "the number of frames"))]
        for _ in range(layout.uint(limits.RUNS.most, "the number of runs")):
            lead, number = layout.uint(_LARGEST), layout.uint(len(frames) - 1, "a frame's number")
            table.add(table.end + lead, frames[number], layout.uint(_LARGEST), layout.uint(WIDEST, "a gap"))
        return table

    def _read_frame(self, layout: Reader) -> Frame:
        slots, track = [], -1
        for _ in range(layout.uint(WIDEST, "the number of slots")):
            track += 1 + layout.sint()
            expect(0 <= track < len(self.packings), "a channel is missing")
            slots.append(Slot(track, layout.uint(WIDEST, "the samples in a slot")))
        frame = self.frame(slots)
        expect(0 < frame.width <= WIDEST, "a frame is empty or too wide")
        return frame
