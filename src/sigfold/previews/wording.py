"""What a preview found, in sentences. The page and the command line say the same."""

import os
from collections import Counter
from pathlib import Path

from sigfold.metrics.band import EMG_BAND
from sigfold.pipeline.api.reports import ChannelReport
from sigfold.pipeline.encoding.cautions import MOST_KEPT
from sigfold.previews.examination import Examination
from sigfold.previews.verdicts import Verdict, verdict, worst_verdict
from sigfold.terminal import counted


def size_words(size: int) -> str:
    for unit, factor in (("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if size >= 0.9995 * factor:
            return f"{size / factor:.3g} {unit}"
    return counted(size, "byte")


def percent_words(value: float | None) -> str:
    if value is None:
        return ""
    return "over 999%" if value > 999 else f"{value:.0f}%" if value >= 99.5 else f"{value:.2g}%"


def name_of(path: Path, found: Examination) -> str:
    """Without the folders above those that were named, since a page is passed on."""
    for root in found.paths:
        if root in path.parents:
            inner = path.relative_to(root)
            return (Path(root.resolve().name) / inner if len(found.paths) > 1 else inner).as_posix()
    return path.name


def subject(found: Examination) -> str:
    names = [os.path.basename(os.path.abspath(path)) for path in found.paths]
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"


def channels_of(found: Examination) -> list[ChannelReport]:
    return [channel for report in found.reports.values() for channel in report.channels if channel.samples]


def overall(found: Examination) -> Verdict:
    return worst_verdict(channels_of(found))


def target_words(found: Examination) -> str:
    """As the command line spells it."""
    targets = {report.target for report in found.reports.values()}
    if found.request:
        targets = {str(found.request.target)}
    if len(targets) > 1:
        targets.discard("lossless")
    if len(targets) != 1 or not (target := targets.pop()):
        return "several targets" if targets else "a target that is not recorded"
    if target == "lossless":
        return "no target"
    return " ".join(f"--{each.replace('_', '-')}" for each in target.split(", "))


def headline(found: Examination) -> str:
    counts = Counter(map(verdict, channels_of(found)))
    worst, changed = overall(found), counts.total() - counts["unchanged"]
    which = f"{counts[worst]:,} of the {changed:,} changed channels"
    if counts[worst] == changed:
        which = {1: "the one changed channel", 2: "both changed channels"}.get(
            changed, f"all {changed:,} changed channels"
        )
    match worst:
        case "lost":
            return f"Not safe: detail is lost in {which}"
        case "doubtful":
            return f"Look closely: the error is large in part of {which}"
        case "kept":
            return f"No harm found in {which.replace('all', 'the').replace('both', 'the two')}"
    return "Nothing changes"


def explanation(found: Examination) -> list[str]:
    changed = [channel for channel in channels_of(found) if not channel.exact]
    if not changed:
        if target_words(found) == "no target":
            return ["With no target, every byte comes back. For a smaller archive, preview --local-prdn 5."]
        if not found.request:
            return ["No channel was changed, so every sample comes back."]
        return ["The target changes no channel, so every sample comes back. The reasons are below."]
    local = percent_words(max(channel.local_prdn or 0 for channel in changed))
    whole = percent_words(max(channel.prdn or 0 for channel in changed))
    lost = percent_words(max(channel.lost or 0 for channel in changed))
    advice = "Try --local-prdn 5, which holds in every half second."
    match overall(found):
        case "lost":
            return [
                f"In the worst channel, most of the detail is gone for {lost} of the time, as happens at rest or under "
                f"drift. Over a whole channel the error is at most {whole} (PRDN), and that figure hides it.",
                advice,
            ]
        case "doubtful" if max(channel.local_prdn or 0 for channel in changed) <= MOST_KEPT:
            band = percent_words(max(channel.band_prdn or 0 for channel in changed))
            return [
                f"Between {EMG_BAND[0]} and {EMG_BAND[1]} Hz, where EMG lies, the error reaches {band}. Slower waves, "
                "such as heartbeats or movement, are larger than what is in that band, and they set the error.",
                "If you measure EMG in such a channel, try a smaller --local-prdn, or keep it with --exact.",
            ]
        case "doubtful":
            return [
                f"The error is at most {whole} over a whole channel (PRDN), but reaches {local} in the worst short "
                f"window (local PRDN). Whether more than {MOST_KEPT:g}% matters depends on what you measure there.",
                advice,
            ]
    return [
        f"In every short window the error is within {local} of the detail, or small beside the level at rest.",
        "Check that the channels that change are all signals, and look at the spectra in the band that you use.",
    ]


def size_sentence(found: Examination) -> str:
    before, after = found.sizes
    about = "about " if found.untried else ""
    verb = "would become" if found.request else "became"
    return f"{size_words(before)} {verb} {about}{size_words(after)}, a ratio of {before / max(after, 1):.1f}"


def coverage(found: Examination) -> str:
    """Empty unless files were left out."""
    if not found.untried:
        return ""
    tried = len(found.reports) + len(found.failures)
    return (
        f"This rests on a sample: {tried:,} of {counted(tried + len(found.untried), 'recording')} and other files. "
        "The rest may fare worse; --complete tries them all."
    )
