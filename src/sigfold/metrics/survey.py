"""What a channel's samples are like before coding: their spread, and the parts that are on another scale.

A count, a sum or an overload mark among the samples, or a stretch in other units, would take nearly all of the error
that a PRDN allows. Each shows as a void, since a real signal passes through every size between its rest and its peaks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray, pieces
from sigfold.metrics.energies import Floats, Spread, difference, present, safe_unit
from sigfold.recording import ChannelInfo

BLOCK = 256
"""Samples over which a channel's local scale is taken."""

_PIECE = 1 << 17
_PICKS = 4096
_FEWEST_PICKS = 16
_BINS_IN_AN_OCTAVE = 4
_OUTLIER_VOID = 8.0
"""An outlier is this many times further from the median than every true sample."""
_MARK_VOID = 2.0
"""The same for one value that recurs, as an overload mark does."""
_FEWEST_MARKS = 3
_STRETCH_VOID = 6.0
_STRETCH_RATIO = 300.0
"""Between the usual blocks on the two sides of a void. A change of unit makes 1000, and a strong burst about 100."""
_FLICKER = 6
"""Steps of the converter. A block that moves by no more is at rest, and no stretch in other units."""


@dataclass(frozen=True)
class Inliers:
    """The true samples lie within `reach` of `centre`."""

    centre: NDArray[Any]
    """One sample."""
    reach: float
    unit: float

    def outside(self, samples: NDArray[Any]) -> NDArray[np.bool_]:
        return np.abs(difference(samples, self.centre, self.unit)) > self.reach


@dataclass(frozen=True)
class Survey:
    channel: ChannelInfo
    spread: Spread
    """Of the true samples: those that are neither missing nor outliers."""
    inliers: Inliers | None
    """None where there is no outlier."""
    outliers: int
    padded: bool
    """The outliers are zeros, which a device writes while a sensor is silent."""
    cuts: tuple[float, ...]
    """The ranges of a block, in the spread's unit, that divide stretches on different scales. Mostly there is none."""
    moving: float
    """The share of the blocks that are not constant."""

    def left_out(self, samples: NDArray[Any]) -> NDArray[np.bool_] | None:
        """Which of these are no true samples, or None if all are."""
        mask = self.channel.missing(samples)
        if self.inliers:
            mask = mask | self.inliers.outside(samples)
        return mask if mask.any() else None

    def true(self, samples: NDArray[Any]) -> NDArray[Any]:
        mask = self.left_out(samples)
        return samples if mask is None else samples[~mask]


def survey(channel: ChannelInfo, samples: LazyArray) -> Survey:
    """Takes one pass over the samples, and more only where that leaves room for a void."""
    whole = true = _Summary(channel, samples, safe_unit(samples), None)
    for find in (_before_void, _before_marks):
        if len(true.distances) >= _FEWEST_PICKS and (reach := find(true)):
            true = _Summary(channel, samples, whole.unit, Inliers(true.centre, reach, whole.unit))
    moving = np.count_nonzero(true.ranges) / max(len(true.ranges), 1)
    padded = true.inliers is not None and not whole.extremes[true.inliers.outside(whole.extremes)].any()
    outliers = whole.spread.count - true.spread.count
    return Survey(channel, true.spread, true.inliers, outliers, padded, _cuts(true), moving)


class _Summary:
    """One pass over the samples that are present and among the `inliers`."""

    def __init__(self, channel: ChannelInfo, samples: LazyArray, unit: float, inliers: Inliers | None) -> None:
        self._channel, self._samples, self.unit, self.inliers = channel, samples, unit, inliers
        self.spread = Spread(channel.baseline, unit)
        self.quietest: NDArray[Any] = np.empty(0, samples.dtype)
        """The block with the least range that is not constant."""
        lows, highs, picks = [self.quietest], [self.quietest], [self.quietest]
        stride, least = len(samples) // _PICKS | 1, np.inf
        for values in self.pieces():
            self.spread.add(values)
            starts = np.arange(0, max(len(values) - BLOCK // 2, 1), BLOCK)
            lows.append(np.minimum.reduceat(values, starts))
            highs.append(np.maximum.reduceat(values, starts))
            picks.append(values[::stride].copy())
            ranges = difference(highs[-1], lows[-1], unit)
            ranges[ranges == 0] = np.inf
            if ranges.min() < least:
                least, self.quietest = ranges.min(), values[starts[ranges.argmin()] :][:BLOCK].copy()
        self.ranges = difference(np.concatenate(highs), np.concatenate(lows), unit)
        self.extremes = np.concatenate([*lows, *highs])
        self.picks = np.sort(np.concatenate(picks))
        self.centre = inliers.centre if inliers else self.picks[len(self.picks) // 2 :][:1]

    def pieces(self) -> Iterator[NDArray[Any]]:
        for piece in pieces(self._samples, _PIECE):
            values = present(piece, self._channel.invalid)
            if self.inliers:
                values = values[~self.inliers.outside(values)]
            if len(values):
                yield np.ascontiguousarray(values)

    def distance(self, values: NDArray[Any]) -> Floats:
        return np.abs(difference(values, self.centre, self.unit))

    @cached_property
    def distances(self) -> Floats:
        """Of evenly picked samples from the median, in rising order and without zeros."""
        found = np.sort(self.distance(self.picks))
        return np.extract(found > 0, found)


def _before_void(summary: _Summary) -> float | None:
    """The distance from the median at which the first wide void begins, if there is one."""
    # Low among the distances, since a flat signal's marks may be most of what differs from the median.
    usual = summary.distances[len(summary.distances) // 4]

    def bins(values: NDArray[Any]) -> NDArray[np.intp]:
        distances = summary.distance(values)
        octaves = np.log2(distances[distances >= usual]) - np.log2(usual)
        return np.flatnonzero(np.bincount((octaves * _BINS_IN_AN_OCTAVE).astype(np.int64)))

    def voids(filled: NDArray[np.intp]) -> NDArray[np.intp]:
        return np.extract(np.diff(filled) > _BINS_IN_AN_OCTAVE * np.log2(_OUTLIER_VOID), filled[:-1])

    # Where the samples at hand leave no void, all of them leave none.
    if not len(voids(bins(np.concatenate([summary.picks, summary.extremes])))):
        return None
    found = voids(np.unique(np.concatenate([bins(values) for values in summary.pieces()])))
    return float(2 ** (np.log2(usual) + (found[0] + 2) / _BINS_IN_AN_OCTAVE)) if len(found) else None


def _before_marks(summary: _Summary) -> float | None:
    """The distance of the furthest true sample, if the least or the greatest value recurs well beyond it."""
    rails = np.array([summary.extremes.min(), summary.extremes.max()])

    def furthest(values: NDArray[Any]) -> float:
        return float(summary.distance(values[(values != rails[0]) & (values != rails[1])]).max(initial=0))

    if summary.distance(rails).max() <= _MARK_VOID * furthest(np.concatenate([summary.picks, summary.extremes])):
        return None
    inner = max(map(furthest, summary.pieces()))
    marks = sum(np.count_nonzero(summary.distance(values) > _MARK_VOID * inner) for values in summary.pieces())
    return _MARK_VOID * inner if marks >= _FEWEST_MARKS and inner else None


def _cuts(summary: _Summary) -> tuple[float, ...]:
    levels = np.unique(summary.quietest)
    gaps = difference(levels[1:], levels[:-1], summary.unit)
    at_rest = _FLICKER * gaps.min() if 0 < len(gaps) <= _FLICKER else 0
    sizes = np.sort(np.log(summary.ranges[summary.ranges > at_rest]))
    cuts, start = [], 0
    for void in (np.flatnonzero(np.diff(sizes) > np.log(_STRETCH_VOID)) + 1).tolist():
        # A lone block between two voids is one that a stretch begins or ends in.
        if void - start >= 2 and np.median(sizes[void:]) - np.median(sizes[start:void]) > np.log(_STRETCH_RATIO):
            cuts.append(float(np.exp(sizes[void - 1])) * 2)
            start = void
    return tuple(cuts)
