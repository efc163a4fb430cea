"""The choice of a transform for a signal, by how few bits its coefficients are estimated to need."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigfold._native.trellis import RateEstimate

LENGTHS = tuple(1 << bits for bits in range(3, 13))
TAPERS = range(4)
"""From the sine window, which resolves best, to the one that leaks least."""
USUAL_TAPER = 1
NO_TRANSFORM = 4

_EXCERPT = 1 << 16
_PIECES = 4
_SEAM = 16
"""The samples on each side of a joint whose means are made to agree."""


class Basis(NamedTuple):
    length: int
    taper: int


def estimate_bits(signal: NDArray[Any], errors: NDArray[np.float64], basis: Basis) -> float:
    """For channels coded apart, each to its mean squared error."""
    estimates = (RateEstimate(row, *basis) for row in np.ascontiguousarray(signal, np.float32))
    bits = sum(each.bits(each.step(error * signal.shape[1])) for each, error in zip(estimates, errors, strict=True))
    # Contexts learn less from short columns, and from short rows, than the estimate assumes.
    return float(bits * (1 + 0.9 / max(basis.length, LENGTHS[0]) + 0.2 * basis.length / signal.shape[1]))


class BasisSearch:
    """Tries bases on an excerpt of a signal, and keeps what each was estimated to cost."""

    def __init__(self, signal: NDArray[Any], errors: NDArray[np.float64]) -> None:
        count = min(len(signal), max(_EXCERPT // signal.shape[1], 3))
        rows = [row * (len(signal) - 1) // max(count - 1, 1) for row in range(count)]
        part = excerpt(signal if count == len(signal) else signal[rows], _EXCERPT)
        self._part, self._errors = np.ascontiguousarray(part, np.float32), errors[rows]
        self.share = part.size / signal.size
        """Of the signal, that is in the excerpt."""
        self._tried: dict[Basis, float] = {}

    def bits(self, basis: Basis) -> float:
        """For the whole signal."""
        if basis not in self._tried:
            self._tried[basis] = estimate_bits(self._part, self._errors, basis) / self.share
        return self._tried[basis]

    def best_length(self, *, start: int = 128, longest: float = LENGTHS[-1]) -> int:
        """With the usual taper."""
        lengths = [each for each in LENGTHS if each <= max(min(longest, self._part.shape[1] // 6), LENGTHS[0])]
        first = lengths.index(min(start, lengths[-1]))
        return lengths[_descend(lambda at: self.bits(Basis(lengths[at], USUAL_TAPER)), first, len(lengths))]

    def tapered(self, length: int) -> Basis:
        return Basis(length, _descend(lambda taper: self.bits(Basis(length, taper)), USUAL_TAPER, len(TAPERS)))

    def ranking(self) -> list[Basis]:
        """Those that were tried, the best first."""
        return sorted(self._tried, key=self.bits)


def best_basis(signal: NDArray[Any], errors: NDArray[np.float64], *, length: int = 0, start: int = 128) -> Basis:
    """A `length` is kept to."""
    search = BasisSearch(signal, errors)
    return search.tapered(length or search.best_length(start=start))


def excerpt(signal: NDArray[Any], count: int) -> NDArray[Any]:
    """A few pieces from all along the channels, moved so that they meet; or everything, if that is not much more."""
    if signal.shape[1] <= 1.5 * count:
        return signal
    size = count // _PIECES
    joined = np.empty((len(signal), _PIECES * size), np.float32)
    for index, at in enumerate(range(0, joined.shape[1], size)):
        piece = signal[:, int((index + 0.5) * signal.shape[1] / _PIECES - size / 2) :][:, :size]
        gap = (joined[:, at - _SEAM : at] - piece[:, :_SEAM]).sum(axis=1, keepdims=True) / _SEAM if at else 0
        np.add(piece, gap, out=joined[:, at : at + size])
    return joined


def _descend(cost: Callable[[int], float], at: int, count: int) -> int:
    for direction in (1, -1):
        while 0 <= at + direction < count and cost(at + direction) < cost(at):
            at += direction
    return at
