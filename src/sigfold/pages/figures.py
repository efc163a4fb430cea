"""How figures look: one column wide, so that they suit a journal and a phone."""

import io
import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

WIDTH = 4.6
_LEGEND_LINE = 0.16
"""Inches."""
LineStyle = dict[str, Any]
"""Keywords for `plot`."""

# Okabe and Ito's palette, which the colour-blind tell apart, less its yellow; then three darker hues.
COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#000000",
    "#cc79a7",
    "#56b4e9",
    "#5d3a9b",
    "#8c510a",
    "#777777",
)

_SETTINGS: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 3.4,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1,
    "lines.linewidth": 1.1,
    "lines.markersize": 5,
    "lines.markeredgewidth": 0.9,
    "text.parse_math": False,  # A label with two dollar signs is no formula.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.hashsalt": "sigfold",
}

# What is left out of each format, so that the same figure gives the same bytes.
_METADATA = {"png": ["Software"], "svg": ["Date", "Creator", "Format", "Type"], "pdf": ["CreationDate"]}


@dataclass(frozen=True)
class RenderedFigure:
    name: str
    caption: str
    files: Mapping[str, bytes]
    """By format."""

    @property
    def svg(self) -> bytes:
        return self.files["svg"]


@contextmanager
def house_style() -> Iterator[None]:
    """The user's own settings are set aside, since they might send labels through TeX."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def new_figure(
    height: float, title: str = "", legend: Mapping[str, LineStyle] | None = None, width: float = WIDTH
) -> Figure:
    """`height` is in inches. The legend goes below, and adds to it."""
    names = [wrapped(name, 58) for name in legend or ()]
    columns = 2 if all(len(name) <= 24 for name in names) else 1
    lines = math.ceil(sum(len(name.splitlines()) for name in names) / columns)
    figure = Figure((width, height + _LEGEND_LINE * lines), layout="constrained")
    if title:
        figure.suptitle(wrapped(title, 56), fontsize=9)
    if legend:
        handles = [Line2D([], [], **line) for line in legend.values()]
        figure.legend(handles, names, loc="outside lower center", ncols=columns)
    return figure


def wrapped(method: str, width: int) -> str:
    """A long method goes on after a + or a colon."""
    lines = [""]
    for word in re.split(r"(?=[+:])", method):
        if lines[-1] and len(lines[-1] + word) > width:
            lines.append("")
        lines[-1] += word
    return "\n".join(lines)


def logarithmic(axis: Axis) -> None:
    """Plain numbers on a logarithmic axis, once its data are drawn."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    axis.axes.autoscale_view()
    low, high = axis.get_view_interval()
    steps = (1, 2, 3, 5, 7) if high < 15 * low else (1, 2, 5) if high < 300 * low else (1,)
    axis.set_major_locator(MaxNLocator(5) if high < 4 * low else LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def finished(figure: Figure, name: str, caption: str, formats: Sequence[str] = ("svg",)) -> RenderedFigure:
    files = {}
    for suffix in formats:
        file = io.BytesIO()
        figure.savefig(file, format=suffix, dpi=200, metadata=dict.fromkeys(_METADATA[suffix]))
        files[suffix] = file.getvalue()
        figure.set_layout_engine("none")  # The first drawing has settled it.
    return RenderedFigure(name, caption, files)
