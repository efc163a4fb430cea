"""The figures of one channel at one target: its waveforms, spectra and matrices."""

import re
from collections.abc import Iterator

import numpy as np

from sigfold.pages.figures import LineStyle, RenderedFigure, new_figure
from sigfold.study.findings import Findings
from sigfold.study.measures.traces import FULL_GREY, Trace
from sigfold.study.report.charts import featured
from sigfold.study.report.style import for_print
from sigfold.terminal import printable

_MOST = 24
"""Figures of one kind."""


def shown_channel(findings: Findings) -> str:
    recording = findings.recordings[0]
    return printable(f"{recording.name}, channel {recording.channels[0].label or recording.channels[0].index}")


def _shown(findings: Findings) -> dict[str, LineStyle]:
    lossy = not findings.plan.shown.lossless
    return {method: line for method, line in featured(findings).items() if method in findings.traces and lossy}


def _unit(findings: Findings) -> str:
    return printable(findings.recordings[0].channels[0].unit)[:12] or "stored units"


def _short(text: str, width: int = 56) -> str:
    return text if len(text) <= width else "…" + text[1 - width :]


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower())[:80]


def waveforms(findings: Findings) -> Iterator[RenderedFigure]:
    methods, unit = dict(list(_shown(findings).items())[:_MOST]), _unit(findings)
    errors = {name: np.subtract(findings.traces[name].decoded, findings.traces[name].original) for name in methods}
    reach = 1.1 * max((float(np.nan_to_num(np.abs(each)).max()) for each in errors.values()), default=0) or 1
    for number, (method, line) in enumerate(methods.items(), 1):
        trace, figure = findings.traces[method], new_figure(3.5, f"{method} at {findings.plan.shown}")
        panels = figure.subplots(3, sharex=True)
        curves = {"Original": trace.original, "Decoded": trace.decoded, "Error": errors[method]}
        for axes, (name, values) in zip(panels, curves.items(), strict=True):
            axes.plot(trace.times, values, color="#444444" if name == "Original" else line["color"], linewidth=0.8)
            axes.set_ylabel(f"{name}\n({unit})")
            axes.locator_params(nbins=4)
        panels[1].set_ylim(panels[0].get_ylim())
        panels[2].set(
            ylim=(-reach, reach), xlabel="Time (s)" if findings.recordings[0].channels[0].fs else "Time (samples)"
        )
        yield for_print(
            figure,
            f"waveform-{number}-{_slug(method)}",
            f"The original, what {method} decodes to, and their difference.",
        )


def spectra(findings: Findings) -> Iterator[RenderedFigure]:
    if not (methods := _shown(findings)):
        return
    first, rated = findings.traces[next(iter(methods))], bool(findings.recordings[0].channels[0].fs)
    signal: LineStyle = {"color": "#999999", "linewidth": 2.5}
    legend = {"original": signal, **{f"error of {method}": line for method, line in methods.items()}}
    figure = new_figure(3.5, _short(shown_channel(findings)), legend)
    axes = figure.subplots()
    axes.plot(first.frequencies, first.spectrum, **signal)
    for at, (method, line) in enumerate(methods.items()):
        axes.plot(first.frequencies, findings.traces[method].error_spectrum, **line, markevery=(3 * at % 32, 32))
    axes.set_xlabel(f"Frequency ({'Hz' if rated else 'cycles a sample'})")
    axes.set_ylabel(f"Power density (dB re 1 {_unit(findings)}²{'/Hz' if rated else ''})")
    yield for_print(figure, "spectra", "The signal's spectrum, and each error's. Where they meet, the signal is lost.")


def matrices(findings: Findings) -> Iterator[RenderedFigure]:
    """One for each different sequence of steps, an ordering straight after the fold that it works on."""
    seen: dict[str, Trace] = {}
    for trace in findings.traces.values():
        for steps in trace.matrices:
            seen.setdefault(steps, trace)
    for number, (steps, trace) in enumerate(list(seen.items())[:_MOST], 1):
        figure, (rows, columns) = new_figure(2.9, steps), trace.shape
        axes = figure.subplots()
        values = np.array(trace.matrices[steps]) * (FULL_GREY / 127)
        image = axes.imshow(
            values,
            "gray",
            vmin=-FULL_GREY,
            vmax=FULL_GREY,
            aspect="auto",
            interpolation="none",
            extent=(0, columns, rows, 0),
        )
        axes.grid(False)
        axes.set(xlabel="Column (segments)", ylabel="Row (samples)")
        figure.colorbar(image, label="Value (standard deviations)", pad=0.02)
        before, _, last = steps.rpartition("+")
        caption = f"After {last}, which reorders the columns of {before}" if before else f"After {last}"
        yield for_print(figure, f"matrix-{number}-{_slug(steps)}", f"{caption}: {rows} rows by {columns} columns.")
