"""Distortion, measured in pieces so that a channel may be longer than memory. Missing samples never count."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray, pieces
from sigfold.recording import ChannelInfo, missing

REPORT_WINDOW = 10.0
"""Seconds in the windows whose worst PRDN is reported."""


@dataclass(frozen=True)
class Distortion:
    """What lossy coding did to one channel. PRD and PRDN are percentages."""

    prd: float = 0.0
    prdn: float = 0.0
    max_error: float = 0.0
    worst_prdn: float | None = None
    """The worst PRDN over 10-second windows; None where the rate is unknown."""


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


def survey(channel: ChannelInfo, samples: LazyArray) -> Spread:
    spread = Spread(channel.baseline, safe_unit(samples))
    for piece in pieces(samples):
        spread.add(present(piece, channel.invalid))
    return spread


def percent(error: float, signal: float) -> float:
    """100 √(error / signal) of two energies; 0 where nothing was lost."""
    if error == 0:
        return 0.0
    return 100 * math.sqrt(error / signal) if signal else math.inf


class Meter:
    """Compares a channel with its decoded self, in consecutive pieces."""

    def __init__(self, channel: ChannelInfo, unit: float = 1.0) -> None:
        self._channel = channel
        self._whole = Spread(channel.baseline, unit)
        self._error = self._largest = self._worst = 0.0
        self._window = max(round(REPORT_WINDOW * channel.fs), 2) if channel.fs else None
        self._open = Spread(unit=unit)
        self._open_error = 0.0
        self._position = 0

    def add(self, original: NDArray[Any], decoded: NDArray[Any]) -> None:
        errors = difference(original, decoded, self._whole.unit)
        mask = missing(original, self._channel.invalid)
        if mask is not None:
            errors[mask] = 0
        errors[np.isnan(errors)] = math.inf
        self._whole.add(original if mask is None else original[~mask])
        self._error += energy(errors)
        self._largest = max(self._largest, float(errors.max(initial=0)), -float(errors.min(initial=0)))
        start = 0
        while self._window and start < len(original):
            stop = min(len(original), start + self._window - self._position % self._window)
            self._open.add(present(original[start:stop], self._channel.invalid))
            self._open_error += energy(errors[start:stop])
            self._position += stop - start
            if self._position % self._window == 0:
                self._close_window()
            start = stop

    def _close_window(self) -> None:
        if self._open.about_mean:
            self._worst = max(self._worst, percent(self._open_error, self._open.about_mean))
        self._open, self._open_error = Spread(unit=self._whole.unit), 0.0

    def result(self) -> Distortion:
        # A last window of under a second has too few samples for its PRDN to mean much.
        if self._window and (self._position < self._window or self._open.count * 10 >= self._window):
            self._close_window()
        return Distortion(
            percent(self._error, self._whole.about_baseline),
            percent(self._error, self._whole.about_mean),
            self._largest * self._whole.unit,
            self._worst if self._window else None,
        )


def distortion(original: NDArray[Any], decoded: NDArray[Any], channel: ChannelInfo | None = None) -> Distortion:
    """The distortion of one channel that is in memory."""
    meter = Meter(channel or ChannelInfo(), safe_unit(original))
    meter.add(original, decoded)
    return meter.result()
