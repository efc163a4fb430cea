"""The chunks of an XDF file, sorted by stream (Kothe, Extensible Data Format 1.0)."""

from array import array
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from sigfold.buffers.lazy import LazyArray
from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.markup import child_text, parse_xml

STAMP_BYTES = 8
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET = 1, 2, 3, 4
_PACKINGS = {"int8": "|i1", "int16": "<i2", "int32": "<i4", "int64": "<i8", "float32": "<f4", "double64": "<f8"}


class Stream:
    def __init__(self, header: Element) -> None:
        self.header = header
        self.name = child_text(header, "name")
        self.channels = limits.CHANNELS.check(stated.integer(header.findtext("channel_count")))
        self.fs = stated.rate(stated.number(header.findtext("nominal_srate")))
        kind = child_text(header, "channel_format")
        if self.channels < 0 or kind not in (*_PACKINGS, "string"):
            raise SigfoldError(f"the stream {self.name!r} has {self.channels} channels of the type {kind!r}")
        self.packing = _PACKINGS.get(kind)
        """None for strings."""
        self.width = self.channels * np.dtype(self.packing).itemsize if self.packing else 0
        """The bytes of one sample's numbers."""
        self.holds_markers = not self.packing or (not self.fs and "marker" in child_text(header, "type").lower())
        self.length = 0
        self.clock_offsets: list[tuple[float, float]] = []
        """When each was measured, on the stream's clock, and what it adds to give the recorder's."""

    def synchronised(self, stamp: float) -> float:
        """By the nearest measurement, which also serves where the stream's computer was restarted."""
        after = bisect_left(self.clock_offsets, (stamp,))
        near = self.clock_offsets[max(after - 1, 0) : after + 1]
        return stamp + min(near, key=lambda measured: abs(measured[0] - stamp))[1] if near else stamp


class SampleChunk(NamedTuple):
    stream: Stream
    start: int
    """Of its first sample, which is a byte that counts the bytes of a time stamp, that stamp, and the values."""
    size: int
    samples: int

    @property
    def all_stamped(self) -> bool:
        return self.size == self.samples * (1 + STAMP_BYTES + self.stream.width)


@dataclass(frozen=True)
class Stretch:
    """Consecutive samples that all have a time stamp, or all lack one."""

    start: int
    samples: int
    stamped: bool


class XdfFile:
    def __init__(self, source: LazyArray) -> None:
        self.file = BinaryReader(source)
        self.started: str | None = None
        self.streams: list[Stream] = []
        self._numbers: dict[int, int] = {}
        self._chunks = array("q")
        self.end = len(b"XDF:")
        """Of the last whole chunk."""
        while self._read_chunk():
            pass
        for stream in self.streams:
            stream.clock_offsets.sort()

    def count(self) -> int:
        """A number that follows its own size."""
        size = self.file.integer("B")
        if size not in (1, 4, 8):
            raise SigfoldError(f"the length at byte {self.file.position - 1:,} is damaged")
        return int.from_bytes(self.file.raw(size), "little")

    def _read_chunk(self) -> bool:
        file = self.file
        file.position = self.end
        try:
            size = self.count()
        except SigfoldError:
            return False
        end = file.position + size
        if size < 2 or end > file.size:
            return False
        tag = file.integer("H")
        if tag == _FILE_HEADER:
            self.started = stated.iso_date(parse_xml(file.raw(end - file.position)).findtext("datetime"))
        elif tag == _STREAM_HEADER:
            self._numbers[file.integer("I")] = limits.CHANNELS.check(len(self.streams))
            self.streams.append(Stream(parse_xml(file.raw(end - file.position))))
        elif tag in (_SAMPLES, _CLOCK_OFFSET) and (index := self._numbers.get(file.integer("I"))) is not None:
            if tag == _CLOCK_OFFSET:
                self.streams[index].clock_offsets.append(file.fields("dd"))
            elif samples := self.count():
                if samples > end - file.position:
                    return False
                limits.RUNS.check(len(self._chunks) // 4)
                self._chunks.extend((index, file.position, end - file.position, samples))
                self.streams[index].length += samples
        self.end = end
        return True

    def chunks(self) -> Iterator[SampleChunk]:
        fields = iter(self._chunks)
        for index, start, size, samples in zip(fields, fields, fields, fields, strict=True):
            yield SampleChunk(self.streams[index], start, size, samples)

    def stretches(self, chunk: SampleChunk) -> Iterator[Stretch]:
        """Of a chunk of numbers."""
        position, left, end = chunk.start, chunk.samples, chunk.start + chunk.size
        while left:
            flag = self.file.integer("B", position)
            stride = 1 + flag + chunk.stream.width
            most = min(left, (end - position) // stride, limits.HEADER_BYTES.most // stride)
            if flag not in (0, STAMP_BYTES) or not most:
                break
            count = self._alike(position, stride, most, flag)
            yield Stretch(position, count, bool(flag))
            position, left = position + count * stride, left - count
        if left or position != end:
            raise SigfoldError(f"the samples at byte {chunk.start:,} do not fit their chunk")

    def _alike(self, position: int, stride: int, most: int, flag: int) -> int:
        """How many samples from here on have this flag. It looks ever further ahead, since flags may alternate."""
        count, step = 0, 64
        while count < most:
            step = min(step, most - count)
            others = self.file.raw(step * stride, position + count * stride)[::stride].lstrip(bytes([flag]))
            count += step - len(others)
            if others:
                break
            step *= 4
        return count
