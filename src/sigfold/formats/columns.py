"""Columns that hold nothing themselves: a file, a part of another column, several columns end to end."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sigfold.errors import SigfoldError
from sigfold.formats.contract import Outputs
from sigfold.spool import Column

PIECE_BYTES = 4 << 20


class FileColumn:
    """The bytes of a file, read when they are asked for."""

    dtype = np.dtype(np.uint8)

    def __init__(self, path: Path) -> None:
        self._path = path
        self._size = path.stat().st_size

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        start, stop, _ = span.indices(self._size)
        data = np.empty(max(stop - start, 0), np.uint8)
        with self._path.open("rb") as file:
            file.seek(start)
            if file.readinto(data.data) != len(data):
                raise SigfoldError(f"{self._path.name} changed while it was being read")
        return data


class Window:
    """`column[start:stop]`, unread."""

    def __init__(self, column: Column, start: int, stop: int | None = None) -> None:
        self.dtype = column.dtype
        self._column = column
        self._start, stop, _ = slice(start, stop).indices(len(column))
        self._length = max(stop - self._start, 0)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        start, stop, _ = span.indices(self._length)
        return self._column[self._start + start : self._start + max(start, stop)]


class Chain:
    """Columns end to end."""

    def __init__(self, parts: Iterable[Column], dtype: DTypeLike = np.uint8) -> None:
        self.dtype = np.dtype(dtype)
        self._parts = [part for part in parts if len(part)]
        self._edges = [0, *accumulate(map(len, self._parts))]

    def __len__(self) -> int:
        return self._edges[-1]

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        start, stop, _ = span.indices(len(self))
        found = []
        part = bisect_right(self._edges, start) - 1
        while start < stop:
            first, end = self._edges[part], min(stop, self._edges[part + 1])
            found.append(self._parts[part][start - first : end - first])
            start, part = end, part + 1
        if len(found) == 1:
            return found[0].astype(self.dtype, copy=False)
        return np.concatenate(found, dtype=self.dtype) if found else np.empty(0, self.dtype)


def repeated(value: int, length: int, dtype: DTypeLike) -> Column:
    return np.broadcast_to(np.array(value, dtype), length)


def of_bytes(data: bytes) -> Column:
    return np.frombuffer(data, np.uint8)


def bytes_at(column: Column, start: int, size: int) -> bytes:
    """Fewer than `size` bytes where the column ends."""
    return column[start : start + size].tobytes()


def pieces(column: Column, size: int = PIECE_BYTES) -> Iterator[NDArray[Any]]:
    step = size // column.dtype.itemsize
    for start in range(0, len(column), step):
        yield column[start : start + step]


def byte_pieces(column: Column) -> Iterator[bytes]:
    return (piece.tobytes() for piece in pieces(column))


def write_file(outputs: Outputs, index: int, *contents: Iterable[bytes]) -> None:
    with outputs(index) as sink:
        for content in contents:
            for data in content:
                sink.write(data)


def without_empty_end(streams: Sequence[Column]) -> list[Column]:
    """An archive pays for each stream, so empty ones at the end are left out. `untrusted.padded` puts them back."""
    kept = list(streams)
    while kept and not len(kept[-1]):
        kept.pop()
    return kept
