"""Arrays that hold nothing themselves: a file, a part of another array, several arrays end to end."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sigfold.errors import SigfoldError

PIECE_BYTES = 4 << 20


class LazyArray(Protocol):
    """A one-dimensional array that need not be in memory. An ndarray is one. Slices take no stride."""

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> NDArray[Any]: ...


class FileBytes:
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


class LazySlice:
    """`array[start:stop]`, unread."""

    def __init__(self, array: LazyArray, start: int, stop: int | None = None) -> None:
        self.dtype = array.dtype
        self._array = array
        self._start, stop, _ = slice(start, stop).indices(len(array))
        self._length = max(stop - self._start, 0)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        start, stop, _ = span.indices(self._length)
        return self._array[self._start + start : self._start + max(start, stop)]


class Chain:
    """Arrays end to end."""

    def __init__(self, parts: Iterable[LazyArray], dtype: DTypeLike = np.uint8) -> None:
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


def repeated(value: int, length: int, dtype: DTypeLike) -> LazyArray:
    return np.broadcast_to(np.array(value, dtype), length)


def of_bytes(data: bytes) -> LazyArray:
    return np.frombuffer(data, np.uint8)


def bytes_at(array: LazyArray, start: int, size: int) -> bytes:
    """Fewer than `size` bytes where the array ends."""
    return array[start : start + size].tobytes()


def pieces(array: LazyArray, length: int = 1 << 20) -> Iterator[NDArray[Any]]:
    """The array in order, `length` values at a time."""
    return (array[start : start + length] for start in range(0, len(array), length))


def byte_pieces(array: LazyArray) -> Iterator[bytes]:
    return (piece.tobytes() for piece in pieces(array, PIECE_BYTES // array.dtype.itemsize))
