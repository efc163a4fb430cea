"""Long arrays that are written once and read in slices: in memory while they are small, then in a temporary file."""

import tempfile
import threading
from bisect import bisect_right
from pathlib import Path
from typing import IO, Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

_MEMORY = 16 << 20


class Spool:
    """Holds pieces of bytes until it is closed. Any thread may use it."""

    def __init__(self, folder: Path | None = None, memory: int = _MEMORY) -> None:
        self._folder = folder
        self._room = memory
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def array(self, dtype: DTypeLike) -> "SpooledArray":
        return SpooledArray(self, np.dtype(dtype))

    def put(self, data: bytes | memoryview) -> bytes | int:
        """Keep a copy of `data`, and return the handle that `get` takes."""
        with self._lock:
            if len(data) <= self._room:
                self._room -= len(data)
                return bytes(data)
            if self._file is None:
                self._file = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115
            position = self._file.seek(0, 2)
            pending = memoryview(data)
            while pending:
                pending = pending[self._file.write(pending) :]
            return position

    def get(self, handle: bytes | int, start: int, stop: int) -> bytes:
        if isinstance(handle, bytes):
            return handle[start:stop]
        assert self._file
        with self._lock:
            self._file.seek(handle + start)
            return self._file.read(stop - start)

    def read_into(self, target: memoryview, handle: bytes | int, start: int) -> None:
        """Like `get`, with one copy and no new memory."""
        if isinstance(handle, bytes):
            target[:] = memoryview(handle)[start : start + len(target)]
            return
        assert self._file
        with self._lock:
            self._file.seek(handle + start)
            if self._file.readinto(target) != len(target):  # type: ignore[attr-defined]
                raise OSError("a temporary file was cut short")


class SpooledArray:
    """Append pieces of some thousands of values or more: each one costs a little memory for good."""

    def __init__(self, spool: Spool, dtype: np.dtype[Any]) -> None:
        self.dtype = dtype
        self._spool = spool
        self._handles: list[bytes | int] = []
        self._edges = [0]

    def __len__(self) -> int:
        return self._edges[-1]

    def append(self, values: NDArray[Any] | bytes) -> None:
        data = values if isinstance(values, bytes) else np.ascontiguousarray(values, self.dtype).ravel().view("u1").data
        if data:
            self._handles.append(self._spool.put(data))
            self._edges.append(len(self) + len(data) // self.dtype.itemsize)

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        start, stop, _ = span.indices(len(self))
        values = np.empty(max(stop - start, 0), self.dtype)
        size, unfilled = self.dtype.itemsize, values.view(np.uint8).data
        piece = bisect_right(self._edges, start) - 1
        while start < stop:
            first, end = self._edges[piece], min(stop, self._edges[piece + 1])
            self._spool.read_into(unfilled[: (end - start) * size], self._handles[piece], (start - first) * size)
            unfilled, start, piece = unfilled[(end - start) * size :], end, piece + 1
        return values
