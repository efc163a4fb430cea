"""The energies of signals and errors, safe for every type of sample. Missing samples never count."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray, pieces
from sigfold.recording import missing

Floats = NDArray[np.float64]


def present(samples: NDArray[Any], invalid: int | None) -> NDArray[Any]:
    mask = missing(samples, invalid)
    return samples if mask is None else samples[~mask]


def difference(x: NDArray[Any], y: NDArray[Any], unit: float = 1.0) -> NDArray[np.float64]:
    """(x − y) / unit, without the overflow or the lost low bits that 64-bit samples invite."""
    if x.dtype.kind != "f" and x.dtype.itemsize == 8:
        distance: NDArray[np.float64] = (np.maximum(x, y) - np.minimum(x, y)).view(np.uint64).astype(np.float64)
        np.negative(distance, out=distance, where=x < y)
        return distance
    with np.errstate(invalid="ignore", over="ignore"):
        if unit != 1:
            x, y = x / unit, y / unit
        result: NDArray[np.float64] = np.subtract(x, y, dtype=np.float64)
    return result


def energy(values: NDArray[np.float64]) -> float:
    # Not np.dot: BLAS starts threads of its own, and its sum depends on how many.
    return float(np.einsum("i,i", values, values))


def safe_unit(samples: LazyArray) -> float:
    """1, or a power of two to divide by where the squares of these samples would overflow or vanish."""
    if samples.dtype != np.float64:
        return 1.0
    peak = max((float(np.abs(present(piece, None)).max(initial=0)) for piece in pieces(samples)), default=0.0)
    return 1.0 if peak == 0 or 1e-100 < peak < 1e100 else math.ldexp(1, math.frexp(peak)[1] - 1)


class Spread:
    """The denominators of PRD and PRDN, gathered piece by piece (Chan, Golub and LeVeque 1979)."""

    def __init__(self, baseline: float = 0.0, unit: float = 1.0) -> None:
        self.unit = unit
        self.count = 0
        self.about_mean = 0.0
        self._baseline = baseline
        self._pivot: NDArray[Any] | None = None
        self._mean = 0.0

    def add(self, samples: NDArray[Any]) -> "Spread":
        """Count samples, none of them missing."""
        if len(samples):
            if self._pivot is None:
                self._pivot = samples[:1].copy()
            values = difference(samples, self._pivot, self.unit)
            mean, total = float(values.mean()), self.count + len(values)
            values -= mean
            self.about_mean += energy(values) + (mean - self._mean) ** 2 * self.count * len(values) / total
            self._mean += (mean - self._mean) * len(values) / total
            self.count = total
        return self

    @property
    def about_baseline(self) -> float:
        pivot = 0.0 if self._pivot is None else float(self._pivot[0])
        offset = pivot / self.unit - self._baseline / self.unit + self._mean
        return self.about_mean + self.count * offset * offset

    @property
    def deviation(self) -> float:
        return math.sqrt(self.about_mean / max(self.count, 1))


def percent(error: float, signal: float) -> float:
    """100 √(error / signal) of two energies; 0 where nothing was lost."""
    if error == 0:
        return 0.0
    return 100 * math.sqrt(error / signal) if signal else math.inf
