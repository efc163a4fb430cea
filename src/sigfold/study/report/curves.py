"""Distortion against size: the means of all methods together, and each method's recordings."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence

from matplotlib.axes import Axes

from sigfold.pages.figures import LineStyle, RenderedFigure, logarithmic, new_figure, wrapped
from sigfold.study.findings import Findings
from sigfold.study.report.style import featured, for_print, in_panels, slug
from sigfold.study.rows import MEASURES
from sigfold.study.statistics import MeanEstimate

_RECORDING: LineStyle = {"color": "#a8a8a8", "linewidth": 0.6}


def drawn_value(estimate: MeanEstimate) -> float:
    """NaN, which is not drawn, stands for a missing point."""
    return math.nan if estimate.value is None else estimate.value


def lossy_targets(findings: Findings) -> list[str]:
    """In the order of their values."""
    lossy = (target for target in findings.plan.targets if not target.lossless)
    return [str(target) for target in sorted(lossy, key=lambda target: [*target.given().values()])]


def _means(findings: Findings, measure: str, method: str) -> list[float]:
    return [drawn_value(findings.mean(measure, method, target)) for target in lossy_targets(findings)]


def _points(values: Sequence[float]) -> int:
    return sum(map(math.isfinite, values))


def draw_curves(axes: Axes, findings: Findings, measure: str, methods: Mapping[str, LineStyle]) -> None:
    """A curve breaks where a point is missing."""
    values: list[float] = []
    for method, line in methods.items():
        means = _means(findings, measure, method)
        axes.plot(_means(findings, "bps", method), means, **line)
        values += filter(math.isfinite, means)
    axes.set(xlabel=str(MEASURES["bps"]), ylabel=str(MEASURES[measure]))
    if values and min(values) > 0:
        logarithmic(axes.yaxis)


def mean_curves(findings: Findings, measure: str) -> RenderedFigure | None:
    points = {method: _points(_means(findings, measure, method)) for method in featured(findings)}
    if max(points.values()) < 2:
        return None
    methods = {method: line for method, line in featured(findings).items() if points[method]}
    figure = new_figure(3.3, legend=methods)
    draw_curves(figure.subplots(), findings, measure, methods)
    name = "rate-distortion" + ("" if measure == "prdn" else f"-{measure.replace('_', '-')}")
    return for_print(figure, name, f"{MEASURES[measure].title} against size: means over recordings at each target.")


def by_recording(findings: Findings) -> Iterator[RenderedFigure]:
    """Melo 2014, figures 6.1 to 6.4: PRD against CF, with a thin curve for each recording under the mean."""
    styles = featured(findings)
    size = "cf" if all(channel.bits for each in findings.recordings for channel in each.channels) else "bps"
    curves = {
        method: list(zip(_each(findings, size, method), _each(findings, "prd", method), strict=True))
        for method in styles
    }
    drawn = [method for method in styles if any(_points(prds) > 1 for _, prds in curves[method])]
    prds = [prd for method in drawn for _, values in curves[method] for prd in values if math.isfinite(prd)]
    for number, (codec, methods) in enumerate(in_panels(drawn), 1):
        figure = new_figure(2.9, codec)
        panels = figure.subplots(1, len(methods), sharex=True, sharey=True, squeeze=False)[0]
        for axes, method in zip(panels, methods, strict=True):
            for curve in curves[method]:
                axes.plot(*curve, **_RECORDING)
            mean = {**styles[method], "linewidth": 2, "linestyle": "-"}
            axes.plot(_means(findings, size, method), _means(findings, "prd", method), **mean)
            if method != codec:
                axes.set_title(wrapped(method.removesuffix(f"+{codec}"), 54 // len(methods)), fontsize=8)
            axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
        panels[0].set(ylabel=str(MEASURES["prd"]), ylim=(0, 1.05 * max(prds) or 1))
        figure.supxlabel(str(MEASURES[size]), fontsize=9)
        caption = f"PRD with {codec}: a thin curve for each recording, and their mean in bold."
        yield for_print(figure, f"recordings-{number}-{slug(codec)}", caption)


def _each(findings: Findings, measure: str, method: str) -> list[list[float]]:
    """For each recording, the mean of its channels at each lossy target."""
    targets = lossy_targets(findings)
    values: dict[tuple[str, str], list[float]] = {}
    for row in (row for target in targets for row in findings.rows_of(method, target)):
        if (value := getattr(row, measure)) is not None:
            values.setdefault((row.recording, row.target), []).append(value)
    return [
        [statistics.fmean(values.get((recording.name, target), [math.nan])) for target in targets]
        for recording in findings.recordings
    ]
