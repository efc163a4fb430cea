"""Coding to a size: the bytes are shared out so that the channels reach about the same PRDN."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from sigfold.contracts import Steps
from sigfold.errors import UnreachableTargetError
from sigfold.metrics import difference, present
from sigfold.pipeline.container.groups import Fidelity, Group
from sigfold.pipeline.encoding.auto import lossy_groups
from sigfold.pipeline.encoding.context import CodedGroup, EncoderContext, cost
from sigfold.pipeline.encoding.estimate import SpectralModel
from sigfold.pipeline.encoding.fallback import FINE_STEPS, SMALL_ERRORS, Overhead, lossless_may_win, rms_errors
from sigfold.pipeline.encoding.search.solver import Probe, Range, Vector, search, search_estimate
from sigfold.pipeline.encoding.search.strategy import Strategy, tolerance
from sigfold.pipeline.encoding.search.trials import Stage, Totals, Trials
from sigfold.pipeline.execution.progress import Progress
from sigfold.pipeline.request.request import can_be_exact

# The one variable, the fineness, is log(standard deviation / step).
_BOUNDS = Range(np.array([-8.0]), np.array([30.0]))
_EVEN_ENOUGH = 0.04
_ROUNDS = 3
_SELF_CONTROLLING_TOLERANCE = 0.004


def code_to_size(
    context: EncoderContext, indices: Sequence[int], budget: int, overhead: Overhead, progress: Progress
) -> list[CodedGroup]:
    method = context.plain_method

    def lossless() -> list[CodedGroup] | None:
        if not can_be_exact(method):
            return None
        groups = context.groups(indices, method, Fidelity.EXACT if context.rebuilds else Fidelity.LOSSY)
        coded = context.code_once(groups)
        return coded if cost(coded) + overhead(groups) <= budget else None

    deviations = np.array([[context.spreads[at].deviation] for at in indices])
    guesses = dict(zip(indices, _modelled_steps(context, indices, deviations, budget)[:, 0], strict=True))
    fine = lossless_may_win(context, guesses, FINE_STEPS)
    if fine and (coded := lossless()):
        return coded

    groups = lossy_groups(context, guesses)
    # The first variant of every group, then the second of every group, and so on.
    choices = [[dataclasses.replace(group, method=each) for each in group.method.variants()] for group in groups]
    variants = list(zip(*choices, strict=False))
    found = [
        _BudgetSearch(context, each, guesses, budget, overhead(each), progress.part(1 / len(variants))).run()
        for each in variants
    ]
    fitting = [coded for coded, size in found if size <= budget]
    if not fitting:
        # A short recording can cost less without loss than with a lossy coder's headers.
        if not fine and (coded := lossless()):
            return coded
        raise unreachable(context, budget, min(size for _, size in found))
    best = min(fitting, key=lambda coded: sum(_relative_errors(context, each).sum() for each in coded))
    if not fine and lossless_may_win(context, rms_errors(context, best), SMALL_ERRORS):
        return lossless() or best
    return best


def unreachable(context: EncoderContext, budget: int, least: float) -> UnreachableTargetError:
    return UnreachableTargetError(
        f"{context.request.target} allows {budget} bytes, and the least that {context.request.method or 'auto'} can"
        f" write is {least:.0f}; ask for a larger archive"
    )


def _relative_errors(context: EncoderContext, coded: CodedGroup) -> Vector:
    energies: Vector = np.array([context.spreads[at].about_mean for at in coded.group.tracks])
    return coded.errors / energies


def _modelled_steps(context: EncoderContext, indices: Sequence[int], deviations: Steps, budget: int) -> Steps:
    """A first guess, made before any method is chosen."""
    models, weights = [], []
    for at in indices:
        spread = context.spreads[at]
        length = min(1 << 16, max((1 << 21) // len(indices), 1024))
        samples = present(context.excerpt(at, length), context.tracks[at].invalid)
        values = difference(samples, samples[:1], spread.unit) if len(samples) else np.zeros(1)
        models.append(SpectralModel((values - values.mean())[None], len(values)))
        weights.append(spread.count / len(values))

    def measure(fineness: Vector) -> Probe[None]:
        steps = deviations * np.exp(-fineness)
        size = sum(
            weight * model.estimate(step[None]).size for model, weight, step in zip(models, weights, steps, strict=True)
        )
        return Probe(fineness, np.log([(size + 1) / (budget + 2)]), None)

    steps: Steps = deviations * np.exp(-search(measure, measure(np.ones(1)), np.full(1, 0.5), _BOUNDS, 0.1).point)
    return steps


class _BudgetSearch:
    def __init__(
        self,
        context: EncoderContext,
        groups: Sequence[Group],
        guesses: dict[int, float],
        budget: int,
        overhead: int,
        progress: Progress,
    ) -> None:
        self._context, self._groups, self._budget, self._overhead = context, groups, max(budget, 1e-9), overhead
        tracks = [at for group in groups for at in group.tracks]
        guess = np.array([[guesses[at]] for at in tracks])
        self._energies = np.array([context.spreads[at].about_mean for at in tracks])
        self._weights = np.array([[context.spreads[at].deviation] for at in tracks])
        self._fineness = np.log(self._weights[0] / guess[0])
        self._trials = Trials(context, [chunk for group in groups for chunk in group.chunks()], guess, None, progress)

    def _through(self, stage: Stage) -> Callable[[Vector], Probe[Totals]]:
        def measure(fineness: Vector) -> Probe[Totals]:
            totals = stage(self._weights * np.exp(-fineness))
            return Probe(fineness, np.log([(totals.size + self._overhead) / self._budget]), totals)

        return measure

    def _even_out(self, totals: Totals) -> bool:
        """Shift steps from the channels that fare worst to those that fare best. False if there was no need."""
        log_errors, start = 0.5 * np.log(np.maximum(totals.errors[:, 0] / self._energies, 1e-30)), 0
        for group in self._groups:
            rows = slice(start, start + len(group.tracks))
            start = rows.stop
            if group.coder.traits.knob == "shared":
                log_errors[rows] = log_errors[rows].max()
        shifts = np.clip(np.median(log_errors) - log_errors, -1, 1)
        if np.abs(shifts).max() < _EVEN_ENOUGH:
            return False
        self._weights = self._weights * np.exp(1.15 * (shifts - shifts.mean()))[:, None]
        return True

    def _estimated(self, fineness: Vector, bias: float, close: float) -> tuple[Vector, Vector]:
        """The fineness at which estimated sizes, times `bias`, fill the budget evenly; and the slope there."""

        def estimate(steps: Steps) -> Totals:
            totals = self._trials.estimate(steps)
            return Totals(totals.errors, totals.size * bias)

        slope = np.full(1, 0.5)
        if not self._trials.estimates_cheaply:
            return fineness, slope
        for _ in range(_ROUNDS):
            fineness, slope = search_estimate(self._through(estimate), fineness, _BOUNDS, close)
            if len(self._weights) == 1 or not self._even_out(self._through(estimate)(fineness).result):
                break
        return fineness, slope

    def run(self) -> tuple[list[CodedGroup], float]:
        """The groups, and the size of the archive that they make, which is over budget if nothing fits."""
        traits, close = self._groups[0].coder.traits, tolerance(self._context.request.effort)
        strategy = Strategy.of(traits)
        if strategy is Strategy.SELF_CONTROLLING and traits.width == 1:
            close = min(close, max(_SELF_CONTROLLING_TOLERANCE, 16 / self._budget))
        if strategy is Strategy.FIXED_RATE:
            found = self._through(self._trials.encode)(self._fineness)
        elif strategy is Strategy.SELF_CONTROLLING and self._trials.estimates_cheaply:
            found = self._self_controlling(close)
        else:
            found = self._generic(close)
        self._trials.finish()
        return self._trials.coded(found.result), found.result.size + self._overhead

    def _self_controlling(self, close: float) -> Probe[Totals]:
        """Such a coder estimates its errors well, and its size badly where it predicts beats or channels."""
        fineness, slope = self._estimated(self._fineness, 1.0, close)
        found = self._try(fineness)
        for _ in range(_ROUNDS):
            if abs(found.excess[0]) < 0.02:
                break
            bias = found.result.size / self._through(self._trials.estimate)(found.point).result.size
            fineness, slope = self._estimated(found.point, bias, close)
            found = self._try(fineness)
        return self._close_in(found, slope, close)

    def _generic(self, close: float) -> Probe[Totals]:
        fineness, slope = self._estimated(self._fineness, 1.0, close)
        found = self._try(fineness)
        for _ in range(_ROUNDS):
            if not self._even_out(found.result):
                break
            move = np.clip(found.excess / slope, -2, 2)
            found = self._try(np.clip(found.point - move, _BOUNDS.low, _BOUNDS.high))
        return self._close_in(found, slope, close)

    def _try(self, fineness: Vector) -> Probe[Totals]:
        """A real trial: of a few chunks, where they are many."""
        return self._through(self._trials.pilot if self._trials.long else self._trials.encode)(fineness)

    def _close_in(self, found: Probe[Totals], slope: Vector, close: float) -> Probe[Totals]:
        encode = self._through(self._trials.encode)
        if self._trials.long:
            found = encode(search(self._try, found, slope, _BOUNDS, 0.02, patience=4).point)
        return search(encode, found, slope, _BOUNDS, close)
