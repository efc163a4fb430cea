"""The parity that follows a protected archive, and the repair that it allows (docs/format.md, "Protection")."""

import math
import struct
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
from numpy.typing import NDArray

from sigfold.pipeline.container import reed_solomon
from sigfold.pipeline.container.checksums import checksum
from sigfold.pipeline.container.file_bytes import ByteSource, FileSource
from sigfold.pipeline.container.reed_solomon import Symbols, Syndromes

DEFAULT_PERCENT = 1.0

_MAGIC = b"SIGP"
_FIELDS = struct.Struct("<4sQQ")
_DESCRIPTOR_BYTES = _FIELDS.size + 4
_STRIP = 4096
"""Bytes of a row that one sum covers."""

# These are the writer's and the reader's choices, and no part of the format.
_SECTOR_ROW = 4100
"""A row this long holds a disk sector, wherever that begins."""
_STRIPS_AT_ONCE = 32


@dataclass(frozen=True)
class Protection:
    """The body, a descriptor and two rows of parity are read as rows of equal length, with zeros before the first."""

    body_bytes: int
    row_bytes: int

    @classmethod
    def of(cls, body_bytes: int, percent: float) -> "Protection":
        row = max(body_bytes * percent / 200, (body_bytes + _DESCRIPTOR_BYTES) / (reed_solomon.MAX_ROWS - 3))
        if row >= _SECTOR_ROW * 2 / 3:  # So near, it is worth a little more to outlive a lost sector.
            row = max(row, _SECTOR_ROW)
        return cls(body_bytes, 4 * math.ceil(row / 4))

    @property
    def parity_start(self) -> int:
        return self.body_bytes + _DESCRIPTOR_BYTES

    @property
    def sums_start(self) -> int:
        return self.parity_start + 2 * self.row_bytes

    @property
    def rows(self) -> int:
        return -(-self.sums_start // self.row_bytes)

    @property
    def strips(self) -> int:
        """In a row. The last takes what is left over, and a row that is shorter than one has none."""
        return self.row_bytes // _STRIP

    @property
    def size(self) -> int:
        """Of the whole file."""
        return self.sums_start + 4 * self.rows * self.strips + _DESCRIPTOR_BYTES

    def descriptor(self) -> bytes:
        fields = _FIELDS.pack(_MAGIC, self.body_bytes, self.row_bytes)
        return fields + checksum(fields)

    def position(self, row: int, column: int) -> int:
        """In the file, of a byte of the row that has `row` others after it. The leading zeros lie below 0."""
        return self.sums_start - (row + 1) * self.row_bytes + column

    def bands(self) -> list[range]:
        """The columns, in bytes, as ranges that are each worked on by themselves, so that memory stays small."""
        starts = range(0, max(self.strips, 1) * _STRIP, _STRIPS_AT_ONCE * _STRIP)
        return [range(start, stop) for start, stop in zip(starts, [*starts[1:], self.row_bytes], strict=True)]

    def sums_position(self, band: range) -> int:
        return self.sums_start + 4 * self.rows * (band.start // _STRIP)


def protect(file: IO[bytes], protection: Protection) -> None:
    """Write the parity after the body, which is all that the file holds."""

    def write(position: int, data: bytes) -> None:
        file.seek(position)
        file.write(data)

    write(protection.body_bytes, protection.descriptor())
    covered = FileSource(file)
    for band in protection.bands():
        found, sums = _survey(covered, protection, band)
        for row, parity in zip((1, 0), reed_solomon.erasures(found, 1, 0), strict=True):
            data = parity.astype("<u2").tobytes()
            write(protection.position(row, band.start), data)
            sums[:, -1 - row] = _strip_sums(data)
        write(protection.sums_position(band), sums.tobytes())
    write(protection.size - _DESCRIPTOR_BYTES, protection.descriptor())


def final_protection(source: ByteSource) -> Protection | None:
    """What the descriptor at the end of the file says, if one is there."""
    found = _described(source, source.size - _DESCRIPTOR_BYTES)
    return found if found and found.size == source.size else None


def search_protection(source: ByteSource) -> Protection | None:
    """For a file whose end is damaged, cut or padded: the descriptor that follows the body."""
    for position in source.find(_MAGIC, backwards=True):
        found = _described(source, position)
        if found and position in (found.body_bytes, found.size - _DESCRIPTOR_BYTES):
            return found
    return None


def _described(source: ByteSource, position: int) -> Protection | None:
    data = source.read(position, _DESCRIPTOR_BYTES) if position >= 0 else b""
    if len(data) < _DESCRIPTOR_BYTES:
        return None
    found = Protection(*_FIELDS.unpack_from(data)[1:])
    sensible = 0 < found.row_bytes <= found.body_bytes + 2 * _SECTOR_ROW and found.row_bytes % 4 == 0
    return found if data == found.descriptor() and sensible and found.rows <= reed_solomon.MAX_ROWS else None


def is_sound(source: ByteSource, protection: Protection) -> bool:
    """Whether every byte of the file is as the parity says that it was written."""
    if final_protection(source) != protection:
        return False
    for band in protection.bands():
        found, sums = _survey(source, protection, band)
        if found.plain.any() or found.weighted.any() or (sums != _stored_sums(source, protection, band)).any():
            return False
    return True


def _survey(source: ByteSource, protection: Protection, band: range) -> tuple[Syndromes, NDArray[np.uint32]]:
    """A band's syndromes, and its sums, strips by rows."""
    sums = np.zeros((len(band) // _STRIP, protection.rows), "<u4")

    def rows() -> Iterator[Symbols]:
        for at in range(protection.rows):
            data = _padded(source, protection.position(protection.rows - 1 - at, band.start), len(band))
            if len(sums):
                sums[:, at] = _strip_sums(data)
            yield np.frombuffer(data, "<u2")

    return reed_solomon.syndromes(rows(), len(band) // 2), sums


def _strip_sums(data: bytes) -> NDArray[np.uint32]:
    words, starts = np.frombuffer(data, "<u4"), np.arange(len(data) // _STRIP) * (_STRIP // 4)
    return np.add.reduceat(words, starts, dtype=np.uint32)


def _stored_sums(source: ByteSource, protection: Protection, band: range) -> NDArray[np.uint32]:
    strips = len(band) // _STRIP
    data = _padded(source, protection.sums_position(band), 4 * strips * protection.rows)
    return np.frombuffer(data, "<u4").reshape(strips, protection.rows)


def _padded(source: ByteSource, position: int, size: int) -> bytes:
    """With zeros for what lies outside the file."""
    before = min(max(-position, 0), size)
    return (bytes(before) + source.read(max(position, 0), size - before)).ljust(size, b"\0")


class RepairedSource(ByteSource):
    """The body as the parity says that it should be. Past repair some bytes stay wrong, so checksums must decide."""

    def __init__(self, damaged: ByteSource, protection: Protection) -> None:
        self.size = protection.body_bytes
        self._damaged, self._protection = damaged, protection
        self._lock = threading.Lock()
        self._errors: tuple[NDArray[np.int64], NDArray[np.uint8]] | None = None

    def read(self, position: int, size: int) -> bytes:
        with self._lock:
            if self._errors is None:
                self._errors = self._find_errors()
        positions, errors = self._errors
        data = np.frombuffer(self._damaged.read(position, max(min(size, self.size - position), 0)), np.uint8).copy()
        first, last = np.searchsorted(positions, [position, position + len(data)])
        data[positions[first:last] - position] ^= errors[first:last]
        return data.tobytes()

    def _find_errors(self) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
        """The positions of the wrong bytes, in order, and what must be added to each."""
        found = [each for band in self._protection.bands() for each in self._band_errors(band)]
        starts, symbols = (np.concatenate(each) for each in zip(*found, strict=True))
        positions, errors = np.add.outer(starts, [0, 1]).ravel(), symbols.astype("<u2").view(np.uint8)
        order = np.argsort(positions)
        return positions[order], errors[order]

    def _band_errors(self, band: range) -> Iterator[tuple[NDArray[np.int64], Symbols]]:
        """Where the sums show the two damaged rows of a strip, both are restored. Elsewhere, one in each column is."""
        protection = self._protection
        found, sums = _survey(self._damaged, protection, band)
        wrong = (sums != _stored_sums(self._damaged, protection, band))[:, ::-1]
        for strip in np.flatnonzero(wrong.sum(axis=1) == 2).tolist():
            first = strip * _STRIP // 2
            columns = slice(first, first + _STRIP // 2 if strip + 1 < len(wrong) else None)
            part, rows = Syndromes(*(each[columns] for each in found)), np.flatnonzero(wrong[strip]).tolist()
            for row, errors in zip(rows, reed_solomon.erasures(part, *rows), strict=True):
                changed = np.flatnonzero(errors)
                yield protection.position(row, band.start) + 2 * (first + changed), errors[changed]
            found.plain[columns] = 0
        places, below = reed_solomon.single_errors(found, protection.rows)
        yield protection.position(0, band.start) - below * protection.row_bytes + 2 * places, found.plain[places]
