"""MAT files of level 5, which MATLAB writes from version 5 to 7 (The MathWorks, MAT-File Format)."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sigfold.buffers.lazy import FileBytes, LazyArray, LazySlice, bytes_at
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import envelope, limits
from sigfold.formats.shared.deflate import inflate
from sigfold.formats.shared.envelope import Field, Member, join
from sigfold.formats.shared.regions import Region
from sigfold.formats.shared.spelling import displayed
from sigfold.formats.shared.variables import IN_OBJECT, Rates, Units, Variable, signals
from sigfold.terminal import counted

__all__ = ["claims", "join", "split"]

_HEADER, _SUBSYSTEM_AT = 128, 116
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_CELL, _STRUCT, _OBJECT, _TEXT = 1, 2, 3, 4
_ENCODINGS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16"}
_LONGEST_UNITS = 1 << 20
_NUMERIC = range(6, 16)
_COMPLEX_OR_LOGICAL = 0x0A00
# A variable states its size in 32 bits.
_LARGEST_VARIABLE = (1 << 32) + 16


@dataclass(frozen=True)
class _Element:
    kind: int
    start: int
    size: int

    @property
    def stop(self) -> int:
        return self.start + self.size


class _ArrayFinder:
    """Finds the numeric arrays in variables, however they are nested."""

    def __init__(self, order: str) -> None:
        self._order = order
        self._visited = 0
        self.leaves = 0
        self.units = Units()

    def _elements(self, source: LazyArray, start: int, stop: int) -> Iterator[_Element]:
        while start + 8 <= stop:
            kind, size = struct.unpack(self._order + "II", bytes_at(source, start, 8))
            # Four bytes or fewer share a word with their tag.
            element = _Element(kind & 0xFFFF, start + 4, kind >> 16) if kind >> 16 else _Element(kind, start + 8, size)
            if element.stop > stop:
                raise SigfoldError("a part of a MAT variable is longer than the variable")
            yield element
            start = element.stop + (start - element.stop) % 8

    def variable(self, source: LazyArray) -> list[Variable]:
        found = []
        if len(source) >= 8 and struct.unpack(self._order + "I", bytes_at(source, 0, 4))[0] == _MATRIX:
            # Some writers state a size that includes padding which they leave out.
            size = min(struct.unpack(self._order + "I", bytes_at(source, 4, 4))[0], len(source) - 8)
            found = list(self._matrix(source, _Element(_MATRIX, 8, size), ()))
        return found

    def _matrix(self, source: LazyArray, matrix: _Element, path: tuple[str, ...]) -> Iterator[Variable]:
        limits.NESTING.check(len(path))
        self._visited = limits.PARTS.check(self._visited + 1)
        if matrix.kind != _MATRIX or not matrix.size:
            return
        parts = self._elements(source, matrix.start, matrix.stop)

        def content() -> bytes:
            if not (part := next(parts, None)):
                raise SigfoldError("a MAT variable ends inside its description")
            return bytes_at(source, part.start, limits.HEADER_BYTES.check(part.size))

        def numbers() -> list[int]:
            data = content()
            return np.frombuffer(data, self._order + "u4", min(len(data) // 4, 65)).tolist() or [0]

        flags = numbers()[0]
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _OBJECT, _TEXT, *_NUMERIC) or flags & _COMPLEX_OR_LOGICAL:
            self.leaves += 1
            return
        shape, name = tuple(numbers()), displayed(content())
        # A variable with no name is MATLAB's own store of objects.
        if not path and not name:
            return
        path = path or (name,)
        if kind in _NUMERIC:
            self.leaves += 1
            if (data := next(parts, None)) and data.kind in _TYPES and len(shape) <= 32:
                region = Region(data.start, np.dtype(self._order + _TYPES[data.kind]).str, shape, 0, fortran=True)
                if region.size != data.size:
                    raise SigfoldError(
                        f"the variable {''.join(path)} has {data.size:,} bytes and needs {region.size:,}"
                    )
                yield Variable(path, region)
        elif kind == _TEXT:
            self.leaves += 1
            if Units.is_path(path) and (data := next(parts, None)):
                self._note_units(source, data, path, shape)
        elif kind == _CELL:
            for index, part in enumerate(parts):
                yield from self._matrix(source, part, (*path, f"{{{index}}}"))
        else:
            if kind == _OBJECT:
                content()
            width, names = numbers()[0], content()
            count = len(names) // width if width else 0
            for index, part in enumerate(parts if count else ()):
                item, field = divmod(index, count)
                own = displayed(names[field * width : field * width + min(width, 256)].partition(b"\0")[0])
                parent = (*path, f"({item})") if math.prod(shape) > 1 else path
                for found in self._matrix(source, part, (*parent, f".{own}")):
                    yield replace(found, reason=IN_OBJECT, locked=True) if kind == _OBJECT else found

    def _note_units(self, source: LazyArray, data: _Element, path: tuple[str, ...], shape: tuple[int, ...]) -> None:
        if data.kind not in _ENCODINGS or data.size > _LONGEST_UNITS:
            return
        encoding = _ENCODINGS[data.kind].replace("16", "16-be" if self._order == ">" else "16-le")
        text = bytes_at(source, data.start, data.size).decode(encoding, "replace")
        letters = np.frombuffer(text.encode("utf-16-le"), "<u2")
        if len(shape) == 2 and len(letters) == math.prod(shape):
            self.units.add(path, letters.reshape(shape if len(letters) else (1, 0), order="F"))


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    return head[124:128] in (b"\0\1IM", b"\1\0MI") and (head.startswith(b"MATLAB") or path.suffix.lower() == ".mat")


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    source = FileBytes(path)
    head = bytes_at(source, 0, _HEADER)
    if len(head) < _HEADER:
        raise SigfoldError("the file ends inside its MAT header")
    big = head.endswith(b"MI")
    order = ">" if big else "<"
    finder, rates, members, fields = _ArrayFinder(order), Rates(), list[Member](), []
    position = _HEADER
    while len(tag := bytes_at(source, position, 8)) == 8:
        limits.PARTS.check(len(members) + 1)
        kind, size = struct.unpack(order + "II", tag)
        start, stop = position + 8, position + 8 + size
        if kind not in (_MATRIX, _COMPRESSED) or stop > len(source):
            break
        if kind == _COMPRESSED:
            content = inflate(LazySlice(source, start, stop), True, _LARGEST_VARIABLE, spool)
            members.append(Member(start, size, content, "zlib", finder.variable(content)))
            fields.append(Field(position + 4, 4, big, start, stop))
        else:
            content = LazySlice(source, position, stop)
            members.append(Member(position, len(content), content, None, finder.variable(content)))
        for variable in members[-1].variables:
            rates.consider(variable, content)
        position = stop
    if _HEADER <= (subsystem := struct.unpack_from(order + "Q", head, _SUBSYSTEM_AT)[0]) <= len(source):
        fields.append(Field(_SUBSYSTEM_AT, 8, big, 0, subsystem))
    spare = len(source) - position
    notes = [f"the {counted(spare, 'byte')} after the last whole variable will be kept as they are"] if spare else []
    found = signals((variable for member in members for variable in member.variables), rates, hints, finder.units)
    return envelope.split(path, source, members, fields, found, finder.leaves, notes, spool)
