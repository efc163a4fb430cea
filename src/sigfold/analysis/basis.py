"""The choice of a transform for a signal, by how few bits its coefficients are estimated to need."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigfold._native.trellis import RateEstimate

LENGTHS = tuple(1 << bits for bits in range(3, 13))
TAPERS = range(4)
"""From the sine window, which resolves best, to the one that leaks least."""
NO_TRANSFORM = 4

_EXCERPT = 1 << 16
_PIECES = 4


class Basis(NamedTuple):
    length: int
    taper: int


def estimate_bits(signal: NDArray[Any], errors: NDArray[np.float64], basis: Basis) -> float:
    """For channels coded apart, each to its mean squared error."""
    estimates = (RateEstimate(row, *basis) for row in np.ascontiguousarray(signal, np.float32))
    bits = sum(each.bits(each.step(error * signal.shape[1])) for each, error in zip(estimates, errors, strict=True))
    # Contexts learn less from short columns, and from short rows, than the estimate assumes.
    return float(bits * (1 + 0.9 / max(basis.length, LENGTHS[0]) + 0.2 * basis.length / signal.shape[1]))


def rank_bases(
    signal: NDArray[Any],
    errors: NDArray[np.float64],
    *,
    length: int = 0,
    longest: int = LENGTHS[-1],
    start: int = 128,
    tapers: bool = True,
) -> list[tuple[float, Basis]]:
    """The bases that were tried on the way to the best, with their estimated bits, the best first.

    A `length` is kept to. Without `tapers`, only the usual one is tried.
    """
    rows = np.unique(np.linspace(0, len(signal) - 1, min(len(signal), max(_EXCERPT // signal.shape[1], 3))).astype(int))
    part = np.ascontiguousarray(excerpt(signal, _EXCERPT)[rows], np.float32)
    tried: dict[Basis, float] = {}

    @cache
    def bits(basis: Basis) -> float:
        return tried.setdefault(basis, estimate_bits(part, errors[rows], basis) * signal.size / part.size)

    lengths = [length] if length else [each for each in LENGTHS if each <= max(min(longest, part.shape[1] // 6), 8)]
    at = _descend(
        lambda at: bits(Basis(lengths[at], 1)), lengths.index(min(max(start, lengths[0]), lengths[-1])), len(lengths)
    )
    length = lengths[at]
    if tapers:
        _descend(lambda taper: bits(Basis(length, taper)), 1, len(TAPERS))
    return sorted((cost, basis) for basis, cost in tried.items())


def excerpt(signal: NDArray[Any], count: int) -> NDArray[Any]:
    """A few pieces from all along the channels, moved so that they meet; or everything, if that is not much more."""
    if signal.shape[1] <= 1.5 * count:
        return signal
    size = count // _PIECES
    starts = ((np.arange(_PIECES) + 0.5) * signal.shape[1] / _PIECES - size / 2).astype(int)
    pieces = [signal[:, start : start + size].astype(np.float32) for start in starts]
    for before, piece in pairwise(pieces):
        piece += before[:, -16:].mean(axis=1, keepdims=True) - piece[:, :16].mean(axis=1, keepdims=True)
    return np.concatenate(pieces, axis=1)


def _descend(cost: Callable[[int], float], at: int, count: int) -> int:
    for direction in (1, -1):
        while 0 <= at + direction < count and cost(at + direction) < cost(at):
            at += direction
    cost(at)
    return at
