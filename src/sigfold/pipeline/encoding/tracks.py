"""Chooses how each track is coded under the target, and has it coded."""

import dataclasses
from collections.abc import Sequence

from sigfold.pipeline.container.groups import Fidelity, Group
from sigfold.pipeline.encoding.context import CodedGroup, EncoderContext, cost
from sigfold.pipeline.encoding.fallback import code_lossless, is_short
from sigfold.pipeline.encoding.search.to_quality import allowance, code_to_quality
from sigfold.pipeline.encoding.search.to_size import Overhead, code_to_size, unreachable
from sigfold.pipeline.execution.progress import Progress
from sigfold.track import name_tracks


def code_tracks(context: EncoderContext, overhead: Overhead, progress: Progress) -> list[CodedGroup]:
    if context.request.target.lossless:
        coded = code_lossless(context, range(len(context.tracks)), progress)
    else:
        coded = _code_to_target(context, overhead, progress)
    if not context.rebuilds and coded and all(each.group.fidelity == Fidelity.EXACT for each in coded):
        coded[0] = CodedGroup(dataclasses.replace(coded[0].group, fidelity=Fidelity.LOSSY), coded[0].payloads)
    context.report_folds(coded)
    return coded


def _code_to_target(context: EncoderContext, overhead: Overhead, progress: Progress) -> list[CodedGroup]:
    target, tracks = context.request.target, context.tracks
    lossy = [at for at in range(len(tracks)) if _may_change(context, at)]
    budget = 0
    if target.sized:
        budget = target.budget([len(track.samples) for track in tracks], [track.bits for track in tracks])
    others = sorted(set(range(len(tracks))) - set(lossy))
    exact = context.code_once(context.groups(others, context.lossless_method, Fidelity.EXACT))

    def beside_exact(groups: Sequence[Group]) -> int:
        return overhead([*groups, *(each.group for each in exact)]) + cost(exact)

    if not lossy:
        if target.sized and beside_exact([]) > budget:
            raise unreachable(context, budget, beside_exact([]))
        return exact
    if target.sized:
        return code_to_size(context, lossy, budget, beside_exact, progress) + exact
    _warn_of_wide_bound(context, lossy)
    if target.percent is None:
        coded = context.code_once(context.groups(lossy, context.plain_method, Fidelity.LOSSY), progress)
    else:
        coded = code_to_quality(context, lossy, progress)
    if context.request.method is None and is_short(context):
        candidates = [code_lossless(context, lossy), coded]
        coded = min(candidates, key=lambda each: cost(each) + beside_exact([one.group for one in each]))
    return coded + exact


def _may_change(context: EncoderContext, index: int) -> bool:
    """False for a channel that must be exact, or that the target leaves no room to change."""
    track, spread, target = context.tracks[index], context.spreads[index], context.request.target
    least = 0 if track.samples.dtype.kind == "f" else 1
    if track.exact or spread.about_mean == 0 or (target.max_error is not None and target.max_error < least):
        return False
    return target.percent is None or allowance(context, spread) > least


def _warn_of_wide_bound(context: EncoderContext, lossy: Sequence[int]) -> None:
    bound, spreads = context.request.target.max_error or 0, context.spreads
    if wide := [at for at in lossy if bound > spreads[at].deviation * spreads[at].unit]:
        context.warnings.append(
            f"max_error {bound:g} is above the standard deviation of {name_tracks(context.tracks, wide)}, so it may"
            " allow the whole signal to be lost; it is in the units of the stored samples"
        )
