"""The tables of a study."""

import math
from collections.abc import Iterator, Mapping, Sequence

from sigfold.pipeline.request.target import Target
from sigfold.study.findings import NOT_MEASURED, Findings, headline
from sigfold.study.plan import Comparison
from sigfold.study.report.markup import Cell, ReportTable
from sigfold.study.rows import MEASURES
from sigfold.study.statistics import MeanEstimate

_INTERVALS = "with 95% bootstrap intervals"
_STRUCTURE = {"correlation_along": "Along", "correlation_across": "Across", "magnitude_across": "Magnitudes across"}


def leading_tables(findings: Findings) -> list[ReportTable]:
    """What the study was run to learn."""
    targets = findings.plan.targets
    if findings.plan.command == "ablate":
        return [_steps(findings, comparison, at) for at, comparison in enumerate(findings.plan.comparisons, 1)]
    names = ["prdn", "prd", "band_prdn"] if any(each.sized for each in targets) else []
    if not all(each.sized for each in targets):
        names += ["bps"] if names else ["bps", "band_prdn"]
    return [table for table in (*(means(findings, name) for name in names), _bd_rates(findings)) if table]


def supporting_tables(findings: Findings) -> list[ReportTable]:
    leading = {table.name for table in leading_tables(findings)}
    comparisons = findings.plan.comparisons if findings.plan.command == "ablate" else ()
    structures = (_structure(findings, comparison, at) for at, comparison in enumerate(comparisons, 1))
    tables = (*structures, _paired(findings), _bd_rates(findings), *(means(findings, name) for name in MEASURES))
    return [table for table in tables if table and table.name not in leading]


def number(value: float, decimals: int, sign: str = "") -> str:
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{value:{sign if round(value, decimals) else ''}z.{decimals}f}".replace("-", "−")


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _cell(estimate: MeanEstimate, decimals: int, sign: str = "", best: bool = False, mark: str = "") -> Cell:
    if estimate.value is None:
        return Cell("n/a" if estimate.reason == NOT_MEASURED else "missing")
    details = []
    if estimate.low is not None and estimate.high is not None and estimate.low < estimate.high:
        details.append(f"[{number(estimate.low, decimals, sign)}, {number(estimate.high, decimals, sign)}]")
    if estimate.p is not None and details:
        details.append(p_value(estimate.p))
    return Cell(number(estimate.value, decimals, sign) + mark, details, best)


def _over(estimates: Sequence[MeanEstimate]) -> str:
    counts = sorted({each.count for each in estimates if each.value is not None}) or [0]
    if counts[-1] <= 1:
        return "One recording, so there are no intervals"
    span = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
    return f"Means over {span} recordings, {_INTERVALS}"


def means(findings: Findings, name: str) -> ReportTable | None:
    measure, methods = MEASURES[name], findings.methods
    columns, everything = [], []
    for point, target in zip(findings.plan.targets, findings.targets, strict=True):
        estimates = [findings.mean(name, method, target) for method in methods]
        values = [round(each.value, measure.decimals) for each in estimates if each.value is not None]
        contested = measure.best and len(set(values)) > 1 and name not in _set_by(point)
        best = (min if measure.best == "least" else max)(values) if contested else None
        columns.append(
            [
                _cell(
                    each,
                    measure.decimals,
                    best=each.value is not None and round(each.value, measure.decimals) == best,
                    mark=_mark(findings, method, target),
                )
                for method, each in zip(methods, estimates, strict=True)
            ]
        )
        everything += estimates
    if all(each.value is None for each in everything):
        return None
    note = f"{_over(everything)}."
    if any("†" in cell.text for column in columns for cell in column):
        note += " † Some runs ended well inside the target."
    if name.endswith("_time"):
        note += f" {timing_note(findings)}"
    if findings.plan.command == "ablate" and len(columns) == 1:
        head, rows = _by_codec(dict(zip(methods, columns[0], strict=True)))
        return ReportTable(name.replace("_", "-"), f"{measure} at {findings.targets[0]}", note, head, rows)
    rows = [[Cell(method), *cells] for method, *cells in zip(methods, *columns, strict=True)]
    return ReportTable(name.replace("_", "-"), str(measure), note, ["Method", *findings.targets], rows)


def _set_by(target: Target) -> Sequence[str]:
    """The measures in which methods differ only by where the search for this target stopped."""
    if target.sized:
        return ("bps", "cf", "cr")
    return ("prd", "prdn", "snr") if target.prd or target.prdn else tuple(target.given())


def _by_codec(cells: Mapping[str, Cell]) -> tuple[list[str], list[list[Cell]]]:
    """The head and the rows of a table with a column for each codec, and a row for the steps before it."""
    codecs = list(dict.fromkeys(method.rpartition("+")[2] for method in cells))
    rows: dict[str, list[Cell]] = {}
    for method, cell in cells.items():
        steps, _, codec = method.rpartition("+")
        rows.setdefault(steps, [Cell("")] * len(codecs))[codecs.index(codec)] = cell
    return ["Steps", *codecs], [[Cell(steps), *row] for steps, row in rows.items()]


def short_names(comparison: Comparison) -> dict[str, str]:
    """Each method, less the codec if all have the reference's."""
    codec = "+" + comparison.reference.rpartition("+")[2]
    shared = all(method.endswith(codec) for method in comparison.methods)
    return {method: method.removesuffix(codec) if shared else method for method in comparison.methods}


def _mark(findings: Findings, method: str, target: str) -> str:
    return "†" if any(row.status == "ok" and row.reason for row in findings.rows_of(method, target)) else ""


def timing_note(findings: Findings) -> str:
    note = "Encoding includes the search for the target and the check of the archive. "
    if findings.settings["jobs"] == 1:
        note += "Times are CPU time, one run at a time."
    else:
        note += "Times are elapsed time of runs side by side, which can slow each other; --jobs 1 times them alone."
    if findings.reused:
        note += f" {findings.reused} of the runs were timed by an earlier call, under its own --jobs."
    return note


def _rivals(findings: Findings) -> Iterator[tuple[str, str]]:
    for comparison in findings.plan.comparisons:
        yield from ((method, comparison.reference) for method in comparison.methods if method != comparison.reference)


def _against(findings: Findings) -> str:
    comparisons = findings.plan.comparisons
    return comparisons[0].reference if len(comparisons) == 1 else "each codec's plain fold"


def _paired(findings: Findings) -> ReportTable | None:
    rows, everything = [], []
    for method, reference in _rivals(findings):
        estimates = [
            findings.difference(headline(t), method, str(t), reference=reference) for t in findings.plan.targets
        ]
        rows.append([Cell(method), *(_cell(each, 3, "+") for each in estimates)])
        everything += estimates
    head = [f"{target} ({'PRDN points' if target.sized else 'bits a sample'})" for target in findings.plan.targets]
    note = f"Below 0 is better. {_over(everything)}{_tested(everything)}."
    return (
        ReportTable("paired", f"Paired difference from {_against(findings)}", note, ["Method", *head], rows)
        if rows
        else None
    )


def _bd_rates(findings: Findings) -> ReportTable | None:
    estimates = [(method, findings.bd_rate(method, reference=reference)) for method, reference in _rivals(findings)]
    if all(each.value is None for _, each in estimates):
        return None
    note = f"The change in size at equal PRDN; below 0 is smaller. {_over([each for _, each in estimates])}."
    rows = [[Cell(method), _cell(each, 1, "+")] for method, each in estimates]
    return ReportTable("bd-rate", f"BD-rate against {_against(findings)}", note, ["Method", "BD-rate (%)"], rows)


def gain(findings: Findings, method: str, reference: str, target: Target) -> MeanEstimate:
    """By how many percent the method lowers the distortion, or the size, of its reference."""
    return negated(findings.difference(headline(target), method, str(target), reference=reference, relative=True))


def negated(change: MeanEstimate) -> MeanEstimate:
    value, high, low = (None if each is None else -each for each in (change.value, change.low, change.high))
    return MeanEstimate(value, low, high, change.count, change.p, change.reason)


def _steps(findings: Findings, comparison: Comparison, place: int) -> ReportTable:
    target, reference = findings.plan.shown, comparison.reference
    name, rows, gains = headline(target), [], []
    for method, short in short_names(comparison).items():
        gains.append(gain(findings, method, reference, target))
        row = [Cell(short), _brief(findings.mean(name, method, str(target)), 2), _cell(gains[-1], 1, "+")]
        for side in ("side_bytes", "side_share"):
            row.append(_brief(findings.mean(side, method, str(target)), MEASURES[side].decimals))
        rows.append(row)
    head = ["Method", str(MEASURES[name]), "Gain (%)", "Side (bytes)", "Side (%)"]
    note = (
        f"The gain is each recording's fall in {'PRDN' if target.sized else 'size'}, side information counted."
        f" {_over(gains)}{_tested(gains)}."
    )
    return ReportTable(f"steps-{place}", f"Gain over {reference} at {target}", note, head, rows)


def _tested(estimates: Sequence[MeanEstimate]) -> str:
    return "; p is Wilcoxon's, with Holm's correction" if any(each.p is not None for each in estimates) else ""


def _structure(findings: Findings, comparison: Comparison, place: int) -> ReportTable:
    target, reference = str(findings.plan.shown), comparison.reference
    rows = []
    for method, short in short_names(comparison).items():
        rows.append([Cell(short)])
        for measure in _STRUCTURE:
            change = findings.difference(measure, method, target, reference=reference).value
            moved = [] if change is None or method == reference else [f"({number(change, 3, '+')})"]
            rows[-1].append(Cell(_cell(findings.mean(measure, method, target), 3).text, moved))
    note = "Correlations between neighbouring cells, along and across the columns, with their change in brackets."
    head = ["Method", *_STRUCTURE.values()]
    return ReportTable(f"structure-{place}", f"The matrix beside that of {reference}", note, head, rows)


def _brief(estimate: MeanEstimate, decimals: int) -> Cell:
    return Cell(_cell(estimate, decimals).text)


def gaps(findings: Findings) -> ReportTable | None:
    """Every point that is missing or well inside its target, with the first reason for it."""
    rows = []
    for method in findings.methods:
        for target in findings.targets:
            for status, word in (("unreachable", "unreachable"), ("failed", "failed"), ("ok", "† inside")):
                own = (row for row in findings.rows_of(method, target) if row.status == status and row.reason)
                if reasons := {row.recording: row.reason for row in own}:
                    first = next(iter(reasons))
                    count = f"{len(reasons)} of {len(findings.recordings)}"
                    rows.append([method, target, f"{word} on {count}; {first}: {reasons[first]}"])
    if _bd_rates(findings):
        lost = ((method, findings.bd_rate(method, reference=reference)) for method, reference in _rivals(findings))
        rows += [[method, "BD-rate", each.reason] for method, each in lost if each.value is None]
    note = "A method that lacks a recording has no mean there. A recording that all methods lack is left out for all."
    head = ["Method", "Target", "Reason"]
    return (
        ReportTable(
            "missing",
            "Points that are missing, or well inside their target",
            note,
            head,
            [list(map(Cell, row)) for row in rows],
            3,
        )
        if rows
        else None
    )


def recordings(findings: Findings) -> ReportTable:
    rows = []
    for recording in findings.recordings:
        for channel in recording.channels:
            facts = (
                recording.name,
                channel.label or channel.index,
                channel.signal.upper().replace("OTHER", "other"),
                channel.samples,
            )
            rows.append(
                [
                    *(Cell(str(each)) for each in facts),
                    *(Cell(f"{x:g}" if x else "") for x in (channel.fs, channel.bits)),
                ]
            )
    head = ["Recording", "Channel", "Signal", "Samples", "Rate (Hz)", "Bits"]
    return ReportTable("recordings", "Recordings", "The channels that take part.", head, rows, 3)


def left_out(findings: Findings) -> ReportTable | None:
    rows = [
        [Cell(each.name), Cell(channel), Cell(why)] for each in findings.recordings for channel, why in each.left_out
    ]
    if not rows:
        return None
    note = "These take no part in any size or error."
    return ReportTable("left-out", "Channels left out", note, ["Recording", "Channel", "Reason"], rows, 3)
