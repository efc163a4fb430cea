"""Gzip files (RFC 1952): their text, and a recipe that makes the same bytes of it again on any machine."""

import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold._native import deflate as native
from sigfold.buffers.lazy import PIECE_BYTES, LazyArray, LazySlice, byte_pieces, bytes_at, of_bytes
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Reader, Writer
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Sink
from sigfold.formats.shared import limits
from sigfold.formats.shared.untrusted import Forward, expect

MAGIC = b"\x1f\x8b"
_GZIP, _RAW = 31, -15
_TRAILER = struct.Struct("<II")
_READ_BYTES = 1 << 16
_TRIAL_BYTES = 1 << 17
_LONGEST_HEADER = 1 << 17
_BYTES_A_MISS = 10
"""A token that was mispredicted takes four bytes. With more than one in so many deflated bytes, little is gained."""


@dataclass(frozen=True)
class _Member:
    header: bytes
    deflated: LazyArray
    text: LazyArray

    def diff(self, level: int, most: int = 1 << 63) -> tuple[bytes, int, int]:
        return native.make_diff(level, byte_pieces(self.deflated), byte_pieces(self.text), most)


class _LazyRecipe:
    """Worked out when it is first read: that is as slow as deflating, and reading samples does not need it."""

    dtype = np.dtype(np.uint8)

    def __init__(self, members: Sequence[_Member], level: int, rest: LazyArray) -> None:
        self._members, self._level, self._rest = members, level, rest

    @cached_property
    def _data(self) -> LazyArray:
        out = Writer().uint(self._level).uint(len(self._members))
        for member in self._members:
            out.blob(member.header).uint(len(member.text)).blob(member.diff(self._level)[0])
        return of_bytes(bytes(out.raw(self._rest[:].tobytes())))

    def __len__(self) -> int:
        return len(self._data)

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        return self._data[span]


@dataclass(frozen=True)
class Gunzipped:
    text: LazyArray
    recipe: LazyArray
    rebuilds: bool
    warnings: Sequence[str] = ()


def start_of(source: LazyArray, size: int) -> bytes:
    """Up to `size` bytes of the text; fewer if it is damaged."""
    text, position = b"", 0
    with suppress(zlib.error):
        while len(text) < size and (data := bytes_at(source, position, _READ_BYTES)):
            inflater = zlib.decompressobj(_GZIP)
            text += inflater.decompress(data, size - len(text))
            position += len(data) - len(inflater.unused_data)
            if not inflater.eof or len(text) >= 4096:
                break
    return text


def gunzip(source: LazyArray, lossy: bool, spool: Spool) -> Gunzipped:
    text = spool.array("u1")
    members: list[_Member] = []
    position, cut = 0, False
    while not cut and bytes_at(source, position, 2) == MAGIC:
        limits.PARTS.check(len(members) + 1)
        start, first, inflater = position, len(text), zlib.decompressobj(_GZIP)
        while not inflater.eof and not cut:
            data = inflater.unconsumed_tail or bytes_at(source, position, _READ_BYTES)
            try:
                piece = inflater.decompress(data, PIECE_BYTES)
            except zlib.error as error:
                raise SigfoldError(f"its gzip data is damaged: {str(error).rpartition(': ')[2]}") from None
            text.append(piece)
            position += len(data) - len(inflater.unused_data if inflater.eof else inflater.unconsumed_tail)
            cut = not data and not piece
        header = _header(LazySlice(source, start, position))
        deflated = LazySlice(source, start + len(header), position - _TRAILER.size)
        members.append(_Member(header, deflated, LazySlice(text, first)))
    header_only = of_bytes(bytes(Writer().uint(0).blob(members[0].header)))
    if cut:
        tail = bytes_at(text, max(len(text) - _READ_BYTES, 0), _READ_BYTES)
        unfinished = len(tail) - max(tail.rfind(b"\n"), tail.rfind(b"\r")) - 1
        warning = "its gzip data is cut short, and is read up to the last whole line"
        return Gunzipped(LazySlice(text, 0, len(text) - unfinished), header_only, False, [warning])
    level = 0 if lossy else _level(max(members, key=lambda member: len(member.text)))
    if not level:
        return Gunzipped(text, header_only, False)
    return Gunzipped(text, _LazyRecipe(members, level, LazySlice(source, position)), True)


def _header(member: LazyArray) -> bytes:
    head = bytes_at(member, 0, _LONGEST_HEADER)
    flags, size = int.from_bytes(head[3:4]), 10
    if flags & 4:
        size += 2 + int.from_bytes(head[10:12], "little")
    for text_field in (8, 16):
        if flags & text_field:
            size = head.find(0, size) + 1 or len(head) + 1
    size += flags & 2
    if size > len(head):
        raise SigfoldError(f"its gzip header is cut short, or longer than the limit of {_LONGEST_HEADER:,} bytes")
    return head[:size]


def _level(member: _Member) -> int:
    """The level of gzip that best predicts the start of the member, or 0 if none does well."""
    likely = {2: 9, 4: 1}.get(member.header[8], 6)
    trials = {}
    for level in dict.fromkeys([likely, *range(9, 0, -1)]):
        _, misses, size = member.diff(level, _TRIAL_BYTES // 16)
        if misses * _BYTES_A_MISS < size:
            _, misses, size = member.diff(level, _TRIAL_BYTES)
        trials[level] = misses / size
        if not misses:
            break
    best = min(trials, key=trials.__getitem__)
    return best if trials[best] * _BYTES_A_MISS < 1 else 0


class _MemberText:
    """The text of one member, whose trailer is known once all of it has been read."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces = pieces
        self._size = self._checksum = 0

    def __iter__(self) -> Iterator[bytes]:
        for piece in self._pieces:
            self._size += len(piece)
            self._checksum = zlib.crc32(piece, self._checksum)
            yield piece

    def trailer(self) -> bytes:
        return _TRAILER.pack(self._checksum, self._size % 2**32)


def pack(pieces: Iterable[bytes], recipe: bytes, lossy: bool, sink: Sink) -> None:
    source = Reader(recipe)
    level = source.uint(9, "a level of gzip")
    count = source.uint(limits.PARTS.most, "the number of gzip members") if level else 1
    if lossy or not level:
        _deflate_anew(source.blob(), _MemberText(pieces), sink)
        return
    text = Forward(iter(pieces))
    for _ in range(count):
        sink.write(source.blob())
        member = _MemberText(text.take(source.uint()))
        native.apply_diff(level, source.blob(), iter(member), sink.write)
        sink.write(member.trailer())
    expect(not any(text.rest()), "its text is longer than its gzip members")
    sink.write(source.rest())


def _deflate_anew(header: bytes, text: _MemberText, sink: Sink) -> None:
    # An extra field may state the member's size, as bgzip's does.
    sink.write(header if header[3:4] in (b"\0", b"\1", b"\x08") else MAGIC + b"\x08" + bytes(6) + b"\xff")
    deflater = zlib.compressobj(wbits=_RAW)
    for piece in text:
        sink.write(deflater.compress(piece))
    sink.write(deflater.flush() + text.trailer())
