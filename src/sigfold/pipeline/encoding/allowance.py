"""The squared error that a percentage allows: to a whole channel, or to each window of it."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import pieces
from sigfold.metrics import Spread, difference
from sigfold.metrics.energies import Floats
from sigfold.metrics.local import measure_levels
from sigfold.metrics.survey import BLOCK
from sigfold.pipeline.encoding.context import EncoderContext

# Whoever checks a promise sums in another order.
_MARGIN = 1 - 1e-9

Windows = tuple[Floats, NDArray[np.int64]]
"""For each window, the summed squared error that is allowed, and the number of true samples."""


class Allowance:
    """Of one track, in the unit of its spread. Outliers stay exact, and add nothing to it."""

    def __init__(self, context: EncoderContext, index: int) -> None:
        self._target, self._track, self._survey = context.request.target, context.tracks[index], context.surveys[index]
        self.window = context.window(index)
        """The samples in a window; None where the channel has one allowance."""

    @cached_property
    def total(self) -> float:
        if self._target.window or not self.window:
            return self._of(self._survey.spread)
        return float(self._windows[0].sum())

    @property
    def usual_step(self) -> float:
        """A first guess at the quantiser's step."""
        if self._target.window or not self.window:
            return math.sqrt(12 * self.total / self._survey.spread.count)
        allowed, counts = self._windows
        return math.sqrt(12 * np.exp(np.log(allowed[allowed > 0] / counts[allowed > 0]).mean()))

    def between(self, start: int, stop: int) -> Windows:
        """For these samples, which begin with a window. Without windows they must be the whole track."""
        if not self.window:
            return np.array([self.total]), np.array([self._survey.spread.count])
        if not self._target.window:
            span = slice(start // self.window, -(-stop // self.window))
            return self._windows[0][span], self._windows[1][span]
        spreads = [
            Spread(self._track.baseline, self._survey.spread.unit).add(self._survey.true(window))
            for window in pieces(self._track.samples[start:stop], self.window)
        ]
        return np.array([self._of(spread) for spread in spreads]), np.array([spread.count for spread in spreads])

    def _of(self, spread: Spread) -> float:
        share = (self._target.percent or 0) / 100
        return share * share * (spread.about_mean if self._target.prd is None else spread.about_baseline) * _MARGIN

    @cached_property
    def _windows(self) -> Windows:
        if self._target.local_prdn is None:
            return self._by_stretch()
        levels = measure_levels(self._survey, self._track.samples)
        return levels.allowed(self._target.local_prdn) * _MARGIN, levels.counts

    def _by_stretch(self) -> Windows:
        """The blocks on each scale share an allowance of their own."""
        unit, rows = self._survey.spread.unit, []
        for piece in pieces(self._track.samples, BLOCK << 10):
            for block in map(self._survey.true, pieces(piece, BLOCK)):
                ordered = np.sort(block)
                span = difference(ordered[-1:], ordered[:1], unit).sum()
                rows.append((span, Spread(unit=unit).add(block).about_mean, len(block)))
        ranges, energies, counts = np.array(rows).T
        scales = np.searchsorted(self._survey.cuts, ranges)
        powers = np.bincount(scales, energies) / np.maximum(np.bincount(scales, counts), 1)
        own = powers[scales]
        # A stretch may begin anywhere in a block, so a block beside a quieter one is held to that one's allowance.
        beside = np.pad(np.where(ranges > 0, own, np.inf), 1, constant_values=np.inf)
        held = np.minimum.reduce([own, beside[:-2], beside[2:]])
        return ((self._target.percent or 0) / 100) ** 2 * held * counts * _MARGIN, counts.astype(np.int64)
