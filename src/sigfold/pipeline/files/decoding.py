"""An archive's tracks, decoded as they are read, so that a file is joined while the threads decode what comes next."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray
from sigfold.buffers.spool import Spool
from sigfold.pipeline.container.groups import Chunk
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.execution.progress import Progress
from sigfold.pipeline.execution.workers import Workers

_MEMORY = 32 << 20


class Decoding:
    """The `with` block gets the tracks. They may be read in any order, and no chunk is decoded more than twice.

    A row of a chunk waits in memory until reading has passed it, or in the spool if too many wait. Most files are
    joined in the order of time, and so never touch the spool. Leaving the block decodes what nobody read.
    """

    def __init__(
        self, reader: ArchiveReader, workers: Workers, spool: Spool, progress: Progress, memory: int = _MEMORY
    ) -> None:
        self._reader, self._workers, self._spool, self._progress, self._room = reader, workers, spool, progress, memory
        channels = reader.manifest.channels
        self._total = sum(channel.length for channel in channels)
        self._groups = {at: group for group in reader.manifest.groups for at in group.tracks}
        self._coming = reader.decoded(reader.chunks, workers)
        self._rows: list[list[LazyArray | None]] = [[] for _ in channels]
        """Of each track, as far as it is decoded. None stands for one that was let go."""
        self._in_memory: list[deque[tuple[int, int]]] = [deque() for _ in channels]
        """The place in `_rows` and the bytes of each."""
        self._lock = threading.Lock()
        self._failure: Exception | None = None

    def __enter__(self) -> list[LazyArray]:
        channels = enumerate(self._reader.manifest.channels)
        return [_Track(channel.dtype, channel.length, partial(self._read, at)) for at, channel in channels]

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        # A damaged chunk is reported as such, whatever a format made of the error on its way out.
        if self._failure and isinstance(error, Exception | None):
            raise self._failure from None
        if error is None:
            for chunk, _rows in self._coming:
                self._progress.advance(chunk.cells / self._total)

    def _read(self, at: int, start: int, stop: int) -> NDArray[Any]:
        span, in_memory = self._groups[at].span, self._in_memory[at]
        with self._lock:
            if self._failure:
                raise self._failure
            while in_memory and in_memory[0][0] < start // span:
                place, size = in_memory.popleft()
                self._rows[at][place] = None
                self._room += size
            try:
                firsts = range(start - start % span, stop, span)
                parts = [self._row(at, first // span)[max(start - first, 0) : stop - first] for first in firsts]
            except Exception as error:
                self._failure = error
                raise
        return np.concatenate(parts)

    def _row(self, at: int, place: int) -> LazyArray:
        while len(self._rows[at]) <= place:
            self._take(*next(self._coming))
        while (row := self._rows[at][place]) is None:
            self._decode_again(at, place)
        return row

    def _take(self, chunk: Chunk, rows: list[NDArray[Any]]) -> None:
        for at, row in zip(chunk.group.tracks, rows, strict=True):
            fits = row.nbytes <= self._room
            if fits:
                self._room -= row.nbytes
                self._in_memory[at].append((len(self._rows[at]), row.nbytes))
            self._rows[at].append(row if fits else self._spooled(row))
        self._progress.advance(chunk.cells / self._total)

    def _decode_again(self, at: int, place: int) -> None:
        group = self._groups[at]
        chunk = Chunk(group, place * group.span, min((place + 1) * group.span, group.length))
        ((_, rows),) = self._reader.decoded([chunk], self._workers)
        for each, row in zip(group.tracks, rows, strict=True):
            self._rows[each][place] = self._spooled(row)
            for entry in [entry for entry in self._in_memory[each] if entry[0] == place]:
                self._in_memory[each].remove(entry)
                self._room += entry[1]

    def _spooled(self, row: NDArray[Any]) -> LazyArray:
        spooled = self._spool.array(row.dtype)
        spooled.append(row)
        return spooled


@dataclass(frozen=True)
class _Track:
    dtype: np.dtype[Any]
    length: int
    read: Callable[[int, int], NDArray[Any]]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        start, stop, _ = span.indices(self.length)
        return self.read(start, stop) if start < stop else np.empty(0, self.dtype)
