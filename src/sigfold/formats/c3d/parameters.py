"""The header block and the parameters of a C3D file (Motion Lab Systems, The C3D File Format)."""

import math
import struct
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray, bytes_at
from sigfold.errors import SigfoldError
from sigfold.formats.shared.regions import PACKINGS
from sigfold.formats.shared.spelling import displayed

BLOCK = 512
_TEXT = -1
# By the byte that names the processor: Intel, DEC and MIPS.
_PROCESSORS = {84: ("<", "<f4"), 85: ("<", "vax"), 86: (">", ">f4")}
# A single byte counts the blocks, and files with more parameters than that exist.
_MOST_BYTES = 4 << 20


def shortest(single: float) -> float:
    """The decimal that a number of single precision stands for: 0.1, and not 0.10000000149."""
    with np.errstate(over="ignore"):
        return float(str(np.float32(single)))


class Parameters:
    def __init__(self, source: LazyArray) -> None:
        self._header = bytes_at(source, 0, BLOCK)
        start = (self._header[0] - 1) * BLOCK if len(self._header) == BLOCK else -1
        lead = bytes_at(source, start, 4) if start > 0 else b""
        if len(lead) < 4 or lead[3] not in _PROCESSORS:
            raise SigfoldError("the C3D file has no parameter section where its header says")
        self.order, self.floats = _PROCESSORS[lead[3]]
        self._values: dict[str, tuple[int, tuple[int, ...], bytes]] = {}
        size = (self.word(8) - 1) * BLOCK - start
        self._parse(bytes_at(source, start, min(size, _MOST_BYTES) if size > 0 else lead[2] * BLOCK))

    def _parse(self, data: bytes) -> None:
        groups, members, position = {}, [], 4
        while position + 2 <= len(data) and data[position]:
            length, group = struct.unpack_from("bb", data, position)
            link = position + 2 + abs(length)
            name, body = displayed(data[position + 2 : link]).upper(), link + 2
            if body + 2 > len(data):
                break
            (step,) = struct.unpack_from(self.order + "H", data, link)
            if group < 0:
                groups[-group] = name
            else:
                kind, rank = struct.unpack_from("bB", data, body)
                first = body + 2 + rank
                value = data[first : link + step if step else None]
                members.append((group, name, (kind, tuple(data[body + 2 : first]), value)))
            if not step:
                break
            position = link + step
        self._values = {f"{groups.get(group)}:{name}": value for group, name, value in members}

    def word(self, index: int) -> int:
        """Of the header, counted from 0."""
        return int(struct.unpack_from(self.order + "H", self._header, 2 * index)[0])

    def real(self, index: int) -> float:
        return float(self._decoded(self._header[2 * index : 2 * index + 4], self.floats)[0])

    def label(self, index: int, words: int) -> str:
        return displayed(self._header[2 * index : 2 * (index + words)])

    @property
    def rate(self) -> float:
        """Frames a second, or 0 if the file does not say."""
        return shortest(next((rate for rate in (self.real(10), self.number("POINT:RATE")) if 0 < rate < math.inf), 0))

    @property
    def first_frame(self) -> float:
        """Its number. The header has only 16 bits for it."""
        words = self.numbers("TRIAL:ACTUAL_START_FIELD")
        return words[0] + 65536 * words[1] if len(words) == 2 and words[1] else self.word(3)

    @staticmethod
    def _decoded(data: bytes, packing: str) -> NDArray[Any]:
        return PACKINGS[packing].decode(np.frombuffer(data, np.uint8))

    def _parts(self, name: str) -> list[tuple[int, tuple[int, ...], bytes]]:
        """An extent is one byte, so a longer list goes on in LABELS2, LABELS3 and so on."""
        parts = []
        for number in count(1):
            if not (part := self._values.get(f"{name}{number}" if number > 1 else name)):
                break
            parts.append(part)
        return parts

    def numbers(self, name: str, signed: bool = False) -> list[float]:
        found: list[float] = []
        for kind, shape, data in self._parts(name):
            if packing := {1: "|u1", 2: self.order + ("i2" if signed else "u2"), 4: self.floats}.get(kind):
                items = min(int(np.prod(shape[:7])), len(data) // kind)
                found += self._decoded(data[: items * kind], packing).tolist()
        return found

    def number(self, name: str, default: float = 0) -> float:
        return next((value for value in self.numbers(name)[:1] if np.isfinite(value)), default)

    def texts(self, name: str) -> list[str]:
        found = []
        for kind, shape, data in self._parts(name):
            if kind == _TEXT:
                width, items = (*shape, 1, 1)[:2]
                found += [displayed(data[item * width : (item + 1) * width]) for item in range(items)]
        return found
