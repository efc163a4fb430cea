"""One figure of a chunk on its way: the signal, the fold, the reordered matrix, the decoded one, and the error."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import NDArray

from sigfold.contracts import Fold
from sigfold.metrics import distortion
from sigfold.pages.figures import COLOURS, finished, house_style, new_figure
from sigfold.pipeline.api.images import Picture
from sigfold.pipeline.methods.folded import FoldedCoder
from sigfold.recording import ChannelInfo
from sigfold.study.measures.traces import envelope, envelope_edges, physical
from sigfold.study.report.signal_plots import draw_envelope
from sigfold.terminal import printable

Floats = NDArray[np.float64]

_SATURATED = 0.995
"""The share of the cells that the colour scale spans."""


def draw_stages(
    picture: Picture,
    channel: ChannelInfo,
    decoded: NDArray[Any],
    bits: float,
    original: NDArray[Any] | None,
    fold: Fold | None,
) -> Mapping[str, bytes]:
    """PNG and PDF of the chunk's first channel. An archive has no `original` and no `fold`, and so fewer stages."""
    title = f"{picture.chunk.group.method}: {bits:.3g} bits a sample"
    if original is not None:
        title += f", PRDN {distortion(original, decoded, channel).prdn:.3g}%"
    matrices, unit = _matrices(picture, channel, fold)
    with house_style():
        figure = new_figure(5.4, width=max(2.3 * len(matrices) + 1.6, 7))
        figure.suptitle(title)
        above, below = figure.subfigures(2, height_ratios=(2, 3), squeeze=False)[:, 0]
        _draw_signal(above.subplots(), picture, channel, decoded, original)
        panels = below.subplots(1, len(matrices), sharex=True, sharey=True, squeeze=False)[0]
        _draw_matrices(figure, list(panels), matrices, unit)
        for number, axes in enumerate(panels, 2):
            axes.set_title(f"{number}. {axes.get_title('left')}")
        return finished(figure, "stages", title, ("png", "pdf")).files


def _matrices(picture: Picture, channel: ChannelInfo, fold: Fold | None) -> tuple[dict[str, Floats], str]:
    """By title, and their unit: the channel's own where the cells are samples of one channel."""
    coder, order, row = picture.chunk.group.coder, picture.order, picture.rows[0]
    scale, unit = 1.0, "coded values"
    if isinstance(coder, FoldedCoder) and coder.rearranges and len(picture.rows) == 1:
        scale = row.scale * (row.lattice.step if row.lattice else 1) / (channel.gain or 1)
        unit = _unit(channel)
    decoded: Floats = picture.matrix.astype(np.float64) * scale
    if fold is None:
        unordered = {} if order is None else {"The fold, decoded": decoded[:, np.argsort(order)]}
        return {**unordered, "The matrix as coded": decoded}, unit
    matrices = {"Folded": fold.matrix * scale}
    if order is not None:
        matrices["Reordered"] = matrices["Folded"][:, order]
    coded = matrices.get("Reordered", matrices["Folded"])
    return {**matrices, "Decoded": decoded, "Error": decoded - coded}, unit


def _draw_signal(
    axes: Axes, picture: Picture, channel: ChannelInfo, decoded: NDArray[Any], original: NDArray[Any] | None
) -> None:
    edges, restored = envelope_edges(len(decoded)), physical(channel, decoded)
    times = channel.start + (picture.chunk.start + edges) / (channel.fs or 1)
    name = f", {printable(channel.label)}" if channel.label else ""
    if original is None:
        draw_envelope(axes, times, *envelope(restored, edges), "#555555")
        axes.set_title(f"1. The decoded signal{name}")
    else:
        signal = physical(channel, original)
        draw_envelope(axes, times, *envelope(signal, edges), "#555555")
        draw_envelope(axes, times, *envelope(restored - signal, edges), COLOURS[1])
        axes.set_title(f"1. The signal{name}, with its error in orange")
    axes.set(xlabel="Time (s)" if channel.fs else "Time (samples)", ylabel=_unit(channel))


def _draw_matrices(figure: Figure, panels: list[Axes], matrices: Mapping[str, Floats], unit: str) -> None:
    """All share one grey scale, but for the error."""
    first = next(iter(matrices.values()))
    greys = [axes for axes, title in zip(panels, matrices, strict=True) if title != "Error"]
    for axes, (title, matrix) in zip(panels, matrices.items(), strict=True):
        if axes in greys:
            image = draw_matrix(axes, matrix, reach_of(first - first.mean()), "gray", first.mean())
        else:
            image = draw_matrix(axes, matrix, reach_of(matrix), "PuOr_r")
        axes.set(title=title, xlabel="Column")
        if axes in (greys[-1], panels[-1]):
            figure.colorbar(image, ax=axes, label=unit if title != "Error" else f"Error ({unit})")
    panels[0].set_ylabel("Row")


def draw_matrix(axes: Axes, matrix: Floats, reach: float, colours: str, centre: float = 0) -> AxesImage:
    axes.grid(False)
    # Cells are not averaged, since the mean of neighbouring samples of EMG is a flat grey.
    return axes.imshow(
        matrix, colours, vmin=centre - reach, vmax=centre + reach, aspect="auto", interpolation="nearest"
    )


def reach_of(matrix: Floats) -> float:
    return float(np.quantile(np.abs(matrix), _SATURATED) or np.abs(matrix).max() or 1)


def _unit(channel: ChannelInfo) -> str:
    return printable(channel.unit)[:12] or "stored units"
