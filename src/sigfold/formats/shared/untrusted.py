"""Checks on the streams that `join` is given, which come from an archive that anybody may have made."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray, LazySlice, of_bytes
from sigfold.buffers.wire import Reader
from sigfold.errors import CorruptArchiveError
from sigfold.formats.shared import limits


def expect(condition: object, what: str) -> None:
    if not condition:
        raise CorruptArchiveError(f"the archive cannot rebuild its files: {what}")


def padded(streams: Sequence[LazyArray], count: int) -> list[LazyArray]:
    expect(len(streams) <= count, f"it has {len(streams)} streams where the format has {count}")
    return [*streams, *[of_bytes(b"")] * (count - len(streams))]


def whole(stream: LazyArray) -> bytes:
    limits.LAYOUT_BYTES.check(len(stream))
    return stream[:].tobytes()


class Layout(Reader):
    """Varints in which 0 means the usual. Zeros at the end are not stored, so a usual file has an empty layout."""

    def __init__(self, stream: LazyArray) -> None:
        super().__init__(whole(stream))

    def uint(self, limit: int = 1 << 62, what: str = "a number in the layout") -> int:
        return super().uint(limit, what) if self.remaining else 0


def layout_stream(fields: bytes) -> LazyArray:
    return of_bytes(fields.rstrip(b"\0"))


class Cursor:
    """Hands out a stream part by part."""

    def __init__(self, stream: LazyArray) -> None:
        self._stream = stream
        self._position = 0

    def take(self, size: int) -> LazyArray:
        expect(0 <= size <= len(self._stream) - self._position, "a stream is too short")
        self._position += size
        return LazySlice(self._stream, self._position - size, self._position)

    def rest(self) -> LazyArray:
        return self.take(len(self._stream) - self._position)


class Forward:
    """Hands out bytes that can be produced only once, in order."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces = filter(None, pieces)
        self._held = memoryview(b"")

    def take(self, size: int) -> Iterator[bytes]:
        while size:
            held = self._held or memoryview(next(self._pieces, b""))
            expect(held, "a stream is too short")
            piece, self._held = bytes(held[:size]), held[size:]
            size -= len(piece)
            yield piece

    def __getitem__(self, span: slice, /) -> NDArray[np.uint8]:
        return np.frombuffer(b"".join(self.take(span.stop - span.start)), np.uint8)

    def rest(self) -> Iterator[bytes]:
        yield bytes(self._held)
        yield from self._pieces
