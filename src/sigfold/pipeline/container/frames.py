"""The frame of a .sigf: magic, header, checksummed chunks, index (docs/format.md, "Layout")."""

import struct
import threading
import zlib
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import IO

from sigfold.buffers.wire import Reader, Writer
from sigfold.errors import CorruptArchiveError, SigfoldError

MAGIC = b"SIGF"
VERSION = 1
MAX_HEADER = 1 << 26
MAX_PAYLOAD = 1 << 27
MAX_CHUNKS = 1 << 24

_MARKER = b"\xc5"
_LONGEST_PREFIX = 16
_BLOCK = 1 << 20


def _checksum(data: bytes, seed: int = 0) -> bytes:
    return struct.pack("<I", zlib.crc32(data, seed))


def _head(header: bytes, spare: bool) -> bytes:
    data = MAGIC + bytes(Writer().uint(VERSION).uint(2 * len(header) + spare)) + header
    return data + _checksum(data)


def _tag(number: int) -> bytes:
    return _MARKER + bytes(Writer().uint(number)) if number else b""


def chunk_cost(size: int) -> int:
    """The bytes that a payload takes, with its length and checksum."""
    return size + len(bytes(Writer().uint(size))) + 4


def fixed_cost(header: bytes, spare: bool, count: int) -> int:
    """All the bytes of an archive that `chunk_cost` does not count."""
    return len(_head(header, spare)) * (1 + spare) + sum(len(_tag(number)) + 4 for number in range(1, count))


def write_container(out: IO[bytes], header: bytes, spare: bool, payloads: Iterable[bytes]) -> None:
    """With `spare`, a second copy of the header follows the chunks."""
    out.write(_head(header, spare))
    sizes = []
    for number, payload in enumerate(payloads):
        frame = _tag(number) + bytes(Writer().blob(payload))
        out.write(frame + _checksum(frame, number))
        sizes.append(len(frame) + 4)
    out.write(b"".join(struct.pack("<I", size) for size in sizes[:-1]))
    if spare:
        out.write(_head(header, spare))


def rewrite_header(out: IO[bytes], header: bytes, spare: bool) -> None:
    """Put a header of the same length in the place of the one that was written."""
    head = _head(header, spare)
    out.seek(0)
    out.write(head)
    if spare:
        out.seek(-len(head), 2)
        out.write(head)


class Container:
    """Reads the header at once, and chunks when asked, from any thread. `locate` must come between the two.

    With `salvage`, a damaged header or index is noted in `faults` and worked round, where that is possible.
    """

    def __init__(self, file: IO[bytes], salvage: bool = False) -> None:
        self._file, self._salvage = file, salvage
        self._lock = threading.Lock()
        self._spans: list[tuple[int, int] | None] = []
        self.size = file.seek(0, 2)
        self.faults: list[str] = []
        try:
            self.header, self._head = self._read_head(0)
        except SigfoldError as error:
            self.header, self._head = self._spare_head(error)

    def _read(self, position: int, size: int) -> bytes:
        with self._lock:
            self._file.seek(position)
            return self._file.read(size)

    def _read_head(self, position: int) -> tuple[bytes, bytes]:
        start = self._read(position, _LONGEST_PREFIX)
        if not start.startswith(MAGIC):
            raise CorruptArchiveError("it is not a sigfold archive" if start else "it is empty, and no sigfold archive")
        source = Reader(start[len(MAGIC) :])
        try:
            version, length = source.uint(), source.uint(2 * MAX_HEADER + 1) >> 1
        except CorruptArchiveError:
            raise CorruptArchiveError("the archive's header is cut or damaged") from None
        if version != VERSION:
            raise CorruptArchiveError(
                f"the archive is of format version {version}, and this sigfold reads version {VERSION}; upgrade it"
            )
        first = len(MAGIC) + source.position
        if position + first + length + 4 > self.size:
            raise CorruptArchiveError("the archive is cut short, inside its header")
        head = self._read(position, first + length + 4)
        if head[-4:] != _checksum(head[:-4]):
            raise CorruptArchiveError("the archive's header is damaged")
        self._spare = bool(start[len(MAGIC) + 1] & 1)
        return head[first:-4], head

    def _spare_head(self, error: SigfoldError) -> tuple[bytes, bytes]:
        if self._salvage:
            for position in self._find(MAGIC, max(self.size - MAX_HEADER - _LONGEST_PREFIX, 1)):
                try:
                    header, head = self._read_head(position)
                except SigfoldError:
                    continue
                if self._spare and position + len(head) == self.size:
                    self.faults.append("the header is damaged, and its copy was used")
                    return header, head
        raise error

    def _find(self, needle: bytes, start: int) -> Iterator[int]:
        for offset in range(start, self.size, _BLOCK):
            block, at = self._read(offset, _BLOCK + len(needle) - 1), -1
            while (at := block.find(needle, at + 1)) >= 0:
                yield offset + at

    def locate(self, count: int) -> None:
        """Find the `count` chunks that the header declares."""
        if count > MAX_CHUNKS:
            raise CorruptArchiveError(f"the archive declares {count} chunks, and the limit is {MAX_CHUNKS}")
        try:
            self._spans = list(self._indexed(count))
        except CorruptArchiveError:
            fault = "the archive is cut short, or its index is damaged"
            if not self._salvage:
                raise CorruptArchiveError(f"{fault}; `decompress --salvage` recovers what is intact") from None
            self.faults.append(fault)
            self._spans = self._scanned(count)
        if self._salvage and not self.faults:
            self._check_index(count)

    def _indexed(self, count: int) -> Iterator[tuple[int, int]]:
        entries = max(count - 1, 0)
        end = self.size - len(self._head) * self._spare - 4 * entries
        if end - len(self._head) < 5 * count:
            raise CorruptArchiveError
        edges = list(accumulate(struct.unpack(f"<{entries}I", self._read(end, 4 * entries)), initial=len(self._head)))
        if (self._frame_end(edges[-1], entries) if count else edges[-1]) != end:
            raise CorruptArchiveError
        return zip(edges, [*edges[1:], end][:count], strict=False)

    def _check_index(self, count: int) -> None:
        """An index can add up and still be wrong, so intact chunks are sought wherever it points at none."""
        if self._spare and self._read(self.size - len(self._head), len(self._head)) != self._head:
            self.faults.append("the copy of the header is damaged")
        if not all(span and self._frame_end(span[0], number) == span[1] for number, span in enumerate(self._spans)):
            self._spans = self._scanned(count)

    def _frame_end(self, position: int, number: int) -> int | None:
        """Where the chunk at `position` ends, if it starts as chunk `number` should."""
        prefix = self._read(position, _LONGEST_PREFIX)
        if not prefix.startswith(_tag(number)):
            return None
        source = Reader(prefix[len(_tag(number)) :])
        try:
            size = source.uint(MAX_PAYLOAD)
        except CorruptArchiveError:
            return None
        end = position + len(_tag(number)) + source.position + size + 4
        return end if end <= self.size else None

    def _scanned(self, count: int) -> list[tuple[int, int] | None]:
        spans: list[tuple[int, int] | None] = [None] * count
        # False markers each cost a checksum; this bounds the work that a file full of them can cause.
        position, number, allowance = len(self._head), 0, 256 * self.size + (1 << 30)
        while number < count:
            for start, candidate in self._candidates(position, number, count):
                end = self._frame_end(start, candidate)
                allowance -= (end or start) - start
                if allowance < 0:
                    return spans
                if end and self._intact(self._read(start, end - start), candidate):
                    spans[candidate], position, number = (start, end), end, candidate + 1
                    break
            else:
                break
        return spans

    def _candidates(self, position: int, number: int, count: int) -> Iterator[tuple[int, int]]:
        yield position, number
        for start in self._find(_MARKER, position):
            try:
                candidate = Reader(self._read(start + 1, 4)).uint(count - 1)
            except CorruptArchiveError:
                continue
            if candidate >= max(number, 1):
                yield start, candidate

    @staticmethod
    def _intact(frame: bytes, number: int) -> bool:
        return len(frame) > 4 and frame[-4:] == _checksum(frame[:-4], number)

    def payload(self, number: int) -> bytes:
        span = self._spans[number]
        if span is None:
            raise CorruptArchiveError("it is lost")
        frame = self._read(span[0], min(span[1] - span[0], MAX_PAYLOAD + _LONGEST_PREFIX))
        if not self._intact(frame, number):
            raise CorruptArchiveError("its checksum is wrong")
        return Reader(frame[len(_tag(number)) : -4]).blob()
