"""How figures look: one column wide, so that they suit a journal and a phone, and one look for each method."""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

WIDTH = 4.6
"""Inches."""
Look = dict[str, Any]
"""Keywords for `plot`."""

# Okabe and Ito's palette, which the colour-blind tell apart, less its yellow; then three darker hues.
_COLOURS = (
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
_MARKERS = "os^DP*vXp<h"
_FILLS = ("full", "none", "left", "bottom", "right")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)))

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
    "svg.hashsalt": "sigfold",
}


@dataclass(frozen=True)
class Plate:
    """A finished figure."""

    name: str
    caption: str
    png: bytes
    svg: bytes


def looks(methods: Sequence[str]) -> dict[str, Look]:
    """Colour and marker tell the codec, dashes and filling the steps before it. So grey print loses nothing."""
    families: dict[str, list[str]] = {}
    for method in methods:
        families.setdefault(method.rpartition("+")[2].partition(":")[0], []).append(method)
    if len(families) == 1:
        places = {method: (at, at) for at, method in enumerate(methods)}
    else:
        places = {method: (at, own) for at, each in enumerate(families.values()) for own, method in enumerate(each)}
    return {
        method: {
            "color": _COLOURS[family % len(_COLOURS)],
            "marker": _MARKERS[family % len(_MARKERS)],
            "fillstyle": _FILLS[own % len(_FILLS)],
            "linestyle": _DASHES[own % len(_DASHES)],
        }
        for method, (family, own) in places.items()
    }


@contextmanager
def house_style() -> Iterator[None]:
    """The user's own settings are set aside, since they might send labels through TeX."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def canvas(
    height: float, title: str = "", legend: dict[str, Look] | None = None, left: float = 0.68, width: float = WIDTH
) -> Figure:
    """`height` and `left`, the room for the vertical axis, are in inches. The title and the legend add to the height.

    Margins are reckoned here because matplotlib's own layout takes twice as long as the drawing.
    """
    names = [wrapped(name, 58) for name in legend or ()]
    columns = max(int(width / (0.55 + text_width(names))), 1)
    below = 0.5 + (0.16 * -(-sum(name.count("\n") + 1 for name in names) // columns) + 0.08) * bool(names)
    title = wrapped(title, 56)
    above = 0.12 + 0.17 * len(title.splitlines())
    whole = above + height + below
    figure = Figure((width, whole))
    figure.subplots_adjust(left / width, below / whole, 1 - 0.15 / width, 1 - above / whole)
    if title:
        figure.suptitle(title, fontsize=9, y=1 - 0.05 / whole)
    if legend:
        handles = [Line2D([], [], **look) for look in legend.values()]
        figure.legend(handles, names, loc="lower center", ncols=columns, borderaxespad=0.1)
    return figure


def text_width(texts: Sequence[str]) -> float:
    """Inches that are enough for the longest line, at 8 points."""
    return 0.066 * max((len(line) for text in texts for line in text.splitlines()), default=0)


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


def finished(figure: Figure, name: str, caption: str) -> Plate:
    png, svg = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=200, metadata={"Software": None})
    figure.savefig(svg, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return Plate(name, caption, png.getvalue(), svg.getvalue())
