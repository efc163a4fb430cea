"""What a user should hear of a lossy archive that kept its promise."""

from collections.abc import Mapping, Sequence

from sigfold.metrics import Distortion
from sigfold.metrics.band import EMG_BAND
from sigfold.pipeline.encoding.context import EncoderContext
from sigfold.terminal import counted
from sigfold.track import name_tracks

GOOD_PART = 10.0
"""Percent of a channel's windows."""
MOST_KEPT = 10.0
"""The percentage of error up to which a window, or the band of EMG, counts as kept."""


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


def warn_of_masked_emg(context: EncoderContext, distortions: Mapping[int, Distortion]) -> None:
    asked = context.request.target.local_prdn
    if asked is None:
        return
    most = max(MOST_KEPT, 2 * asked)
    masked = {at: each.band_prdn for at, each in distortions.items() if each.band_prdn and each.band_prdn > most}
    if masked:
        worst_first = sorted(masked, key=lambda at: -masked[at])
        worst = masked[worst_first[0]]
        context.warnings.append(
            f"slow waves, such as heartbeats or movement, set the error of {name_tracks(context.tracks, worst_first)},"
            f" and it reaches {worst:.0f}% between {EMG_BAND[0]} and {EMG_BAND[1]} Hz; if you measure EMG there,"
            f" --local-prdn (local_prdn=) {asked * asked / worst:.2g} brings that near {asked:g}%"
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
