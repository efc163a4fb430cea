"""Coding to a PRD or PRDN: each channel, or each window of it, spends its own allowance of error."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import UnreachableTargetError
from sigfold.metrics import Spread, present
from sigfold.pipeline.container.groups import Chunk, Fidelity, Group, window_length
from sigfold.pipeline.encoding.auto import lossy_groups
from sigfold.pipeline.encoding.context import CodedGroup, EncoderContext, Payload, cost
from sigfold.pipeline.encoding.search.solver import Range, Reading, Vector, rehearse, search
from sigfold.pipeline.encoding.search.trials import Stage, Totals, Trials
from sigfold.pipeline.execution.progress import SILENT, Progress
from sigfold.pipeline.request.request import can_be_exact

# Whoever checks a promise sums in another order.
_MARGIN = 1 - 1e-9
_STEERED_PATIENCE = 3


def tolerance(coding: EncoderContext) -> float:
    return 0.004 if coding.request.effort == "best" else 0.0095


def allowance(coding: EncoderContext, spread: Spread) -> float:
    """The summed squared error that the target allows these samples."""
    target = coding.request.target
    share = (target.percent or 0) / 100
    return share * share * (spread.about_mean if target.prd is None else spread.about_baseline) * _MARGIN


def code_to_quality(coding: EncoderContext, indices: Sequence[int], progress: Progress) -> list[CodedGroup]:
    guesses = {at: math.sqrt(12 * allowance(coding, coding.spreads[at]) / coding.spreads[at].count) for at in indices}
    groups = lossy_groups(coding, guesses)
    cells = sum(group.length * len(group.tracks) for group in groups)

    def code(group: Group) -> list[CodedGroup]:
        coded = _best_variant(coding, group, progress.part(group.length * len(group.tracks) / cells))
        return min([[coded], *_rivals(coding, coded)], key=cost)

    # Many chunks keep the threads busy by themselves, and one group at a time bounds the memory.
    busy = any(group.chunk_count >= 4 * coding.workers.jobs for group in groups)
    return [coded for found in (map(code, groups) if busy else coding.workers.drive(code, groups)) for coded in found]


def nearly_exact(coding: EncoderContext, coded: Sequence[CodedGroup]) -> bool:
    """Whether the errors are so small that lossless coding may be smaller."""
    ratios = [
        math.sqrt(error / coding.spreads[at].count) / max(coding.gap(at), 1e-300)
        for each in coded
        for at, error in zip(each.group.tracks, each.errors, strict=True)
    ]
    return bool(np.log(np.clip(ratios, 0.1, 1e3)).mean() < math.log(0.75))


def _rivals(coding: EncoderContext, coded: CodedGroup) -> list[list[CodedGroup]]:
    """Other ways to keep the same promise that may be smaller."""
    tracks, target = coded.group.tracks, coding.request.target
    method = coding.request.method or coding.lossless_method
    rivals = []
    if nearly_exact(coding, [coded]) and can_be_exact(method):
        rivals.append(coding.code_once(coding.groups(tracks, method, Fidelity.EXACT)))
    if target.max_error and not target.window and method.coder().traits.lossless:
        allowed = {at: allowance(coding, coding.spreads[at]) for at in tracks}
        bounds = {at: target.max_error / coding.spreads[at].unit for at in tracks}
        if all(bounds[at] ** 2 / 4 * coding.spreads[at].count < allowed[at] for at in tracks):
            bounded = coding.code_once(coding.groups(tracks, method, Fidelity.LOSSY))
            if all((each.errors <= [allowed[at] for at in each.group.tracks]).all() for each in bounded):
                rivals.append(bounded)
    return rivals


def _best_variant(coding: EncoderContext, group: Group, progress: Progress) -> CodedGroup:
    variants = [dataclasses.replace(group, method=method) for method in group.method.variants()]
    found, misses = [], []
    for variant in variants:
        try:
            found.append(_code_group(coding, variant, progress.part(1 / len(variants))))
        except _MissError as miss:
            misses.append(miss)
    if found:
        return min(found, key=lambda coded: cost([coded]))
    closest, target = min(misses, key=lambda miss: miss.ratio), coding.request.target
    raise UnreachableTargetError(
        f"{group.method} cannot reach {target} on channel {coding.tracks[closest.track].label or closest.track}: its"
        f" best is {closest.ratio * (target.percent or 0):.3g}; raise the target or use another method"
    )


class _MissError(Exception):
    def __init__(self, track: int, ratio: float) -> None:
        self.track, self.ratio = track, ratio


def _code_group(coding: EncoderContext, group: Group, progress: Progress) -> CodedGroup:
    chunks = group.chunks()
    window = window_length(coding.tracks[group.tracks[0]], coding.request.target.window)
    if window is None:
        spreads = [[coding.spreads[at]] for at in group.tracks]
        return CodedGroup(group, _reach(coding, chunks, spreads, None, progress))

    def code(chunk: Chunk) -> Payload:
        spreads = [
            [
                Spread(track.baseline, coding.spreads[at].unit).add(present(row[start : start + window], track.invalid))
                for start in range(0, chunk.length, window)
            ]
            for at, track, row in zip(group.tracks, coding.channels(group), coding.rows(chunk), strict=True)
        ]
        (payload,) = _reach(coding, [chunk], spreads, window, SILENT)
        progress.advance(1 / len(chunks))
        return payload

    return CodedGroup(group, list(coding.workers.drive(code, chunks)))


def _reach(
    coding: EncoderContext,
    chunks: Sequence[Chunk],
    spreads: Sequence[Sequence[Spread]],
    window: int | None,
    progress: Progress,
) -> Sequence[Payload]:
    """Code chunks that share one allowance for each channel and window."""
    group, traits = chunks[0].group, chunks[0].group.coder.traits
    allowed = np.array([[allowance(coding, spread) for spread in row] for row in spreads])
    live = allowed > 0
    if not live.any():
        return _exactly(coding, chunks, allowed, allowed)
    guess = np.sqrt(12 * allowed / [[max(spread.count, 1) for spread in row] for row in spreads])
    shared = traits.knob == "shared" and len(group.tracks) > 1
    high = np.full(live.sum(), 7.0)
    if (bound := coding.request.target.max_error) is not None:
        # Past the bound's own step, correcting what exceeds it costs more than the coarser step saves.
        units = np.array([[coding.spreads[at].unit] for at in group.tracks])
        high = np.minimum(high, np.log((2 * bound / units * np.ones_like(guess))[live] / guess[live]))
    high = high.min(keepdims=True) if shared else high
    bounds = Range(np.minimum(high, 0) - 10, high)
    trials = Trials(coding, chunks, guess, window if traits.windowed else None, progress)

    def through(stage: Stage) -> Callable[[Vector], Reading[Totals]]:
        def measure(knobs: Vector) -> Reading[Totals]:
            steps = guess.copy()
            steps[live] *= np.exp(knobs)
            totals = stage(steps)
            excess = 0.5 * np.log(np.maximum(totals.errors[live] / allowed[live], 1e-12))
            return Reading(knobs, excess.max(keepdims=True) if shared else excess, totals)

        return measure

    knobs, slopes = np.minimum(high, 0), np.full_like(high, 0.9)
    if traits.knob == "none" and not traits.lossless:
        found = through(trials.encode)(knobs)
    else:
        close = tolerance(coding)
        if trials.estimates_cheaply:
            knobs, slopes = rehearse(through(trials.estimate), knobs, bounds, close / 16 if traits.steered else close)
        if trials.long and not (traits.steered and trials.estimates_cheaply):
            knobs = search(through(trials.pilot), through(trials.pilot)(knobs), slopes, bounds, 0.03, patience=4).knobs
        found = first = through(trials.encode)(knobs)
        # What such a coder leaves further below its limit costs no bits: another channel or window has paid for it.
        near = first.kept and np.median(first.excess) > -close
        if not (traits.steered and (near or (allowed.shape[1] > 1 and len(knobs) > 1))):
            patience = {"patience": _STEERED_PATIENCE} if traits.steered and live.size > 1 else {}
            found = search(through(trials.encode), first, slopes, bounds, close, **patience)
        if not found.kept and len(knobs) > 1:
            # Among many knobs, loosening some can put others out of reach; only tightening cannot.
            found = search(through(trials.encode), first, slopes, bounds, close, patience=0)
    trials.finish()
    return found.result.payloads if found.kept else _exactly(coding, chunks, found.result.errors, allowed)


def _exactly(
    coding: EncoderContext, chunks: Sequence[Chunk], errors: NDArray[np.float64], allowed: NDArray[np.float64]
) -> list[Payload]:
    """The last resort, where the method has it."""
    group = chunks[0].group
    if errors.any() and not can_be_exact(group.method):
        ratios = np.sqrt(errors / np.maximum(allowed, 1e-300)).max(axis=1)
        raise _MissError(group.tracks[int(ratios.argmax())], float(ratios.max()))
    return list(coding.workers.map(coding.exact_payload, chunks))
