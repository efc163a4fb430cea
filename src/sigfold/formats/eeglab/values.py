"""The values in a MAT file of level 5, read when they are asked for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sigfold.buffers.lazy import LazyArray, LazySlice
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.deflate import inflate
from sigfold.formats.shared.spelling import displayed

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_STRUCT, _CHAR, _NUMERIC, _COMPLEX = 2, 4, range(6, 16), 0x0800
_WIDE_TEXT = {4: "utf-16", 17: "utf-16", 18: "utf-32"}
_LARGEST_VARIABLE = (1 << 32) + 16


def _elements(file: BinaryReader, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """The type, the start and the size of each."""
    while start + 8 <= stop:
        kind, size = file.fields("II", start)
        # Four bytes or fewer share a word with their tag.
        kind, first, size = (kind & 0xFFFF, start + 4, kind >> 16) if kind >> 16 else (kind, start + 8, size)
        if first + size > stop:
            raise SigfoldError("a part of a MAT variable is longer than the variable")
        yield kind, first, size
        start = first + size + (start - first - size) % 8


class MatValue:
    """An array of any class. One that is empty or of another class than is asked for gives nothing."""

    def __init__(self, file: BinaryReader, start: int, size: int) -> None:
        self.file = file
        self.name = ""
        self._class, self._content, self._stop = 0, start + size, start + size
        parts = _elements(file, start, self._stop)
        flags, _, name = (next(parts, None) for _ in range(3))
        if flags and name:
            word = file.integer("I", flags[1])
            self._class = 0 if word & _COMPLEX else word & 0xFF
            self.name = file.text(name[2], name[1])
            end = name[1] + name[2]
            self._content = end + (start - end) % 8

    def _parts(self) -> Iterator[tuple[int, int, int]]:
        return _elements(self.file, self._content, self._stop)

    def numbers(self) -> tuple[str, int, int] | None:
        """The packing of real numbers, where they start, and how many there are."""
        kind, start, size = next(self._parts(), (0, 0, 0))
        if self._class not in _NUMERIC or kind not in _TYPES:
            return None
        dtype = np.dtype(self.file.order + _TYPES[kind])
        return dtype.str, start, size // dtype.itemsize

    def number(self) -> float:
        packing, start, count = self.numbers() or ("", 0, 0)
        return float(np.frombuffer(self.file.raw(np.dtype(packing).itemsize, start), packing)[0]) if count else math.nan

    def text(self) -> str:
        """A number is spelled out."""
        kind, start, size = next(self._parts(), (0, 0, 0))
        if self._class != _CHAR:
            return "" if math.isnan(number := self.number()) else f"{number:.15g}"
        data = self.file.raw(size, start)
        if kind in _WIDE_TEXT:
            return data.decode(_WIDE_TEXT[kind] + ("-le" if self.file.order == "<" else "-be"), "replace").strip("\0")
        return displayed(data)

    def records(self, *wanted: str) -> Iterator[dict[str, "MatValue"]]:
        """These fields of each element of a structure, as far as it has them."""
        parts = self._parts()
        width_part, names_part = next(parts, None), next(parts, None)
        if self._class != _STRUCT or not width_part or not names_part:
            return
        width, (_, start, size) = self.file.integer("I", width_part[1]), names_part
        count = limits.PARTS.check(size // width if width else 0)
        names = [self.file.text(width, start + index * width) for index in range(count)]
        record = {}
        for index, (_, start, size) in enumerate(parts if names else ()):
            if names[index % count] in wanted:
                record[names[index % count]] = MatValue(self.file, start, size)
            if index % count == count - 1:
                yield record
                record = {}


@dataclass(frozen=True)
class MatVariable:
    value: MatValue
    start: int
    """In the file, of the bytes that `value.file` has."""
    deflated_size: int | None = None


def variables(source: LazyArray, spool: Spool) -> Iterator[MatVariable]:
    """The file may be flat: one of its deflated variables may stand inflated in its place, after the old size."""
    file = BinaryReader(source)
    file.order = ">" if file.raw(_HEADER, 0).endswith(b"MI") else "<"
    position = _HEADER
    while position + 16 <= file.size:
        kind, size = file.fields("II", position)
        if kind == _COMPRESSED and file.integer("I") == _MATRIX:
            position += 8
            continue
        start, position = position + 8, position + 8 + size
        if kind == _MATRIX:
            yield MatVariable(MatValue(file, start, min(size, file.size - start)), 0)
        elif kind == _COMPRESSED:
            content = inflate(LazySlice(source, start, position), True, _LARGEST_VARIABLE, spool)
            yield MatVariable(MatValue(BinaryReader(content, file.order), 8, len(content) - 8), start, size)
        else:
            return
