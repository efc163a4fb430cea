"""The figures of means over recordings."""

import math
from collections.abc import Iterator, Mapping

from matplotlib.axes import Axes

from sigfold.pages.figures import LineStyle, RenderedFigure, logarithmic, new_figure, wrapped
from sigfold.study.findings import Findings, headline
from sigfold.study.plan import Comparison, Sweep
from sigfold.study.report.style import for_print, line_styles
from sigfold.study.report.tables import gain, timing_note
from sigfold.study.rows import MEASURES
from sigfold.study.statistics import MeanEstimate

_CURVES = ("prdn", "prd", "rms_error", "median_frequency_error", "beat_timing_error")


def _featured(findings: Findings) -> list[str]:
    if findings.plan.command != "ablate" or len(findings.methods) <= 8:
        return list(findings.methods)
    chosen = []
    for comparison in findings.plan.comparisons:
        gains = {
            each: gain(findings, each, comparison.reference, findings.plan.shown).value for each in comparison.methods
        }
        chosen += [comparison.reference, max(gains, key=lambda each: gains[each] or 0)]
    return chosen


def _line_styles(findings: Findings) -> dict[str, LineStyle]:
    """Those that share a figure get the looks that differ most."""
    return line_styles(list(dict.fromkeys([*_featured(findings), *findings.methods])))


def featured(findings: Findings) -> dict[str, LineStyle]:
    """The methods that share a figure: in an ablation, only each plain fold and the best of its rivals."""
    everyone = _line_styles(findings)
    return {method: everyone[method] for method in _featured(findings)}


def charts(findings: Findings) -> Iterator[RenderedFigure]:
    plan = findings.plan
    curves = (_curves(findings, measure) for measure in _CURVES)
    gains = (_gains(findings, comparison, at) for at, comparison in enumerate(plan.comparisons, 1))
    sweeps = (_sweep(findings, sweep, at) for at, sweep in enumerate(plan.sweeps, 1))
    speeds = (_speed(findings, measure) for measure in ("encode_time", "decode_time"))
    order = (gains, sweeps, curves, speeds) if plan.command == "ablate" else (curves, gains, speeds)
    return (figure for figures in order for figure in figures if figure)


def _known(estimate: MeanEstimate) -> float:
    """NaN, which is not drawn, stands for a missing point."""
    return math.nan if estimate.value is None else estimate.value


def draw_curves(axes: Axes, findings: Findings, measure: str, methods: Mapping[str, LineStyle]) -> dict[str, LineStyle]:
    """Returns the methods that have a point. A curve breaks where a point is missing."""
    lossy = sorted(
        (each for each in findings.plan.targets if not each.lossless), key=lambda each: [*each.given().values()]
    )
    drawn, values = {}, []
    for method, line in methods.items():
        x, y = ([_known(findings.mean(name, method, str(each))) for each in lossy] for name in ("bps", measure))
        if known := [each for each in y if not math.isnan(each)]:
            axes.plot(x, y, **line)
            drawn[method] = line
            values += known
    axes.set(xlabel=str(MEASURES["bps"]), ylabel=str(MEASURES[measure]))
    if values and min(values) > 0:
        logarithmic(axes.yaxis)
    return drawn


def _curves(findings: Findings, measure: str) -> RenderedFigure | None:
    lossy = [str(target) for target in findings.plan.targets if not target.lossless]
    methods = {
        method: line
        for method, line in featured(findings).items()
        if any(findings.mean(measure, method, target).value is not None for target in lossy)
    }
    if not methods or (len(lossy) == 1 and measure != "prdn"):
        return None
    figure = new_figure(3.5, legend=methods)
    axes = figure.subplots()
    draw_curves(axes, findings, measure, methods)
    if len(lossy) == 1:  # Or the axes would magnify where each search happened to stop.
        (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
        axes.set(xlim=(0.9 * left, 1.1 * right), ylim=(0.9 * low, 1.1 * high))
    name = "rate-distortion" + ("" if measure == "prdn" else f"-{measure.replace('_', '-')}")
    return for_print(figure, name, f"{MEASURES[measure].title} against size: means over recordings at each target.")


def _bar(axes: Axes, estimate: MeanEstimate, place: float, line: LineStyle, upright: bool) -> None:
    if estimate.low is not None and estimate.high is not None:
        (axes.vlines if upright else axes.hlines)(
            place, estimate.low, estimate.high, color=line["color"], linewidth=0.9
        )


def _gain_label(findings: Findings) -> str:
    target = findings.plan.shown
    return f"Fall in {'PRDN' if target.sized else 'size'} at {target} (%)"


def _gains(findings: Findings, comparison: Comparison, place: int) -> RenderedFigure | None:
    reference, everyone = comparison.reference, _line_styles(findings)
    rivals = [method for method in comparison.methods if method != reference]
    estimates = [findings.bd_rate(method, reference=reference) for method in rivals]
    label, way = "BD-rate (%)", "the change in size at equal PRDN; left is better"
    if findings.plan.command == "ablate" or all(each.value is None for each in estimates):
        estimates = [gain(findings, method, reference, findings.plan.shown) for method in rivals]
        label, way = _gain_label(findings), "right is better"
    if all(each.value is None for each in estimates):
        return None
    codec = "+" + reference.rpartition("+")[2]
    shared = all(method.endswith(codec) for method in rivals)
    names = [wrapped(method.removesuffix(codec) if shared else method, 30) for method in rivals]
    pitch = 0.08 + 0.13 * max(len(name.splitlines()) for name in names)
    figure = new_figure(0.95 + len(rivals) * pitch, f"Against {reference}")
    axes = figure.subplots()
    axes.axvline(0, color="#555555", linewidth=0.8)
    for at, (method, estimate) in enumerate(zip(rivals, estimates, strict=True)):
        _bar(axes, estimate, at, everyone[method], upright=False)
        axes.plot(_known(estimate), at, **everyone[method])
        if estimate.value is None:
            axes.text(
                0.5, at, "missing", transform=axes.get_yaxis_transform(), ha="center", va="center", style="italic"
            )
    axes.set_yticks(range(len(rivals)), names, fontsize=8)
    axes.set(xlabel=label, ylim=(len(rivals) - 0.4, -0.6))
    return for_print(figure, f"gain-{place}", f"Against {reference}, with 95% intervals: {way}.")


def _sweep(findings: Findings, sweep: Sweep, place: int) -> RenderedFigure:
    everyone = _line_styles(findings)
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
        axes.plot(places, list(map(_known, estimates)), **line)
        for at, estimate in zip(places, estimates, strict=True):
            _bar(axes, estimate, at, line, upright=True)
    axes.set_xticks(range(len(sweep.values)), sweep.values)
    axes.set(
        xlabel=sweep.option + (" (samples)" if sweep.option.endswith(":length") else ""), ylabel=_gain_label(findings)
    )
    return for_print(
        figure, f"sweep-{place}", f"The gain at each {sweep.option}, with 95% intervals: higher is better."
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
        axes.plot(1 / (times[method] or math.nan), _known(sizes[method]), **line, markersize=7)
    verb = MEASURES[measure].title.split()[0]
    axes.set(xlabel=f"{verb} speed (million samples a second)", ylabel=label)
    logarithmic(axes.xaxis)
    note = f" {timing_note(findings)}" if measure == "encode_time" else ""
    return for_print(
        figure, f"speed-{verb.lower()}", f"{verb} speed at {target}: lower right is better.{against}{note}"
    )
