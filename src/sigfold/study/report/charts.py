"""The figures of means over recordings."""

import math
from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sigfold.pages.figures import LineStyle, RenderedFigure, logarithmic, new_figure, wrapped
from sigfold.study.findings import Findings, headline
from sigfold.study.plan import Comparison, Sweep
from sigfold.study.report.curves import drawn_value, lossy_targets, mean_curves
from sigfold.study.report.style import featured, for_print, study_styles
from sigfold.study.report.tables import gain, short_names, timing_note
from sigfold.study.rows import MEASURES
from sigfold.study.statistics import MeanEstimate

_CURVES = ("prdn", "prd", "band_prdn", "rms_error", "median_frequency_error", "beat_timing_error")


def charts(findings: Findings) -> Iterator[RenderedFigure]:
    """The main one first."""
    plan = findings.plan
    curves = (mean_curves(findings, measure) for measure in _CURVES)
    gains = (_gains(findings, comparison, at) for at, comparison in enumerate(plan.comparisons, 1))
    sweeps = (_sweep(findings, sweep, at) for at, sweep in enumerate(plan.sweeps, 1))
    speeds = (_speed(findings, measure) for measure in ("encode_time", "decode_time"))
    order = (
        (gains, sweeps, curves, speeds)
        if plan.command == "ablate"
        else ([_at_one_target(findings)], curves, gains, speeds)
    )
    return (figure for figures in order for figure in figures if figure)


def _at_one_target(findings: Findings) -> RenderedFigure | None:
    """In place of curves, which would have one point each."""
    target, methods = findings.plan.shown, featured(findings)
    if len(lossy_targets(findings)) > 1 or findings.plan.command == "ablate":
        return None
    measure = MEASURES[headline(target)]
    means = {method: findings.mean(headline(target), method, str(target)) for method in methods}
    figure, axes = _dots([(method, means[method], line) for method, line in methods.items()], str(measure))
    axes.set_xlim(left=0, right=1.05 * axes.get_xlim()[1])
    return for_print(figure, "means", f"{measure.title} at {target}{_intervals(findings)}: left is better.")


def _intervals(findings: Findings) -> str:
    return ", with 95% intervals" if len(findings.recordings) > 1 else ""


def _dots(rows: Sequence[tuple[str, MeanEstimate, LineStyle]], label: str, title: str = "") -> tuple[Figure, Axes]:
    """A row for each name, with its value and its interval."""
    names = [wrapped(name, 30) for name, _, _ in rows]
    pitch = 0.08 + 0.13 * max(len(name.splitlines()) for name in names)
    figure = new_figure(0.95 + len(rows) * pitch, title)
    axes = figure.subplots()
    for at, (_, estimate, line) in enumerate(rows):
        _bar(axes, estimate, at, line, upright=False)
        axes.plot(drawn_value(estimate), at, **line)
        if estimate.value is None:
            middle = axes.get_yaxis_transform()
            axes.text(0.5, at, "missing", transform=middle, ha="center", va="center", style="italic")
    axes.set_yticks(range(len(rows)), names, fontsize=8)
    axes.set(xlabel=label, ylim=(len(rows) - 0.4, -0.6))
    return figure, axes


def _bar(axes: Axes, estimate: MeanEstimate, place: float, line: LineStyle, upright: bool) -> None:
    if estimate.low is not None and estimate.high is not None:
        (axes.vlines if upright else axes.hlines)(
            place, estimate.low, estimate.high, color=line["color"], linewidth=0.9
        )


def _gain_label(findings: Findings) -> str:
    target = findings.plan.shown
    return f"Fall in {'PRDN' if target.sized else 'size'} at {target} (%)"


def _gains(findings: Findings, comparison: Comparison, place: int) -> RenderedFigure | None:
    reference, everyone = comparison.reference, study_styles(findings)
    rivals = [method for method in comparison.methods if method != reference]
    estimates = [findings.bd_rate(method, reference=reference) for method in rivals]
    label, way = "BD-rate (%)", "the change in size at equal PRDN; left is better"
    if findings.plan.command == "ablate" or all(each.value is None for each in estimates):
        estimates = [gain(findings, method, reference, findings.plan.shown) for method in rivals]
        label, way = _gain_label(findings), "right is better"
    if all(each.value is None for each in estimates):
        return None
    names = short_names(comparison)
    rows = [(names[method], estimate, everyone[method]) for method, estimate in zip(rivals, estimates, strict=True)]
    figure, axes = _dots(rows, label, f"Against {reference}")
    axes.axvline(0, color="#555555", linewidth=0.8, zorder=1)
    return for_print(figure, f"gain-{place}", f"Against {reference}{_intervals(findings)}: {way}.")


def _sweep(findings: Findings, sweep: Sweep, place: int) -> RenderedFigure:
    everyone = study_styles(findings)
    lines = {
        comparison.reference.rpartition("+")[2]: everyone[comparison.reference] for comparison in sweep.comparisons
    }
    figure = new_figure(3.2, legend=lines)
    axes = figure.subplots()
    axes.axhline(0, color="#555555", linewidth=0.8)
    for number, (comparison, line) in enumerate(zip(sweep.comparisons, lines.values(), strict=True)):
        estimates = [gain(findings, method, comparison.reference, findings.plan.shown) for method in comparison.methods]
        # Side by side, so that the intervals do not hide each other.
        places = [at + 0.06 * (number - (len(lines) - 1) / 2) for at in range(len(estimates))]
        axes.plot(places, list(map(drawn_value, estimates)), **line)
        for at, estimate in zip(places, estimates, strict=True):
            _bar(axes, estimate, at, line, upright=True)
    axes.set_xticks(range(len(sweep.values)), sweep.values)
    axes.set(
        xlabel=sweep.option + (" (samples)" if sweep.option.endswith(":length") else ""), ylabel=_gain_label(findings)
    )
    return for_print(
        figure, f"sweep-{place}", f"The gain at each {sweep.option}{_intervals(findings)}: higher is better."
    )


def _speed(findings: Findings, measure: str) -> RenderedFigure | None:
    target, methods, reference = findings.plan.shown, featured(findings), findings.plan.comparisons[0].reference
    sizes = {method: findings.bd_rate(method, reference=reference) for method in methods}
    label, against = "Size at equal PRDN: BD-rate (%)", f" Sizes are against {reference}."
    if all(each.value is None for each in sizes.values()):
        sizes = {method: findings.mean(headline(target), method, str(target)) for method in methods}
        label, against = f"{MEASURES[headline(target)]} at {target}", ""
    times = {method: findings.mean(measure, method, str(target)).value for method in methods}
    methods = {
        name: {**line, "linestyle": ""}
        for name, line in methods.items()
        if times[name] and sizes[name].value is not None
    }
    if not methods:
        return None
    figure = new_figure(3.5, legend=methods)
    axes = figure.subplots()
    for method, line in methods.items():
        axes.plot(1 / (times[method] or math.nan), drawn_value(sizes[method]), **line, markersize=7)
    verb = MEASURES[measure].title.split()[0]
    axes.set(xlabel=f"{verb} speed (million samples a second)", ylabel=label)
    logarithmic(axes.xaxis)
    note = f" {timing_note(findings)}" if measure == "encode_time" else ""
    return for_print(
        figure, f"speed-{verb.lower()}", f"{verb} speed at {target}: lower right is better.{against}{note}"
    )
