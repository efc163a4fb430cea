"""What a channel's samples are like before coding: their spread, and the parts that are on another scale.

A count, a sum or an overload mark among the samples, or a stretch in other units, would take nearly all of the error
that a PRDN allows. Both show as a void: real signals pass through every size between their rest and their peaks.
"""

from dataclasses import dataclass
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
_FEWEST = 16
_BINS_IN_AN_OCTAVE = 4
_OUTLIER_VOID = 8.0
"""An outlier is this many times further from the median than every true sample."""
_FLICKER = 6
_STRETCH_VOID = 6.0
_STRETCH_RATIO = 300.0
"""Between the usual blocks on the two sides of a void. A change of unit makes 1000, and a strong burst about 100."""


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
    """Takes one pass; a second where some samples stand far out, and a third where they are outliers."""
    whole = _Pass(channel, samples, safe_unit(samples), None)
    inliers = _inliers(channel, samples, whole)
    true = _Pass(channel, samples, inliers.unit, inliers) if inliers else whole
    moving = true.ranges[true.ranges > 0]
    # Samples that only flicker between a few neighbouring values are a channel at rest, and no stretch in other units.
    values = np.unique(true.quietest)
    gaps = difference(values[1:], values[:-1], true.spread.unit)
    sizeable = moving[moving > _FLICKER * gaps.min()] if 0 < len(gaps) <= _FLICKER else moving
    outliers = whole.spread.count - true.spread.count
    return Survey(channel, true.spread, inliers, outliers, _cuts(sizeable), len(moving) / max(len(true.ranges), 1))


class _Pass:
    def __init__(self, channel: ChannelInfo, samples: LazyArray, unit: float, inliers: Inliers | None) -> None:
        self.spread = Spread(channel.baseline, unit)
        lows, highs, picks = ([np.empty(0, samples.dtype)] for _ in range(3))
        self.quietest, least = lows[0], np.inf
        """The samples of the block with the least range that is not constant."""
        stride = len(samples) // _PICKS | 1
        for piece in pieces(samples, _PIECE):
            values = present(piece, channel.invalid)
            values = np.ascontiguousarray(values[~inliers.outside(values)] if inliers else values)
            if len(values):
                self.spread.add(values)
                starts = np.arange(0, max(len(values) - BLOCK // 2, 1), BLOCK)
                lows.append(np.minimum.reduceat(values, starts))
                highs.append(np.maximum.reduceat(values, starts))
                picks.append(values[::stride].copy())
                ranges = difference(highs[-1], lows[-1], unit)
                ranges[ranges == 0] = np.inf
                if ranges.min() < least:
                    least, self.quietest = ranges.min(), values[starts[ranges.argmin()] :][:BLOCK].copy()
        self.lows, self.highs, self.picks = np.concatenate(lows), np.concatenate(highs), np.concatenate(picks)
        self.ranges = difference(self.highs, self.lows, unit)


def _inliers(channel: ChannelInfo, samples: LazyArray, whole: _Pass) -> Inliers | None:
    """The samples up to the first void in their distances from the median, if there is a void."""
    if len(whole.picks) < _FEWEST:
        return None
    unit, middle = whole.spread.unit, len(whole.picks) // 2
    centre = np.sort(whole.picks)[middle : middle + 1]
    distances = np.sort(np.abs(difference(whole.picks, centre, unit)))
    distances = distances[distances > 0]
    if len(distances) < _FEWEST:
        return None
    # Low among the distances, since a flat signal's marks may be most of what differs from the median.
    usual = distances[len(distances) // 4]
    peaks = np.abs(difference(np.array([whole.lows.min(), whole.highs.max()]), centre, unit))
    if peaks.max() < _OUTLIER_VOID * distances[len(distances) // 2]:
        return None
    # A bin that some picks fall in is no void, which settles most channels without another pass.
    extremes = np.abs(difference(np.concatenate([whole.lows, whole.highs]), centre, unit))
    if _first_void(_bins(np.concatenate([distances, extremes]), usual)) is None:
        return None
    bins = np.zeros(0, np.int64)
    for piece in pieces(samples, _PIECE):
        bins = np.union1d(bins, _bins(np.abs(difference(present(piece, channel.invalid), centre, unit)), usual))
    void = _first_void(bins)
    if void is None:
        return None
    return Inliers(centre, float(2 ** (np.log2(usual) + (void + 1) / _BINS_IN_AN_OCTAVE)), unit)


def _bins(distances: Floats, usual: float) -> NDArray[np.int64]:
    """Which logarithmic bins hold some of these distances, counted from that of `usual` upwards."""
    octaves = np.log2(distances[distances >= usual]) - np.log2(usual)
    return np.flatnonzero(np.bincount((octaves * _BINS_IN_AN_OCTAVE).astype(np.int64)))


def _first_void(bins: NDArray[np.int64]) -> int | None:
    voids = np.flatnonzero(np.diff(bins) > _BINS_IN_AN_OCTAVE * np.log2(_OUTLIER_VOID))
    return int(bins[voids[0]]) + 1 if len(voids) else None


def _cuts(ranges: Floats) -> tuple[float, ...]:
    sizes = np.sort(np.log(ranges))
    voids = np.flatnonzero(np.diff(sizes) > np.log(_STRETCH_VOID)) + 1
    # A lone block between two voids is one that a stretch begins or ends in.
    cuts, start = [], 0
    for void in voids:
        if void - start >= 2 and np.median(sizes[void:]) - np.median(sizes[start:void]) > np.log(_STRETCH_RATIO):
            cuts.append(float(np.exp(sizes[void - 1])) * 2)
            start = int(void)
    return tuple(cuts)
