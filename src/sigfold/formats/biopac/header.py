"""The headers and markers of an AcqKnowledge file (BIOPAC, Application Note 156, and what later versions add)."""

import re
import struct
from dataclasses import dataclass
from typing import Any

from sigfold.buffers.lazy import LazyArray, bytes_at
from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.binary import BinaryReader

# The revisions of the file format that came with these versions of the program.
_V2_0, _V3_5, _V3_7, _V3_8_1, _V4_0, _V4_2_X, _V4_3, _V4_4 = 30, 36, 38, 41, 61, 121, 124, 128
_LATEST_PLAUSIBLE = 255
_TIME_AXES = (0, 1)
# By the size and the code of the type.
_TYPES = {(8, 0): "f8", (8, 1): "f8", (2, 2): "i2"}
_MOST_BYTES_BEFORE_TYPES = 4096


@dataclass(frozen=True)
class ChannelHeader:
    label: str
    length: int
    divider: int
    """It has a sample at every so many ticks of the base rate."""
    type: str
    calibration: dict[str, Any]


@dataclass(frozen=True)
class Marker:
    tick: int
    text: str
    written: float | None
    """In seconds since 1970, if it is the marker that the program sets as it starts to record."""


def byte_order(head: bytes) -> str | None:
    """The one in which the revision is plausible, if there is one."""
    revisions = {"<": int.from_bytes(head[2:6], "little"), ">": int.from_bytes(head[2:6], "big")}
    return next((order for order, revision in revisions.items() if _V2_0 <= revision <= _LATEST_PLAUSIBLE), None)


class AcqHeader:
    def __init__(self, source: LazyArray) -> None:
        order = byte_order(bytes_at(source, 0, 6))
        self.file = file = BinaryReader(source, order or "<")
        self.revision, size, count, axis, milliseconds = file.fields("IiHh2xd", 2)
        if not order or not count:
            raise SigfoldError("the AcqKnowledge file is of an unknown version, or has no channels")
        self.fs = stated.rate(1000, milliseconds) if axis in _TIME_AXES else None
        self.compressed = self.revision >= _V3_8_1 and bool(file.integer("i", 972 if self.revision >= _V4_0 else 1936))
        position = size
        for _ in range(file.integer("H", 2398) if self.revision >= _V4_3 else 0):
            position += file.integer("I", position)
        starts = []
        for _ in range(count):
            starts.append(position)
            position += file.integer("I", position)
        position += file.integer("I" if self.revision >= _V4_0 else "H", position)
        types, self.end = self._types(position, count)
        self.channels = [self._channel(start, kind) for start, kind in zip(starts, types, strict=True)]

    def _types(self, position: int, count: int) -> tuple[list[str], int]:
        """The type of each channel, and where their list ends. Some files have more bytes before it than they say."""
        codes = {struct.pack(self.file.order + "hh", *code): kind for code, kind in _TYPES.items()}
        data = bytes_at(self.file.source, position, _MOST_BYTES_BEFORE_TYPES + 4 * count)
        found = re.search(b"(?:%b){%d}" % (b"|".join(map(re.escape, codes)), count), data)
        if not found:
            raise SigfoldError("the AcqKnowledge file has no list of sample types that is understood")
        return [codes[data[at : at + 4]] for at in range(found.start(), found.end(), 4)], position + found.end()

    def _channel(self, start: int, kind: str) -> ChannelHeader:
        file = self.file
        label, unit = file.text(40, start + 6), file.text(20, start + 68)
        length, scale, offset = file.fields("Idd")
        divider = file.integer("H", start + (152 if self.revision >= _V4_0 else 250)) if self.revision >= _V3_7 else 1
        # Floats are physical values already, whatever scale they once had.
        calibration = stated.calibration(scale, offset, unit) if kind == "i2" else {"unit": unit}
        return ChannelHeader(label, length, divider or 1, kind, calibration)

    @property
    def samples_end(self) -> int:
        """If they are not compressed."""
        return self.end + sum(channel.length * int(channel.type[1]) for channel in self.channels)

    def markers(self) -> list[Marker]:
        count = self.file.integer("4xI", self.end if self.compressed else self.samples_end)
        if self.revision < _V4_0:
            return [self._early_marker() for _ in range(limits.PARTS.check(count))]
        self.file.raw(17 + 8 * (self.revision >= _V4_2_X) + 8 * (self.revision >= _V4_4))
        return [self._marker() for _ in range(limits.PARTS.check(count) - 1)]

    def _early_marker(self) -> Marker:
        if self.revision < _V3_5:
            tick, size = self.file.fields("I4xH")
            return Marker(tick, self.file.text(size), None)
        tick, size = self.file.fields("I6xH")
        return Marker(tick, self.file.text(size + 1), None)

    def _marker(self) -> Marker:
        tick = self.file.integer("I6x")
        style = self.file.text(4)
        milliseconds = self.file.integer("Q") if self.revision >= _V4_4 else 0
        text = self.file.text(self.file.integer("8xH" if self.revision >= _V4_2_X else "H"))
        return Marker(tick, text or style, milliseconds / 1000 if milliseconds and style == "apnd" else None)
