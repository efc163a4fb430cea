"""The search for the steps at which each channel and window just spends its allowance of error."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from sigfold.pipeline.container.groups import Chunk
from sigfold.pipeline.encoding.context import EncoderContext
from sigfold.pipeline.encoding.search.solver import Probe, Range, Vector, search, search_estimate
from sigfold.pipeline.encoding.search.strategy import Strategy, tolerance
from sigfold.pipeline.encoding.search.trials import Stage, Totals, Trials
from sigfold.pipeline.execution.progress import Progress

_SELF_CONTROLLING_PATIENCE = 3


class AllowanceSearch:
    """`allowed` has summed squared errors and `counts` has samples, channels by windows.

    The variables are log(step / first guess): one for each window with an allowance, or one for all where the coder
    follows a single step.
    """

    def __init__(
        self,
        context: EncoderContext,
        chunks: Sequence[Chunk],
        allowed: NDArray[np.float64],
        counts: NDArray[np.int64],
        window: int | None,
        progress: Progress,
    ) -> None:
        group = chunks[0].group
        traits = group.coder.traits
        self._strategy = Strategy.of(traits)
        self._allowed, self._live = allowed, allowed > 0
        self._guess = np.sqrt(12 * allowed / counts)
        self._shared = traits.knob == "shared" and len(group.tracks) > 1
        self._tolerance = tolerance(context.request.effort)
        high = np.full(self._live.sum(), 7.0)
        if (bound := context.request.target.max_error) is not None:
            # Past the bound's own step, correcting what exceeds it costs more than the coarser step saves.
            units = np.array([[context.spreads[at].unit] for at in group.tracks])
            widest = np.broadcast_to(2 * bound / units, allowed.shape)
            high = np.minimum(high, np.log(widest[self._live] / self._guess[self._live]))
        if self._shared:
            high = high.min(keepdims=True)
        self._bounds = Range(np.minimum(high, 0) - 10, high)
        self._trials = Trials(context, chunks, self._guess, window if traits.windowed else None, progress)

    def run(self) -> Probe[Totals]:
        start, slopes = np.minimum(self._bounds.high, 0), np.full_like(self._bounds.high, 0.9)
        match self._strategy:
            case Strategy.FIXED_RATE:
                found = self._encode(start)
            case Strategy.SELF_CONTROLLING:
                found = self._self_controlling(start, slopes)
            case Strategy.GENERIC:
                found = self._generic(start, slopes)
        self._trials.finish()
        return found

    def _self_controlling(self, start: Vector, slopes: Vector) -> Probe[Totals]:
        if self._trials.estimates_cheaply:
            start, slopes = self._estimated(start, self._tolerance / 16)
        elif self._trials.long:
            start = self._piloted(start, slopes)
        first = found = self._encode(start)
        # What such a coder leaves further below its limit costs no bits: another channel or window has paid for it.
        near = first.kept and np.median(first.excess) > -self._tolerance
        has_windows = self._allowed.shape[1] > 1 and len(start) > 1
        if not near and not has_windows:
            patience = {"patience": _SELF_CONTROLLING_PATIENCE} if self._live.size > 1 else {}
            found = search(self._encode, first, slopes, self._bounds, self._tolerance, **patience)
        return self._tightened(found, first, slopes)

    def _generic(self, start: Vector, slopes: Vector) -> Probe[Totals]:
        if self._trials.estimates_cheaply:
            start, slopes = self._estimated(start, self._tolerance)
        if self._trials.long:
            start = self._piloted(start, slopes)
        first = self._encode(start)
        found = search(self._encode, first, slopes, self._bounds, self._tolerance)
        return self._tightened(found, first, slopes)

    def _estimated(self, start: Vector, within: float) -> tuple[Vector, Vector]:
        return search_estimate(self._through(self._trials.estimate), start, self._bounds, within)

    def _piloted(self, start: Vector, slopes: Vector) -> Vector:
        pilot = self._through(self._trials.pilot)
        return search(pilot, pilot(start), slopes, self._bounds, 0.03, patience=4).point

    def _tightened(self, found: Probe[Totals], first: Probe[Totals], slopes: Vector) -> Probe[Totals]:
        """Among many steps, widening some can put others out of reach; only narrowing cannot."""
        if found.kept or len(slopes) == 1:
            return found
        return search(self._encode, first, slopes, self._bounds, self._tolerance, patience=0)

    def _encode(self, point: Vector) -> Probe[Totals]:
        return self._through(self._trials.encode)(point)

    def _through(self, stage: Stage) -> Callable[[Vector], Probe[Totals]]:
        def measure(point: Vector) -> Probe[Totals]:
            steps = self._guess.copy()
            steps[self._live] *= np.exp(point)
            totals = stage(steps)
            excess = 0.5 * np.log(np.maximum(totals.errors[self._live] / self._allowed[self._live], 1e-12))
            return Probe(point, excess.max(keepdims=True) if self._shared else excess, totals)

        return measure
