"""Coding to a PRD or PRDN: each channel, or each window of it, spends its own allowance of error."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import UnreachableTargetError
from sigfold.pipeline.container.groups import Chunk, Fidelity, Group
from sigfold.pipeline.encoding.allowance import Allowance
from sigfold.pipeline.encoding.auto import lossy_groups
from sigfold.pipeline.encoding.context import CodedGroup, EncoderContext, Payload, cost
from sigfold.pipeline.encoding.fallback import SMALL_ERRORS, code_lossless, lossless_may_win, rms_errors
from sigfold.pipeline.encoding.search.allowance_search import AllowanceSearch
from sigfold.pipeline.execution.progress import SILENT, Progress
from sigfold.pipeline.request.request import can_be_exact
from sigfold.track import name_tracks

Allowances = Mapping[int, Allowance]


def code_to_quality(context: EncoderContext, allowances: Allowances, progress: Progress) -> list[CodedGroup]:
    """Code the tracks whose allowances these are."""
    guesses: dict[int | None, dict[int, float]] = {}
    for at, allowance in allowances.items():
        guesses.setdefault(allowance.window, {})[at] = allowance.usual_step
    groups = [group for alike in guesses.values() for group in lossy_groups(context, alike)]
    cells = sum(group.length * len(group.tracks) for group in groups)

    def code(group: Group) -> list[CodedGroup]:
        coded = _best_variant(context, group, allowances, progress.part(group.length * len(group.tracks) / cells))
        return min([[coded], *_rivals(context, coded, allowances)], key=cost)

    # Many chunks keep the threads busy by themselves, and one group at a time bounds the memory.
    busy = any(group.chunk_count >= 4 * context.workers.jobs for group in groups)
    results = map(code, groups) if busy else context.workers.drive(code, groups)
    return [coded for found in results for coded in found]


def _rivals(context: EncoderContext, coded: CodedGroup, allowances: Allowances) -> list[list[CodedGroup]]:
    """Other ways to keep the same promise that may be smaller."""
    tracks, target = coded.group.tracks, context.request.target
    method = context.plain_method
    rivals = []
    if can_be_exact(method) and lossless_may_win(context, rms_errors(context, [coded]), SMALL_ERRORS):
        rivals.append(code_lossless(context, tracks))
    if target.max_error and not allowances[tracks[0]].window and method.coder().traits.lossless:
        allowed = {at: allowances[at].total for at in tracks}
        bounds = {at: target.max_error / context.spreads[at].unit for at in tracks}
        if all(bounds[at] ** 2 / 4 * context.spreads[at].count < allowed[at] for at in tracks):
            bounded = context.code_once(context.groups(tracks, method, Fidelity.LOSSY))
            if all((each.errors <= [allowed[at] for at in each.group.tracks]).all() for each in bounded):
                rivals.append(bounded)
    return rivals


def _best_variant(context: EncoderContext, group: Group, allowances: Allowances, progress: Progress) -> CodedGroup:
    variants = [dataclasses.replace(group, method=method) for method in group.method.variants()]
    found, misses = [], []
    for variant in variants:
        try:
            found.append(_code_group(context, variant, allowances, progress.part(1 / len(variants))))
        except _MissError as miss:
            misses.append(miss)
    if found:
        return min(found, key=lambda coded: cost([coded]))
    closest, target = min(misses, key=lambda miss: miss.ratio), context.request.target
    raise UnreachableTargetError(
        f"{group.method} cannot reach {target} on {name_tracks(context.tracks, [closest.track])}: its"
        f" best is {closest.ratio * (target.percent or 0):.3g}; raise the target or use another method"
    )


class _MissError(Exception):
    def __init__(self, track: int, ratio: float) -> None:
        self.track, self.ratio = track, ratio


def _code_group(context: EncoderContext, group: Group, allowances: Allowances, progress: Progress) -> CodedGroup:
    chunks, own = group.chunks(), [allowances[at] for at in group.tracks]
    if own[0].window is None:
        return CodedGroup(group, _reach(context, chunks, own, progress))

    def code(chunk: Chunk) -> Payload:
        (payload,) = _reach(context, [chunk], own, SILENT)
        progress.advance(1 / len(chunks))
        return payload

    return CodedGroup(group, list(context.workers.drive(code, chunks)))


def _reach(
    context: EncoderContext, chunks: Sequence[Chunk], allowances: Sequence[Allowance], progress: Progress
) -> Sequence[Payload]:
    """Code chunks that share one allowance for each channel and window."""
    windows = [each.between(chunks[0].start, chunks[-1].stop) for each in allowances]
    allowed, counts = (np.array(each) for each in zip(*windows, strict=True))
    if not allowed.any():
        return _exactly(context, chunks, allowed, allowed)
    found = AllowanceSearch(context, chunks, allowed, np.maximum(counts, 1), allowances[0].window, progress).run()
    return found.result.payloads if found.kept else _exactly(context, chunks, found.result.errors, allowed)


def _exactly(
    context: EncoderContext, chunks: Sequence[Chunk], errors: NDArray[np.float64], allowed: NDArray[np.float64]
) -> list[Payload]:
    """The last resort, where the method has it."""
    group = chunks[0].group
    if errors.any() and not can_be_exact(group.method):
        ratios = np.sqrt(errors / np.maximum(allowed, 1e-300)).max(axis=1)
        raise _MissError(group.tracks[int(ratios.argmax())], float(ratios.max()))
    return list(context.workers.map(context.exact_payload, chunks))
