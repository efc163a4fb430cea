"""One line style for each method."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from sigfold.pages.figures import COLOURS, LineStyle, RenderedFigure, finished

_MARKERS = "os^DP*vXp<h"
_FILLS = ("full", "none", "left", "bottom", "right")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)))


def line_styles(methods: Sequence[str]) -> dict[str, LineStyle]:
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
            "color": COLOURS[family % len(COLOURS)],
            "marker": _MARKERS[family % len(_MARKERS)],
            "fillstyle": _FILLS[own % len(_FILLS)],
            "linestyle": _DASHES[own % len(_DASHES)],
        }
        for method, (family, own) in places.items()
    }


def for_print(figure: Figure, name: str, caption: str) -> RenderedFigure:
    return finished(figure, name, caption, ("png", "svg"))
