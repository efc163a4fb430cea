"""Deflated data to its content, and back to the very same bits where the settings that made it can be found."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sigfold._native.deflate import Deflater
from sigfold.buffers.lazy import PIECE_BYTES, LazyArray, bytes_at, pieces
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Reader, Writer
from sigfold.errors import SigfoldError
from sigfold.formats.shared.untrusted import expect

_LEVELS = (6, 9, 1, 4, 3, 5, 2, 7, 8)
_HEADER_FLAGS = bytes([0x01, 0x5E, 0x5E, 0x5E, 0x5E, 0x9C, 0xDA, 0xDA, 0xDA])
"""The second byte of the header that zlib writes at each level."""
_MATLAB_PERIOD = 8192
_SHORTEST_PERIOD = 256
# Wrong settings show within a block or two, so a trial takes its input in small pieces.
_TRIAL_BYTES = 1 << 16


@dataclass(frozen=True)
class Recipe:
    """The settings of zlib."""

    wrapped: bool
    """With the header and checksum of RFC 1950."""
    level: int = 6
    memory: int = 8
    period: int = 0
    """A full flush follows every so many bytes, unless they are the last."""
    flushes_last: bool = False
    rewinds: bool = True

    def write(self, layout: Writer) -> None:
        flags = self.wrapped + 2 * self.flushes_last + 4 * self.rewinds
        layout.uint(self.level).uint(self.memory).uint(self.period).uint(flags)

    @classmethod
    def read(cls, layout: Reader) -> "Recipe":
        level, memory, period, flags = (layout.uint(most, "a deflate setting") for most in (9, 9, 1 << 40, 7))
        expect(level and memory and not 0 < period < _SHORTEST_PERIOD, "its deflate settings are not valid")
        return cls(bool(flags & 1), level, memory, period, bool(flags & 2), bool(flags & 4))

    @property
    def header(self) -> bytes:
        return bytes([0x78, _HEADER_FLAGS[self.level - 1]]) if self.wrapped else b""

    def deflate(self, content: Iterable[bytes]) -> Iterator[bytes]:
        yield self.header
        deflater, checksum, room = Deflater(self.level, self.memory), 1, self.period
        for data in content:
            checksum = zlib.adler32(data, checksum)
            start = 0
            while self.period and len(data) - start > room:
                yield deflater.write(data[start : start + room]) + deflater.flush(self.rewinds)
                start, room = start + room, self.period
            room -= len(data) - start
            yield deflater.write(data[start:])
        if self.flushes_last and not room:
            yield deflater.flush(self.rewinds)
        yield deflater.finish() + (checksum.to_bytes(4, "big") if self.wrapped else b"")

    def makes(self, content: LazyArray, stored: LazyArray) -> bool:
        position = 0
        for data in self.deflate(piece.tobytes() for piece in pieces(content, _TRIAL_BYTES)):
            if data and bytes_at(stored, position, len(data)) != data:
                return False
            position += len(data)
        return position == len(stored)


def find_recipe(content: LazyArray, stored: LazyArray, likely: Recipe) -> Recipe | None:
    """Settings that deflate `content` to `stored`, if zlib made it in one of the usual ways."""
    wrapped = likely.wrapped
    recipes = [likely, *(Recipe(wrapped, level, memory) for memory in (8, 9) for level in _LEVELS)]
    if wrapped:
        choices = [(last, rewinds) for rewinds in (True, False) for last in (False, True)]
        recipes[1:1] = [Recipe(True, 6, 8, _MATLAB_PERIOD, *choice) for choice in choices]
    return next((recipe for recipe in dict.fromkeys(recipes) if recipe.makes(content, stored)), None)


def inflated(stored: Iterable[bytes], wrapped: bool, most: int) -> Iterator[bytes]:
    """The content, which may not be longer than the `most` bytes that the file declares."""
    inflater = zlib.decompressobj(15 if wrapped else -15)
    try:
        for data in stored:
            while not inflater.eof and ((piece := inflater.decompress(data, PIECE_BYTES)) or inflater.unconsumed_tail):
                data, most = inflater.unconsumed_tail, most - len(piece)
                if most < 0:
                    raise SigfoldError("compressed data holds more than the file declares")
                yield piece
    except zlib.error as error:
        raise SigfoldError(f"compressed data is damaged ({str(error).rpartition(': ')[2]})") from error
    if not inflater.eof:
        raise SigfoldError("compressed data is cut short")


def inflate(stored: LazyArray, wrapped: bool, most: int, spool: Spool) -> LazyArray:
    content = spool.array(np.uint8)
    for data in inflated((piece.tobytes() for piece in pieces(stored, _TRIAL_BYTES)), wrapped, most):
        content.append(data)
    return content
