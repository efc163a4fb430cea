"""What a user should hear of a lossy archive that kept its promise."""

from collections.abc import Mapping, Sequence

from sigfold.metrics import Distortion
from sigfold.pipeline.encoding.context import EncoderContext
from sigfold.terminal import counted
from sigfold.track import name_tracks

GOOD_PART = 10.0
"""Percent of a channel's windows."""


def warn_of_wide_bound(context: EncoderContext, lossy: Sequence[int]) -> None:
    bound, spreads = context.request.target.max_error or 0, context.spreads
    if wide := [at for at in lossy if bound > spreads[at].deviation * spreads[at].unit]:
        context.warnings.append(
            f"max_error {bound:g} is above the standard deviation of {name_tracks(context.tracks, wide)}, so it may"
            " allow the whole signal to be lost; it is in the units of the stored samples"
        )


def warn_of_offset(context: EncoderContext, distortions: Mapping[int, Distortion]) -> None:
    target, tracks = context.request.target, context.tracks
    if target.prd and (flattered := [at for at, reached in distortions.items() if reached.prdn > 3 * target.prd]):
        context.warnings.append(
            f"an offset flatters PRD on {name_tracks(tracks, flattered)}: prd {target.prd:g} came to a PRDN of up to"
            f" {max(distortions[at].prdn for at in flattered):.3g}; prdn measures against the signal alone"
        )


def warn_of_lost_detail(context: EncoderContext, distortions: Mapping[int, Distortion]) -> None:
    target = context.request.target
    lost = {at: reached.lost for at, reached in distortions.items() if reached.lost and reached.lost >= GOOD_PART}
    if lost and target.local_prdn is None:
        worst_first = sorted(lost, key=lambda at: -lost[at])
        share = f"{lost[worst_first[0]]:.0f}%" if len(lost) == 1 else f"up to {lost[worst_first[0]]:.0f}%"
        context.warnings.append(
            f"{target} lost most of the detail in {share} of {name_tracks(context.tracks, worst_first)}, as it does at"
            " rest or under drift; --local-prdn (local_prdn=) keeps it"
        )


def tell_of_outliers(context: EncoderContext, lossy: Sequence[int]) -> None:
    target = context.request.target
    marked = [at for at in lossy if context.surveys[at].outliers and not context.surveys[at].padded]
    if marked and (target.percent or target.sized):
        count = counted(sum(context.surveys[at].outliers for at in marked), "sample")
        context.warnings.append(
            f"{count} of {name_tracks(context.tracks, marked)} lay far from all the others, as marks or counts do, and"
            f" stayed exact; {target} holds for the others alone"
        )
