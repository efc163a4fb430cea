"""Chooses how each track is coded under the target, and has it coded."""

from collections.abc import Sequence

from sigfold.pipeline.container.groups import Fidelity, Group
from sigfold.pipeline.encoding.allowance import Allowance
from sigfold.pipeline.encoding.cautions import warn_of_wide_bound
from sigfold.pipeline.encoding.context import CodedGroup, EncoderContext, cost
from sigfold.pipeline.encoding.fallback import Overhead, code_lossless, lossless_if_smaller, marked_lossy
from sigfold.pipeline.encoding.search.to_quality import code_to_quality
from sigfold.pipeline.encoding.search.to_size import code_to_size, unreachable
from sigfold.pipeline.execution.progress import Progress
from sigfold.track import Track


def code_tracks(context: EncoderContext, overhead: Overhead, progress: Progress) -> list[CodedGroup]:
    if context.request.target.lossless:
        coded = code_lossless(context, range(len(context.tracks)), progress)
    else:
        coded = _code_to_target(context, overhead, progress)
    if not context.rebuilds:
        coded = marked_lossy(coded)
    context.report_folds(coded)
    return coded


def _code_to_target(context: EncoderContext, overhead: Overhead, progress: Progress) -> list[CodedGroup]:
    target, tracks = context.request.target, context.tracks
    lossy = [at for at in range(len(tracks)) if _may_change(context, at)]
    allowances = {}
    if target.percent is not None:
        allowances = _with_room(context, lossy)
        lossy = list(allowances)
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
        coded = code_to_size(context, lossy, budget, beside_exact, progress)
    elif target.percent is None:
        coded = context.code_once(context.groups(lossy, context.plain_method, Fidelity.LOSSY), progress)
    else:
        coded = code_to_quality(context, allowances, progress)
    coded += exact
    if context.request.method is None:
        coded = lossless_if_smaller(context, coded, overhead)
    warn_of_wide_bound(context, lossy)
    return coded


def _least_error(track: Track) -> int:
    return 0 if track.samples.dtype.kind == "f" else 1


def _may_change(context: EncoderContext, index: int) -> bool:
    """False for a channel that must be exact or is constant, or that `max_error` leaves no room to change."""
    track, bound = context.tracks[index], context.request.target.max_error
    if track.exact or context.spreads[index].about_mean == 0:
        return False
    return bound is None or bound >= _least_error(track)


def _with_room(context: EncoderContext, indices: Sequence[int]) -> dict[int, Allowance]:
    """The allowances of those of these tracks that have room to change."""
    allowances = [Allowance(context, at) for at in indices]
    totals = list(context.workers.map(lambda each: each.total, allowances))
    found = zip(indices, allowances, totals, strict=True)
    return {at: allowance for at, allowance, total in found if total > _least_error(context.tracks[at])}
