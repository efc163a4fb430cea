"""Channels that take turns: a frame holds `counts[0]` samples of the first, then `counts[1]` of the second, and so on.

An EDF record, a WFDB frame, a row of an array and a whole channel-major array are all frames.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sigfold._native.transpose import transposed
from sigfold.buffers.lazy import PIECE_BYTES, LazyArray, LazySlice, pieces
from sigfold.formats.contract import CannotHoldError
from sigfold.formats.shared.packing import Packing

# Each piece of a spooled column has a fixed cost, so very many channels get larger pieces.
_LEAST_BYTES_A_CHANNEL = 1024


class Appendable(Protocol):
    def append(self, values: NDArray[Any], /) -> None: ...


class Sliceable(Protocol):
    def __getitem__(self, span: slice, /) -> NDArray[Any]: ...


def _frames_a_piece(counts: Sequence[int], dtype: np.dtype[Any]) -> int:
    return max(PIECE_BYTES, _LEAST_BYTES_A_CHANNEL * len(counts)) // (sum(counts) * dtype.itemsize)


def _is_table(counts: Sequence[int]) -> bool:
    return len(counts) > 1 and set(counts) == {1}


def deinterleave(source: LazyArray, frames: int, counts: Sequence[int], targets: Sequence[Appendable]) -> None:
    """Append each channel's share of the first `frames` frames to its target."""
    width = sum(counts)
    if not width:
        return
    starts = [0, *accumulate(counts[:-1])]
    step = _frames_a_piece(counts, source.dtype)
    for first in range(0, frames, step or 1):
        if not step:
            for start, count, target in zip(starts, counts, targets, strict=True):
                for piece in pieces(LazySlice(source, first * width + start, first * width + start + count)):
                    target.append(piece)
            continue
        block = source[first * width : min(first + step, frames) * width].reshape(-1, width)
        if _is_table(counts):
            block = transposed(np.ascontiguousarray(block)).T
        for start, count, target in zip(starts, counts, targets, strict=True):
            target.append(block[:, start : start + count].reshape(-1))


def interleave(
    sources: Sequence[Sliceable], frames: int, counts: Sequence[int], dtype: np.dtype[Any]
) -> Iterator[NDArray[Any]]:
    """The inverse of `deinterleave`. It reads each source once, from its start onwards."""
    if not sum(counts):
        return
    step = _frames_a_piece(counts, dtype)
    for first in range(0, frames, step or 1):
        if not step:
            size = PIECE_BYTES // dtype.itemsize
            for source, count in zip(sources, counts, strict=True):
                for start in range(0, count, size):
                    yield source[first * count + start : first * count + min(start + size, count)]
            continue
        last = min(first + step, frames)
        shares = [
            source[first * count : last * count].reshape(last - first, count)
            for source, count in zip(sources, counts, strict=True)
        ]
        if _is_table(counts):
            yield transposed(np.stack([share[:, 0] for share in shares])).reshape(-1)
        else:
            yield np.concatenate(shares, axis=1).reshape(-1)


class Fitting:
    """A track's samples on their way into a packing, which must be able to hold them."""

    def __init__(self, samples: LazyArray, packing: Packing, track: int) -> None:
        self.dtype = packing.dtype
        self._samples = samples
        self._limits = packing.limits
        self._track = track

    def __len__(self) -> int:
        return len(self._samples)

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        values = self._samples[span]
        if self._limits and len(values) and (values.min() < self._limits[0] or values.max() > self._limits[1]):
            low, high = self._limits
            raise CannotHoldError(f"the file holds only values from {low} to {high}", [self._track])
        return values
