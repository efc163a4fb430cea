"""NumPy's .npz files: NPY files in a ZIP archive (PKWARE's APPNOTE, with ZIP64).

`zipfile` does not tell where in the file each size, offset and checksum stands, and lossy output must correct them all.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sigfold.buffers.lazy import FileBytes, LazyArray, LazySlice, byte_pieces, bytes_at
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats import npy
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import envelope, limits
from sigfold.formats.shared.deflate import inflate
from sigfold.formats.shared.envelope import Field, Member, join
from sigfold.formats.shared.regions import Region
from sigfold.formats.shared.spelling import displayed
from sigfold.formats.shared.variables import Rates, Variable, signals

__all__ = ["claims", "join", "split"]

_LOCAL, _CENTRAL, _DESCRIPTOR = b"PK\3\4", b"PK\1\2", b"PK\7\x08"
_END, _END_64, _LOCATOR = b"PK\5\6", b"PK\6\6", b"PK\6\7"
_STORED, _DEFLATED = 0, 8
_ENCRYPTED, _DESCRIBED_AFTER = 1, 8
_SEE_ZIP64 = 0xFFFFFFFF


@dataclass(frozen=True)
class _Number:
    offset: int
    width: int
    value: int

    def measures(self, start: int, stop: int | None) -> Field:
        return Field(self.offset, self.width, False, start, stop)


class _Record:
    def __init__(self, source: LazyArray, start: int, signature: bytes, size: int) -> None:
        self.start, self.stop, self._source = start, start + size, source
        self._data = bytes_at(source, start, size) if start >= 0 else b""
        if len(self._data) < size or not self._data.startswith(signature):
            raise SigfoldError("the NPZ file's directory is damaged or cut off")

    def number(self, at: int, width: int = 4) -> _Number:
        return _Number(self.start + at, width, int.from_bytes(self._data[at : at + width], "little"))

    def text(self, length_at: int) -> bytes:
        """The next of the fields of variable length."""
        size = self.number(length_at, 2).value
        self.stop += size
        return bytes_at(self._source, self.stop - size, size)

    def widened(self, extra_length_at: int, *places: int) -> tuple[list[_Number], bool]:
        """The numbers at `places`, from the ZIP64 field where they are there; and whether there is such a field."""
        start, extra, at = self.stop, self.text(extra_length_at), 0
        while at + 4 <= len(extra) and extra[at : at + 2] != b"\1\0":
            at += 4 + struct.unpack_from("<H", extra, at + 2)[0]
        numbers, wide, at = [self.number(place) for place in places], at + 4 <= len(extra), at + 4
        for index, number in enumerate(numbers):
            if number.value == _SEE_ZIP64 and at + 8 <= len(extra):
                numbers[index], at = _Number(start + at, 8, struct.unpack_from("<Q", extra, at)[0]), at + 8
        return numbers, wide


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    return head.startswith(_LOCAL) and path.suffix.lower() == ".npz"


def _directory(source: LazyArray, fields: list[Field]) -> Iterator[_Record]:
    """The caller reads each entry to its end before it asks for the next."""
    tail = max(len(source) - 22 - 0xFFFF, 0)
    found = bytes_at(source, tail, len(source)).rfind(_END)
    end = _Record(source, tail + found if found >= 0 else -1, _END, 22)
    count, places = end.number(10, 2), [end.number(16)]
    if end.start >= 20 and bytes_at(source, end.start - 20, 4) == _LOCATOR:
        locator = _Record(source, end.start - 20, _LOCATOR, 20).number(8, 8)
        end = _Record(source, locator.value, _END_64, 56)
        count, places = end.number(32, 8), [end.number(48, 8), *places]
        fields.append(locator.measures(0, locator.value))
    position = places[0].value
    fields += [place.measures(0, position) for place in places if place.value == position]
    for _ in range(limits.PARTS.check(count.value)):
        yield (entry := _Record(source, position, _CENTRAL, 46))
        position = entry.stop


def _member(source: LazyArray, entry: _Record, fields: list[Field], spool: Spool) -> Member | None:
    name = displayed(entry.text(28))
    (size, stored, place), _ = entry.widened(30, 24, 20, 42)
    entry.text(32)
    flags, method, checksum = entry.number(8, 2).value, entry.number(10, 2).value, entry.number(16)
    local = _Record(source, place.value, _LOCAL, 30)
    fields.append(place.measures(0, place.value))
    if not name.endswith(".npy") or flags & _ENCRYPTED or method not in (_STORED, _DEFLATED):
        return None
    local.text(26)
    (_, stored_again), wide = local.widened(28, 22, 18)
    start, stop = local.stop, local.stop + stored.value
    # Each copy of a number counts only if it agrees: a writer that cannot seek leaves zeros in the local header.
    sizes, checksums = [stored, stored_again], [checksum, local.number(14)]
    if flags & _DESCRIBED_AFTER:
        signed = bytes_at(source, stop, 4) == _DESCRIPTOR
        after = _Record(source, stop + 4 if signed else stop, b"", 12)
        sizes, checksums = [*sizes, after.number(4, 8 if wide else 4)], [*checksums, after.number(0)]
    fields += [number.measures(start, stop) for number in sizes if number.value == stored.value]
    fields += [number.measures(start, None) for number in checksums if number.value == checksum.value]
    content: LazyArray = LazySlice(source, start, stop)
    if method == _DEFLATED:
        content = inflate(content, False, size.value, spool)
    actual = 0
    for data in byte_pieces(content):
        actual = zlib.crc32(data, actual)
    if stop > len(source) or (len(content), actual) != (size.value, checksum.value):
        raise SigfoldError(f"{name!r} in the NPZ file fails its checksum")
    if bytes_at(content, 0, len(npy.MAGIC)) != npy.MAGIC:
        return None
    offset, packing, shape, fortran = npy.read_header(content)
    variables = [Variable((name.removesuffix(".npy"),), Region(offset, packing, shape, 0, fortran))] if packing else []
    if any(offset + own.region.size > len(content) for own in variables):
        raise SigfoldError(f"{name!r} in the NPZ file is shorter than its header says")
    return Member(start, stored.value, content, "raw" if method == _DEFLATED else None, variables)


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    source, fields, rates = FileBytes(path), list[Field](), Rates()
    members, entries, room = [], 0, len(source)
    for entry in _directory(source, fields):
        entries += 1
        if member := _member(source, entry, fields, spool):
            # Entries that share their data could inflate without bound.
            if (room := room - member.size) < 0:
                raise SigfoldError("the arrays in the NPZ file overlap")
            members.append(member)
            for variable in member.variables:
                rates.consider(variable, member.content)
    members.sort(key=lambda member: member.offset)
    found = signals((variable for member in members for variable in member.variables), rates, hints)
    return envelope.split(path, source, members, fields, found, entries, [], spool)
