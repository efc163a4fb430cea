"""What a study found, and what limits it, in a few sentences."""

import math
from collections import Counter
from collections.abc import Iterator

from sigfold.study.findings import Findings, headline
from sigfold.study.plan import Comparison
from sigfold.study.report.tables import gain, negated, number, p_value
from sigfold.study.statistics import MeanEstimate
from sigfold.terminal import counted

_SIGNIFICANT = 0.05
_FLATTERED = 2.0
"""PRDN misleads once the error in the EMG band is this many times as large."""
_MOST_NAMED = 4


def conclusions(findings: Findings) -> list[str]:
    if findings.plan.command == "ablate":
        return [_best_step(findings, comparison) for comparison in findings.plan.comparisons]
    return [*_ranking(findings), *_best_curve(findings)]


def caveats(findings: Findings) -> list[str]:
    parts = (_meaning_of_auto, _too_few, _flattered, _guessed_kinds, _left_out)
    return [sentence for part in parts for sentence in part(findings)]


def _ranking(findings: Findings) -> Iterator[str]:
    target, reference = findings.plan.shown, findings.plan.comparisons[0].reference
    means = {method: findings.mean(headline(target), method, str(target)).value for method in findings.methods}
    values = {method: value for method, value in means.items() if value is not None}
    figures = {
        name: f"{value:.2f}%" if target.sized else f"{value:.3f} bits a sample" for name, value in values.items()
    }
    measure, where = "PRDN" if target.sized else "size", "Without loss" if target.lossless else f"At {target}"
    ranked = sorted(values, key=values.__getitem__)
    if len(ranked) == 1:
        yield f"{where}, {ranked[0]} has a {measure} of {figures[ranked[0]]}."
    elif ranked:
        best, second = ranked[:2]
        if figures[best] == figures[second]:
            yield f"{where}, {best} and {second} share the lowest {measure}, {figures[best]}."
        else:
            runner_up = f"next is {second}, with {figures[second]}"
            yield f"{where}, {best} has the lowest {measure}, {figures[best]}; {runner_up}."
        if reference in values and values[best] < values[reference]:
            lead = _percent(gain(findings, best, reference, target))
            yield f"Against the reference, {reference}, it lowers the {measure} by {lead}."
    if missing := [method for method in means if method not in values]:
        yield f"{where}, {_some(missing)} cannot be ranked, for want of a result on some recording."


def _best_curve(findings: Findings) -> Iterator[str]:
    reference = findings.plan.comparisons[0].reference
    rates = {method: findings.bd_rate(method) for method in findings.methods if method != reference}
    known = {method: rate.value for method, rate in rates.items() if rate.value is not None}
    if not known:
        return
    best = min(known, key=known.__getitem__)
    if known[best] < 0:
        saving = _percent(negated(rates[best]))
        yield f"Over all the targets, {best} saves the most: at equal PRDN it is {saving} smaller than {reference}."
    else:
        yield f"Over all the targets, no method is smaller than {reference} at equal PRDN."


def _best_step(findings: Findings, comparison: Comparison) -> str:
    target, reference = findings.plan.shown, comparison.reference
    gains = {each: gain(findings, each, reference, target) for each in comparison.methods if each != reference}
    best = max(gains, key=lambda each: gains[each].value or 0, default=None)
    measure = "PRDN" if target.sized else "size"
    if best is None or (gains[best].value or 0) <= 0:
        return f"Nothing that was tried lowers the {measure} of {reference} at {target}."
    p = gains[best].p
    doubt = ", which may be chance" if p is None or p >= _SIGNIFICANT else ""
    return f"At {target}, {best} lowers the {measure} of {reference} the most: by {_percent(gains[best])}{doubt}."


def _percent(estimate: MeanEstimate) -> str:
    if estimate.value is None:
        return "an unknown share"
    details = []
    if estimate.low is not None and estimate.high is not None:
        details.append(f"95% interval {number(estimate.low, 1)} to {number(estimate.high, 1)}")
    if estimate.p is not None:
        details.append(p_value(estimate.p))
    figure = f"{number(estimate.value, 1)}%"
    return f"{figure} ({', '.join(details)})" if details else figure


def _meaning_of_auto(findings: Findings) -> Iterator[str]:
    chosen = Counter(row.coded_with for row in findings.rows if row.method == "auto" and row.coded_with)
    if len(chosen) == 1:
        yield f"auto was {next(iter(chosen))} throughout. It may mean another method in a later release."
    elif chosen:
        shares = [f"{method} in {count:,}" for method, count in chosen.most_common()]
        yield f"Of its {chosen.total():,} results, auto was {_some(shares)}. results.csv has each, under coded_with."


def _too_few(findings: Findings) -> Iterator[str]:
    tests = max(len(set(each.methods) - {each.reference}) for each in findings.plan.comparisons)
    count = len(findings.recordings)
    # The least p is that of one sign on every recording, times the number of tests for Holm's correction.
    needed = math.floor(math.log2(2 * max(tests, 1) / _SIGNIFICANT)) + 1
    if not tests or count >= needed:
        return
    if count == 1:
        limit = "One recording gives no interval and no p, so the order may differ on another"
    else:
        least = min(2 * tests / 2**count, 1)
        limit = f"With {count} recordings, no corrected p can be below {least:.2g}, however clear a difference is"
    yield f"{limit}. For {counted(tests, 'comparison')}, p < {_SIGNIFICANT} needs at least {needed} recordings."


def _flattered(findings: Findings) -> Iterator[str]:
    rows = [row for row in findings.rows if row.prdn and row.band_prdn and row.band_prdn > _FLATTERED * row.prdn]
    if rows:
        worst = max(rows, key=lambda row: (row.band_prdn or 0) / (row.prdn or 1))
        yield (
            f"PRDN flatters the results on {counted(len({row.recording for row in rows}), 'recording')}, whose power"
            f" lies mostly outside the EMG band. On {worst.recording}, {worst.method} at {worst.target} has a PRDN of"
            f" {worst.prdn:.3g}%, but of {worst.band_prdn:.3g}% in the band."
        )


def _guessed_kinds(findings: Findings) -> Iterator[str]:
    """No spectrum tells every EEG from every EMG, so a guess that decides the measures is stated."""
    channels = (channel for recording in findings.recordings for channel in recording.channels)
    kinds = Counter(channel.signal for channel in channels if channel.guessed and channel.signal != "other")
    if kinds:
        taken = [f"{counted(count, 'channel')} for {kind.upper()}" for kind, count in kinds.most_common()]
        yield (
            f"Where a label does not name the signal, its samples decided: the study takes {_some(taken)}."
            " If that is wrong, give signal (--signal)."
        )


def _left_out(findings: Findings) -> Iterator[str]:
    several = len(findings.recordings) > 1
    by_reason: dict[str, list[str]] = {}
    for recording in findings.recordings:
        for channel, reason in recording.left_out:
            by_reason.setdefault(reason, []).append(f"{channel} of {recording.name}" if several else channel)
    for reason, channels in by_reason.items():
        named = _some(list(dict.fromkeys(channels)))
        yield f"Left out: {'channel' if len(channels) == 1 else 'channels'} {named} ({reason})."


def _some(names: list[str]) -> str:
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
