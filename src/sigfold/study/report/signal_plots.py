"""The figures of one channel at one target: its waveforms, spectra and matrices."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from sigfold.pages.figures import COLOURS, LineStyle, RenderedFigure, new_figure
from sigfold.study.findings import Findings
from sigfold.study.measures.traces import FULL_GREY, Trace
from sigfold.study.report.style import featured, for_print, in_panels, slug
from sigfold.terminal import printable

_GREY = "#555555"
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


def waveforms(findings: Findings) -> Iterator[RenderedFigure]:
    """Melo 2014, figures 6.5 to 6.11, and a stretch close up. All methods' errors are drawn to one scale."""
    methods, unit = dict(list(_shown(findings).items())[:_MOST]), _unit(findings)
    errors = (np.nan_to_num(np.abs(findings.traces[method].envelopes["error"])).max() for method in methods)
    reach = 1.1 * float(max(errors, default=0)) or 1
    time = "Time (s)" if findings.recordings[0].channels[0].fs else "Time (samples)"
    for number, (method, line) in enumerate(methods.items(), 1):
        trace, figure = findings.traces[method], new_figure(4.4, f"{method} at {findings.plan.shown}")
        original, decoded, error, close = panels = figure.subplots(4)
        for axes, name in ((original, "original"), (decoded, "decoded"), (error, "error")):
            least, greatest = trace.envelopes[name]
            draw_envelope(axes, trace.envelope_times, least, greatest, _GREY if axes is original else line["color"])
            axes.set_ylabel(f"{name.capitalize()}\n({unit})")
            axes.tick_params(labelbottom=axes is error)
        original.axvspan(trace.times[0], trace.times[-1], color=COLOURS[1], alpha=0.6, zorder=0)
        decoded.set_ylim(original.get_ylim())
        error.set_ylim(-reach, reach)
        close.plot(trace.times, trace.original, color="#b4b4b4", linewidth=2)
        close.plot(trace.times, trace.decoded, color=line["color"], linewidth=0.7)
        close.set(xlabel=time, ylabel=f"Close up\n({unit})")
        close.margins(x=0)
        close.locator_params(axis="x", nbins=5)
        for axes in panels:
            axes.locator_params(axis="y", nbins=3)
        figure.align_ylabels()
        caption = f"The whole signal through {method}. Below, the marked stretch, decoded over the original."
        yield for_print(figure, f"waveform-{number}-{slug(method)}", caption)


def draw_envelope(axes: Axes, times: ArrayLike, least: ArrayLike, greatest: ArrayLike, colour: str) -> None:
    axes.fill_between(times, least, greatest, color=colour, linewidth=0.4)
    axes.margins(x=0)


def spectra(findings: Findings) -> Iterator[RenderedFigure]:
    """A figure for each codec, all to one scale."""
    methods, rated = _shown(findings), bool(findings.recordings[0].channels[0].fs)
    traces = [findings.traces[method] for method in methods]
    levels = [level for trace in traces for level in (*trace.spectrum, *trace.error_spectrum) if math.isfinite(level)]
    if not levels:
        return
    signal: LineStyle = {"color": "#999999", "linewidth": 2.5}
    for number, (codec, family) in enumerate(in_panels(methods), 1):
        legend = {"original": signal, **{f"error of {method}": methods[method] for method in family}}
        figure = new_figure(2.8, _short(shown_channel(findings)), legend)
        axes = figure.subplots()
        axes.plot(traces[0].frequencies, traces[0].spectrum, **signal)
        for at, method in enumerate(family):
            trace = findings.traces[method]
            axes.plot(trace.frequencies, trace.error_spectrum, **methods[method], markevery=(10 * at, 32))
        axes.set_ylim(min(levels) - 3, max(levels) + 3)
        axes.set_xlabel(f"Frequency ({'Hz' if rated else 'cycles a sample'})")
        axes.set_ylabel(f"Power density\n(dB re 1 {_unit(findings)}²{'/Hz' if rated else ''})")
        caption = f"The signal's spectrum, and the error's with {codec}. Where they meet, the signal is lost."
        yield for_print(figure, f"spectra-{number}-{slug(codec)}", caption)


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
        yield for_print(figure, f"matrix-{number}-{slug(steps)}", f"{caption}: {rows} rows by {columns} columns.")
