"""The three figures of a channel. In each the original is grey, what comes back blue, and the error orange."""

import numpy as np
from matplotlib.axes import Axes

from sigfold import terminal
from sigfold.analysis.spectrum import Floats
from sigfold.pages.figures import COLOURS, WIDTH, RenderedFigure, finished, logarithmic, new_figure
from sigfold.previews.traces import ChannelTrace, Envelope, Spectra, Windows
from sigfold.terminal import printable

_ORIGINAL, _DECODED, _ERROR, _LOST = "#8a8a8a", COLOURS[0], COLOURS[3], "#fde4e1"
_CLEAR = 6.0


def channel_figures(trace: ChannelTrace, name: str) -> list[RenderedFigure]:
    figures = [_whole(trace, f"{name}-whole"), _close_up(trace, f"{name}-window")]
    return [*figures, _spectra(trace, trace.spectra, f"{name}-spectra")] if trace.spectra else figures


def _unit(trace: ChannelTrace) -> str:
    return printable(trace.unit)[:12] or "stored units"


def _time_title(trace: ChannelTrace) -> str:
    return "Time (s)" if trace.timed else "Time (samples)"


def _legend(axes: Axes) -> None:
    legend = axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=4, handlelength=1.4, borderaxespad=0, borderpad=0.2
    )
    for line in legend.get_lines():
        line.set_linewidth(2)


def _band(axes: Axes, times: Floats, envelope: Envelope, colour: str, label: str) -> None:
    axes.fill_between(times, envelope.lows, envelope.highs, color=colour, linewidth=0.5, label=label)


def _whole(trace: ChannelTrace, name: str) -> RenderedFigure:
    figure, windows, unit = new_figure(3.9, width=2 * WIDTH), trace.windows, _unit(trace)
    above, below = figure.subplots(2, sharex=True)
    _band(above, trace.times, trace.signal, _ORIGINAL, "original")
    # An offset would put the error off the scale, so it is drawn about the signal's middle.
    middles = (trace.signal.lows + trace.signal.highs)[~np.isnan(trace.signal.lows)] / 2
    middle = float(np.median(middles)) if len(middles) else 0.0
    _band(
        above,
        trace.times,
        Envelope(trace.error.lows + middle, trace.error.highs + middle),
        _ERROR,
        "error, to the same scale",
    )
    above.set(title="The whole channel", ylabel=unit, xlim=(windows.edges[0], windows.edges[-1]))
    above.locator_params("y", nbins=5)
    for values, colour, label in ((windows.levels, "#555555", "detail"), (windows.errors, _ERROR, "error")):
        below.stairs(np.where(values > 0, values, np.nan), windows.edges, baseline=None, color=colour, label=label)
    if np.any(windows.levels > 0) or np.any(windows.errors > 0):
        logarithmic(below.yaxis)
    below.set(title="Each short window", ylabel=f"RMS ({unit})", xlabel=_time_title(trace))
    if windows.lost.any():
        _shade(above, windows, "")
        _shade(below, windows, "most detail lost")
    for axes, label in ((above, "worst window"), (below, "")):
        axes.axvline(trace.worst.times.mean(), color="black", linewidth=0.8, linestyle=(0, (3, 2)), label=label)
        _legend(axes)
    caption = (
        "Above, the error is drawn about the middle of the signal. Below, detail is the signal without drift and hum. "
        "The further the error lies under it, the better. Where the two meet, the detail is lost."
    )
    return finished(figure, name, caption)


def _shade(axes: Axes, windows: Windows, label: str) -> None:
    """From the bottom, as high as the share of the time that is lost."""
    shares, place = np.append(windows.lost, 0), axes.get_xaxis_transform()
    axes.fill_between(windows.edges, shares, step="post", transform=place, color=_LOST, lw=0, zorder=0, label=label)


def _close_up(trace: ChannelTrace, name: str) -> RenderedFigure:
    figure, worst, unit = new_figure(2.7), trace.worst, _unit(trace)
    axes = figure.subplots()
    axes.plot(worst.times, worst.original, color=_ORIGINAL, linewidth=1.3, label="original")
    axes.plot(worst.times, worst.decoded, color=_DECODED, linewidth=0.7, label="decoded")
    axes.set(title="The worst window", xlabel=_time_title(trace), ylabel=unit)
    axes.margins(x=0)
    axes.locator_params(nbins=5)
    _legend(axes)
    caption = (
        f"RMS here: detail {terminal.figure(worst.level, 3)} {unit}, error {terminal.figure(worst.error, 3)} {unit}."
    )
    return finished(figure, name, caption)


def _spectra(trace: ChannelTrace, spectra: Spectra, name: str) -> RenderedFigure:
    figure, hertz = new_figure(2.7), "Hz" if trace.timed else "cycles a sample"
    axes = figure.subplots()
    axes.plot(spectra.frequencies, spectra.original, color=_ORIGINAL, linewidth=2.2, label="original")
    axes.plot(spectra.frequencies, spectra.decoded, color=_DECODED, linewidth=0.8, label="decoded")
    axes.plot(spectra.frequencies, spectra.error, color=_ERROR, linewidth=0.8, label="error")
    density = f"dB re 1 {_unit(trace)}²{'/Hz' if trace.timed else ''}" if trace.unit else "dB"
    axes.set(title="Spectra", xlabel=f"Frequency ({hertz})", ylabel=f"Power ({density})")
    axes.set_xlim(0, spectra.frequencies[-1])
    _legend(axes)
    return finished(figure, name, _kept_band(spectra, hertz))


def _kept_band(spectra: Spectra, hertz: str) -> str:
    """In words, the widest band in which the signal stands clear of the error."""
    clear = ~(spectra.error > spectra.original - _CLEAR)
    starts, stops = np.flatnonzero(np.diff(clear, prepend=False, append=False)).reshape(-1, 2).T
    if not len(starts):
        return f"At no frequency is the signal {_CLEAR:g} dB above the error."
    if clear.all():
        return f"At every frequency the signal is {_CLEAR:g} dB or more above the error."
    # Widths count in octaves, or a run of noise at the top would outweigh the band that holds the signal.
    widest = int(np.argmax((stops + 4) / (starts + 4)))
    low, high = (float(f"{spectra.frequencies[at]:.2g}") for at in (starts[widest], stops[widest] - 1))
    return f"From {low:g} to {high:g} {hertz} the signal is {_CLEAR:g} dB or more above the error."
