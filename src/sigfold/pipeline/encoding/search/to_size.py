"""Coding to a size: the bytes are shared out so that the channels reach about the same PRDN."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from sigfold.contracts import Steps
from sigfold.errors import UnreachableTargetError
from sigfold.metrics import difference, present
from sigfold.pipeline.container.groups import Fidelity, Group
from sigfold.pipeline.encoding.auto import lossy_groups
from sigfold.pipeline.encoding.context import CodedGroup, EncoderContext, cost
from sigfold.pipeline.encoding.estimate import SpectralModel
from sigfold.pipeline.encoding.search.solver import Range, Reading, Vector, rehearse, search
from sigfold.pipeline.encoding.search.to_quality import nearly_exact, tolerance
from sigfold.pipeline.encoding.search.trials import Stage, Totals, Trials
from sigfold.pipeline.execution.progress import Progress
from sigfold.pipeline.request.request import can_be_exact

Overhead = Callable[[Sequence[Group]], int]
"""All the bytes of the archive but the chunks of these groups."""

# The one knob is log(standard deviation / step).
_BOUNDS = Range(np.array([-8.0]), np.array([30.0]))
_EVEN_ENOUGH = 0.04
_STEERED_TOLERANCE = 0.004


def code_to_size(
    coding: EncoderContext, indices: Sequence[int], budget: int, overhead: Overhead, progress: Progress
) -> list[CodedGroup]:
    method = coding.request.method or coding.lossless_method

    def lossless() -> list[CodedGroup] | None:
        if not can_be_exact(method):
            return None
        groups = coding.groups(indices, method, Fidelity.EXACT if coding.rebuilds else Fidelity.LOSSY)
        coded = coding.code_once(groups)
        return coded if cost(coded) + overhead(groups) <= budget else None

    deviations = np.array([[coding.spreads[at].deviation] for at in indices])
    guesses = dict(zip(indices, _modelled_steps(coding, indices, deviations, budget)[:, 0], strict=True))
    fine = np.mean([math.log(min(step / max(coding.gap(at), 1e-300), 1e3)) for at, step in guesses.items()]) < 0.7
    if fine and (coded := lossless()):
        return coded

    groups = lossy_groups(coding, guesses)
    variants = list(
        zip(
            *([dataclasses.replace(group, method=each) for each in group.method.variants()] for group in groups),
            strict=False,
        )
    )
    found = [
        _Sharing(coding, each, guesses, budget, overhead(each), progress.part(1 / len(variants))).fit()
        for each in variants
    ]
    fitting = [coded for coded, size in found if size <= budget]
    if not fitting:
        # A short recording can cost less without loss than with a lossy coder's headers.
        if not fine and (coded := lossless()):
            return coded
        raise unreachable(coding, budget, min(size for _, size in found))
    best = min(fitting, key=lambda coded: sum(_relative_errors(coding, each).sum() for each in coded))
    return (not fine and nearly_exact(coding, best) and lossless()) or best


def unreachable(coding: EncoderContext, budget: int, least: float) -> UnreachableTargetError:
    return UnreachableTargetError(
        f"{coding.request.target} allows {budget} bytes, and the least that {coding.request.method or 'auto'} can write"
        f" is {least:.0f}; ask for a larger archive"
    )


def _relative_errors(coding: EncoderContext, coded: CodedGroup) -> Vector:
    energies: Vector = np.array([coding.spreads[at].about_mean for at in coded.group.tracks])
    return coded.errors / energies


def _modelled_steps(coding: EncoderContext, indices: Sequence[int], deviations: Steps, budget: int) -> Steps:
    """A first guess, made before any method is chosen."""
    models, weights = [], []
    for at in indices:
        spread = coding.spreads[at]
        samples = present(
            coding.excerpt(at, min(1 << 16, max((1 << 21) // len(indices), 1024))), coding.tracks[at].invalid
        )
        values = difference(samples, samples[:1], spread.unit) if len(samples) else np.zeros(1)
        models.append(SpectralModel((values - values.mean())[None], len(values)))
        weights.append(spread.count / len(values))

    def measure(knob: Vector) -> Reading[None]:
        steps = deviations * np.exp(-knob)
        size = sum(
            weight * model.estimate(step[None]).size for model, weight, step in zip(models, weights, steps, strict=True)
        )
        return Reading(knob, np.log([(size + 1) / (budget + 2)]), None)

    steps: Steps = deviations * np.exp(-search(measure, measure(np.ones(1)), np.full(1, 0.5), _BOUNDS, 0.1).knobs)
    return steps


class _Sharing:
    def __init__(
        self,
        coding: EncoderContext,
        groups: Sequence[Group],
        guesses: dict[int, float],
        budget: int,
        overhead: int,
        progress: Progress,
    ) -> None:
        self._coding, self._groups, self._budget, self._overhead = coding, groups, max(budget, 1e-9), overhead
        tracks = [at for group in groups for at in group.tracks]
        guess = np.array([[guesses[at]] for at in tracks])
        self._energies = np.array([coding.spreads[at].about_mean for at in tracks])
        self._weights = np.array([[coding.spreads[at].deviation] for at in tracks])
        self._knob = np.log(self._weights[0] / guess[0])
        self._trials = Trials(coding, [chunk for group in groups for chunk in group.chunks()], guess, None, progress)

    def _through(self, stage: Stage) -> Callable[[Vector], Reading[Totals]]:
        def measure(knob: Vector) -> Reading[Totals]:
            totals = stage(self._weights * np.exp(-knob))
            return Reading(knob, np.log([(totals.size + self._overhead) / self._budget]), totals)

        return measure

    def _even_out(self, totals: Totals) -> bool:
        """Shift steps from the channels that fare worst to those that fare best. False if there was no need."""
        levels, start = 0.5 * np.log(np.maximum(totals.errors[:, 0] / self._energies, 1e-30)), 0
        for group in self._groups:
            rows = slice(start, start := start + len(group.tracks))
            if group.coder.traits.knob == "shared":
                levels[rows] = levels[rows].max()
        shifts = np.clip(np.median(levels) - levels, -1, 1)
        if np.abs(shifts).max() < _EVEN_ENOUGH:
            return False
        self._weights = self._weights * np.exp(1.15 * (shifts - shifts.mean()))[:, None]
        return True

    def _rehearse(self, knob: Vector, bias: float, close: float) -> tuple[Vector, Vector]:
        """The knob, and its slope, at which estimates fill the budget evenly if real sizes are `bias` times theirs."""

        def estimate(steps: Steps) -> Totals:
            totals = self._trials.estimate(steps)
            return Totals(totals.errors, totals.size * bias)

        slope = np.full(1, 0.5)
        for _ in range(3 if self._trials.estimates_cheaply else 0):
            knob, slope = rehearse(self._through(estimate), knob, _BOUNDS, close)
            if len(self._weights) == 1 or not self._even_out(self._through(estimate)(knob).result):
                break
        return knob, slope

    def fit(self) -> tuple[list[CodedGroup], float]:
        """The groups, and the size of the archive that they make, which is over budget if nothing fits."""
        trials, traits, close = self._trials, self._groups[0].coder.traits, tolerance(self._coding)
        if traits.steered and traits.width == 1:
            close = min(close, max(_STEERED_TOLERANCE, 16 / self._budget))
        encode = self._through(trials.encode)
        if traits.knob == "none" and not traits.lossless:
            found = encode(self._knob)
        else:
            knob, slope = self._rehearse(self._knob, 1.0, close)
            first = self._through(trials.pilot) if trials.long else encode
            found = first(knob)
            # Such a coder foretells its errors well, and its size badly where it predicts beats or channels.
            foretold = traits.steered and trials.estimates_cheaply
            for _ in range(3 if foretold else 0):
                if abs(found.excess[0]) < 0.02:
                    break
                bias = found.result.size / self._through(trials.estimate)(found.knobs).result.size
                knob, slope = self._rehearse(found.knobs, bias, close)
                found = first(knob)
            for _ in range(0 if foretold else 3):
                if not self._even_out(found.result):
                    break
                found = first(np.clip(found.knobs - np.clip(found.excess / slope, -2, 2), _BOUNDS.low, _BOUNDS.high))
            if trials.long:
                found = encode(search(first, found, slope, _BOUNDS, 0.02, patience=4).knobs)
            found = search(encode, found, slope, _BOUNDS, close)
        trials.finish()
        return trials.coded(found.result), found.result.size + self._overhead
