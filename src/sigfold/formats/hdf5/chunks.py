"""A dataset that is stored in chunks, to its channels and back."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import PIECE_BYTES, LazyArray
from sigfold.buffers.spool import Spool, SpooledArray
from sigfold.formats.shared import limits
from sigfold.formats.shared.regions import Region
from sigfold.formats.shared.untrusted import Cursor

Corner = tuple[int, ...]
"""The index of a chunk's first element."""


@dataclass(frozen=True)
class ChunkGrid:
    """Chunks are numbered along time first. Those at the far edges reach beyond the dataset, into padding."""

    region: Region
    chunk: tuple[int, ...]

    @cached_property
    def counts(self) -> tuple[int, ...]:
        return tuple(-(-extent // step) for extent, step in zip(self.region.shape, self.chunk, strict=True))

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(self.region.packing)

    @cached_property
    def chunk_bytes(self) -> int:
        return limits.HDF5_CHUNK_BYTES.check(math.prod(self.chunk) * self.dtype.itemsize)

    def numbers(self, corners: NDArray[np.int64]) -> NDArray[np.int64]:
        """Of the chunks with these corners, one to a row."""
        axis = self.region.axis
        order = [*range(axis), *range(axis + 1, len(self.chunk)), axis]
        cells = (corners // self.chunk).T[order]
        return np.asarray(np.ravel_multi_index(tuple(cells), [self.counts[own] for own in order]))

    def _batches(self) -> Iterator[tuple[list[Corner], list[int], slice, tuple[slice, ...]]]:
        """Runs of chunks that follow one another in time: their corners, tracks and samples, and, once they are put
        end to end with time last, the part that is no padding."""
        axis, length = self.region.axis, self.region.length
        shape, steps, counts = (own[:axis] + own[axis + 1 :] for own in (self.region.shape, self.chunk, self.counts))
        tracks = np.arange(self.region.channels).reshape(shape)
        stride = max(PIECE_BYTES // self.chunk_bytes, 1) * self.chunk[axis]
        for cell in np.ndindex(*counts):
            lane = tuple(index * step for index, step in zip(cell, steps, strict=True))
            own = np.asarray(tracks[tuple(slice(first, first + step) for first, step in zip(lane, steps, strict=True))])
            for start in range(0, length, stride):
                stop = min(start + stride, length)
                corners = [(*lane[:axis], time, *lane[axis:]) for time in range(start, stop, self.chunk[axis])]
                yield corners, own.ravel().tolist(), slice(start, stop), tuple(map(slice, (*own.shape, stop - start)))

    def _blank(self, chunks: int, inside: tuple[slice, ...]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """Room for a run of chunks, and which of it is padding."""
        axis = self.region.axis
        block = np.empty((*self.chunk[:axis], *self.chunk[axis + 1 :], chunks * self.chunk[axis]), self.dtype)
        padding = np.ones(block.shape, bool)
        padding[inside] = False
        return block, padding

    def _chunks(self, block: NDArray[Any]) -> NDArray[Any]:
        """A view of `block` whose items are its chunks."""
        divided = block.reshape(*block.shape[:-1], -1, self.chunk[self.region.axis])
        return np.moveaxis(divided, (-2, -1), (0, self.region.axis + 1))

    def split(self, chunks: Iterator[bytes], kept: SpooledArray, spool: Spool) -> list[LazyArray]:
        columns = [spool.array(self.dtype.newbyteorder("=")) for _ in range(self.region.channels)]
        for corners, tracks, _, inside in self._batches():
            data = b"".join(islice(chunks, len(corners)))
            block, padding = self._blank(len(corners), inside)
            self._chunks(block)[...] = np.frombuffer(data, self.dtype).reshape(-1, *self.chunk)
            kept.append(block[padding].tobytes())
            for track, row in zip(tracks, block[inside].reshape(len(tracks), -1), strict=True):
                columns[track].append(row)
        return list(columns)

    def join(self, samples: Sequence[LazyArray], kept: Cursor) -> Iterator[tuple[Corner, bytes]]:
        spare = math.prod(self.counts) * self.chunk_bytes - self.region.size
        own = Cursor(kept.take(spare))
        for corners, tracks, span, inside in self._batches():
            block, padding = self._blank(len(corners), inside)
            block[padding] = own.take(int(padding.sum()) * self.dtype.itemsize)[:].view(self.dtype)
            block[inside] = np.stack([samples[track][span] for track in tracks]).reshape(block[inside].shape)
            for corner, chunk in zip(corners, np.ascontiguousarray(self._chunks(block)), strict=True):
                yield corner, chunk.tobytes()
