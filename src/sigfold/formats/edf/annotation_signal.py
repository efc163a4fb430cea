"""An annotation signal as a stream that compresses to almost nothing where it only keeps time.

Each record's bytes lose their zero padding, and their time stamp too if that is the last one plus a record's duration.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import PIECE_BYTES, LazyArray, bytes_at, pieces
from sigfold.buffers.spool import Spool
from sigfold.formats.shared import limits
from sigfold.formats.shared.packing import Packing
from sigfold.formats.shared.spelling import displayed
from sigfold.formats.shared.untrusted import expect
from sigfold.recording import Annotation

_PLACES = 18
SECOND: int = 10**_PLACES
_DECIMAL = re.compile(rb"\+?(\d{0,18})(?:\.(\d{0,18}))?")
_STAMP = re.compile(rb"\+(\d{1,18})(?:\.(\d{1,18}))?\x14\x14")
_TEXT = re.compile(rb"\x14[^\x14\0]+(?=\x14)")
# A time-stamped annotation list: an onset, perhaps a duration, and texts.
_LIST = re.compile(rb"(?s)([-+]\d{1,18}(?:\.\d*)?)(?:\x15(\d{1,18}(?:\.\d*)?))?\x14(.*)\x14")
# How a record's entry begins. The last two stand for a time stamp, in the fewest decimals or as many as the one before.
_LITERAL, _SHORTEST, _PADDED = range(3)


def _ticks(number: re.Match[bytes]) -> int:
    return int(number[1] + (number[2] or b"").ljust(_PLACES, b"0"))


class _Clock:
    def __init__(self, duration: bytes) -> None:
        number = _DECIMAL.fullmatch(duration)
        self._step = _ticks(number) if number else 0
        self._places = 0
        self.due = 0

    def stamp(self, mode: int) -> bytes:
        if mode == _LITERAL:
            return b""
        seconds, rest = divmod(self.due, SECOND)
        decimals = (b"%018d" % rest).rstrip(b"0").ljust(self._places if mode == _PADDED else 0, b"0")
        return b"+%d.%b\x14\x14" % (seconds, decimals) if decimals else b"+%d\x14\x14" % seconds

    def advance(self, record: bytes) -> int:
        """Take in a record, and return how much later than expected it starts."""
        late = 0
        if stamp := _STAMP.match(record):
            late, self._places = _ticks(stamp) - self.due, len(stamp[2] or b"")
        self.due += late + self._step
        return late


class AnnotationPacker:
    """Takes the signal's samples as `deinterleave` hands them out."""

    def __init__(self, count: int, packing: Packing, duration: bytes, spool: Spool) -> None:
        self._size = limits.ANNOTATION_BYTES.check(count * packing.size)
        self._packing = packing
        self._clock = _Clock(duration)
        self._pending = b""
        self._records = 0
        self.stream = spool.array(np.uint8)
        self.texts = 0
        self.jumps: list[tuple[int, float]] = []
        """The records that start more than a microsecond off their time, and by how many seconds."""

    def append(self, values: NDArray[Any], /) -> None:
        data = self._pending + self._packing.encode(values)
        end = len(data) - len(data) % self._size
        self._pending = data[end:]
        entries = bytearray()
        for start in range(0, end, self._size):
            record = data[start : start + self._size].rstrip(b"\0")
            mode = next(mode for mode in (_PADDED, _SHORTEST, _LITERAL) if record.startswith(self._clock.stamp(mode)))
            rest = record[len(self._clock.stamp(mode)) :]
            if rest:
                entries += bytes([mode + 3]) + rest.replace(b"\1", b"\1\1") + b"\1\0"
                self.texts += len(_TEXT.findall(record))
            else:
                entries.append(mode)
            late = self._clock.advance(record)
            if abs(late) > SECOND // 10**6 and len(self.jumps) < limits.PARTS.most:
                self.jumps.append((self._records, late / SECOND))
            self._records += 1
        self.stream.append(bytes(entries))


_ENTRY = re.compile(rb"[\x00-\x02]|[\x03-\x05]((?:[^\x01]++|\x01\x01)*+)\x01\x00")


def _records(stream: LazyArray, size: int, duration: bytes) -> Iterator[bytes]:
    """Each record's bytes, without the zeros that fill it to `size`."""
    clock = _Clock(duration)
    data, position, read = b"", 0, 0
    while position < len(data) or read < len(stream):
        while not (entry := _ENTRY.match(data, position)):
            expect(read < len(stream) and len(data) - position < 2 * size + 3, "the annotations are damaged")
            data, position = data[position:] + bytes_at(stream, read, PIECE_BYTES), 0
            read += PIECE_BYTES
        record = clock.stamp(data[position] % 3) + (entry[1] or b"").replace(b"\1\1", b"\1")
        expect(len(record) <= size, "an annotation is longer than its record")
        clock.advance(record)
        position = entry.end()
        yield record


def first_time(stream: LazyArray, size: int, duration: bytes) -> float:
    """The seconds from the header's start, which is a whole second, to the first record."""
    return _Clock(duration).advance(next(_records(stream, size, duration), b"")) / SECOND


def annotations_in(stream: LazyArray, size: int, duration: bytes, origin: float) -> Iterator[Annotation]:
    """With onsets that count from `origin`. A list that is not as EDF+ defines it is passed over."""
    # Most signals only keep time, and then all their entries are single bytes.
    if all(piece.max() <= _PADDED for piece in pieces(stream)):
        return
    for record in _records(stream, size, duration):
        for own in record.split(b"\0"):
            if found := _LIST.fullmatch(own):
                onset, length = round(float(found[1]) - origin, 9), float(found[2] or 0)
                yield from (Annotation(onset, length, displayed(text)) for text in found[3].split(b"\x14") if text)


class AnnotationUnpacker:
    """Gives the signal's samples back to `interleave`, which reads forwards."""

    def __init__(self, stream: LazyArray, count: int, packing: Packing, duration: bytes) -> None:
        self._size = limits.ANNOTATION_BYTES.check(count * packing.size)
        self._packing = packing
        self._records = _records(stream, self._size, duration)
        self._ready = bytearray()

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        size = (span.stop - span.start) * self._packing.size
        while len(self._ready) < size:
            record = next(self._records, None)
            expect(record is not None, "the annotations are damaged")
            self._ready += (record or b"").ljust(self._size, b"\0")
        data, self._ready = self._ready[:size], self._ready[size:]
        return self._packing.decode(np.frombuffer(data, np.uint8))
