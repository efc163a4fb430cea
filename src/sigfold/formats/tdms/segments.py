"""Where the segments of a TDMS file have their samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.runs import FileMap, Frame, Slot
from sigfold.formats.tdms.metadata import Metadata, RawIndex, TdmsObject

_LEAD_IN = 28
_HAS_METADATA, _NEW_LIST, _INTERLEAVED, _BIG_ENDIAN = 1 << 1, 1 << 2, 1 << 5, 1 << 6
Listed = Sequence[tuple[TdmsObject, RawIndex]]


@dataclass(frozen=True)
class _Table:
    """Rows of interleaved samples in a chunk. Channels that follow one another are a table of one row."""

    offset: int
    frame: Frame
    rows: int = 1
    gap: int = 0


def _size(index: RawIndex) -> int:
    return index.values * np.dtype(index.number).itemsize if index.number else index.other_size


class SegmentWalk:
    """Fills in the runs of a `FileMap`, with tracks that are not yet described."""

    def __init__(self, file: BinaryReader, found: FileMap) -> None:
        self._file = file
        self._found = found
        self.metadata = Metadata()
        self.tracks: dict[TdmsObject, int] = {}
        self._fillers: dict[tuple[TdmsObject, int], int] = {}
        self._described = (0, b"")
        """The last segment's flags and metadata. Many writers repeat them in every segment."""
        self._tables: list[_Table] = []
        self._chunk_size = 0
        self._chunks = 0.0
        """Since the description last changed."""
        position = 0
        while position + _LEAD_IN <= file.size and (end := self._add_segment(position)):
            position = end
        found.note_unread(position, file.size, "segment")

    def _add_segment(self, start: int) -> int | None:
        """Gives its end, or None if there is no segment."""
        file = self._file
        lead_in = file.raw(8, start)
        flags = int.from_bytes(lead_in[4:], "little")
        file.order = ">" if flags & _BIG_ENDIAN else "<"
        size, metadata_size = file.fields("4xQQ")
        # A segment that was never finished has all ones for its size.
        data, end = file.position + metadata_size, min(file.position + size, file.size)
        if not lead_in.startswith(b"TDSm") or data > end:
            return None
        finished = file.position + size <= file.size
        if not finished:
            self._found.warnings.append("the last segment was not finished, so it is read as far as it goes")
        described = flags, file.raw(metadata_size)
        if described != self._described:
            for own, index in self.metadata.with_data():
                own.length += self._chunks * index.values
            self._chunks = 0
            if flags & _HAS_METADATA:
                file.position = start + _LEAD_IN
                self.metadata.update(file, bool(flags & _NEW_LIST))
                if file.position > data:
                    raise SigfoldError(f"the TDMS segment at byte {start:,} has more metadata than it says")
            self._described = described
            self._lay_out(self.metadata.with_data(), bool(flags & _INTERLEAVED))
        self._add_chunks(data, end, finished)
        return end

    def _track(self, own: TdmsObject, number: str) -> int:
        packing = np.dtype(self._file.order + number).str
        if own not in self.tracks:
            self.tracks[own] = self._found.add_track(packing)
        if self._found.runs.packings[self.tracks[own]] != packing:
            raise SigfoldError(f"the TDMS channel {own.path} changes its type or its byte order")
        return self.tracks[own]

    def _filler(self, before: TdmsObject, size: int) -> Iterator[Slot]:
        """A frame has no holes, so the bytes between two interleaved channels are channels too, which never change."""
        for offset in range(limits.CHANNELS.check(size)):
            if (before, offset) not in self._fillers:
                certain = {"exact": True, "locked": True, "reason": "bytes of something that is no number"}
                self._fillers[before, offset] = self._found.add_track("|u1", label="other bytes", **certain)
            yield Slot(self._fillers[before, offset])

    def _interleaved(self, start: int, rows: int, width: int, places: Sequence[tuple[int, TdmsObject, str]]) -> _Table:
        """`places` are the offsets in a row, with the objects and their types."""
        slots: list[Slot] = []
        position = first = min((offset for offset, _, _ in places), default=0)
        for offset, own, number in sorted(places, key=lambda place: place[0]):
            slots += [*self._filler(own, offset - position), Slot(self._track(own, number))]
            end = offset + np.dtype(number).itemsize
            if offset < position or end > width:
                raise SigfoldError(f"the TDMS channel {own.path} does not fit beside the others")
            position = end
        return _Table(start + first, self._found.runs.frame(slots), rows, width - (position - first))

    def _lay_out(self, listed: Listed, interleaved: bool) -> None:
        if any(index.daqmx for _, index in listed):
            self._lay_out_daqmx(listed)
            return
        self._chunk_size = sum(_size(index) for _, index in listed)
        if interleaved and len(listed) > 1:
            rows, places, width = listed[0][1].values, [], 0
            for own, index in listed:
                if index.values != rows or _size(index) % rows:
                    raise SigfoldError("the TDMS file interleaves channels of different lengths")
                places += [(width, own, index.number)] if index.number else []
                width += _size(index) // rows
            self._tables = [self._interleaved(0, rows, width, places)]
            return
        self._tables, offset = [], 0
        for is_number, neighbours in groupby(listed, lambda each: bool(each[1].number)):
            together = list(neighbours)
            if is_number:
                slots = [Slot(self._track(own, index.number or ""), index.values) for own, index in together]
                self._tables.append(_Table(offset, self._found.runs.frame(slots)))
            offset += sum(_size(index) for _, index in together)

    def _lay_out_daqmx(self, listed: Listed) -> None:
        placed = [(own, index, index.daqmx) for own, index in listed if index.daqmx]
        widths = placed[0][2].widths
        if len(placed) < len(listed) or any(place.widths != widths for _, _, place in placed):
            raise SigfoldError("the TDMS file mixes DAQmx channels with others in one segment")
        self._tables, self._chunk_size = [], 0
        for buffer, width in enumerate(widths):
            inside = [(own, index, place) for own, index, place in placed if place.buffer == buffer]
            rows = max((index.values for _, index, _ in inside), default=0)
            places = [(place.offset, own, index.number) for own, index, place in inside if index.number]
            self._tables.append(self._interleaved(self._chunk_size, rows, width, places))
            self._chunk_size += rows * width

    def _add_chunks(self, start: int, end: int, finished: bool) -> None:
        runs, tables = self._found.runs, [table for table in self._tables if table.frame.width]
        if not tables:
            return
        chunks, spare = divmod(end - start, self._chunk_size)
        self._chunks += chunks + spare / self._chunk_size
        if len(tables) == 1 and tables[0].rows == 1:
            runs.add(start + tables[0].offset, tables[0].frame, chunks, self._chunk_size - tables[0].frame.width)
        else:
            for chunk in range(start, end - spare, self._chunk_size):
                for table in tables:
                    runs.add(chunk + table.offset, table.frame, table.rows, table.gap)
        if spare and finished and len(tables) == 1 and tables[0].frame.width == self._chunk_size:
            self._add_short_chunk(end - spare, spare, tables[0].frame)
        elif spare:
            for table in tables:
                self._add_cut_table(end - spare + table.offset, end, table)

    def _add_short_chunk(self, start: int, size: int, frame: Frame) -> None:
        """The last chunk of a finished segment may have fewer samples of every channel, in proportion."""
        shares = [divmod(count * size, frame.width) for _, count in frame.slots]
        if any(rest for _, rest in shares):
            raise SigfoldError(f"the TDMS data at byte {start:,} does not fit its description")
        slots = (Slot(slot.track, count) for slot, (count, _) in zip(frame.slots, shares, strict=True))
        self._found.runs.add(start, self._found.runs.frame(slots))

    def _add_cut_table(self, start: int, end: int, table: _Table) -> None:
        runs = self._found.runs
        if table.rows > 1:
            rows = (end - start + table.gap) // (table.frame.width + table.gap)
            runs.add(start, table.frame, min(rows, table.rows), table.gap)
            return
        for track, count in table.frame.slots:
            size = runs.sample_size(track)
            runs.add(start, runs.frame([Slot(track)]), min(count, (end - start) // size))
            start += count * size
