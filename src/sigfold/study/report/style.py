"""Which methods share a figure, and one line style for each."""

import re
from collections.abc import Iterable, Iterator, Sequence

from matplotlib.figure import Figure

from sigfold.pages.figures import COLOURS, LineStyle, RenderedFigure, finished
from sigfold.study.findings import Findings
from sigfold.study.report.tables import gain

_MOST_TOGETHER = 3
_MARKERS = "os^DP*vXp<h"
_FILLS = ("full", "none", "left", "bottom", "right")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)))


def by_codec(methods: Iterable[str]) -> dict[str, list[str]]:
    families: dict[str, list[str]] = {}
    for method in methods:
        families.setdefault(method.rpartition("+")[2].partition(":")[0], []).append(method)
    return families


def line_styles(methods: Sequence[str]) -> dict[str, LineStyle]:
    """Colour and marker tell the codec, dashes and filling the steps before it. So grey print loses nothing."""
    families = by_codec(methods)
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


def study_styles(findings: Findings) -> dict[str, LineStyle]:
    """Those that share a figure get the styles that differ most."""
    return line_styles(list(dict.fromkeys([*_featured(findings), *findings.methods])))


def featured(findings: Findings) -> dict[str, LineStyle]:
    """The methods that share a figure: in an ablation, only each plain fold and the best of its rivals."""
    everyone = study_styles(findings)
    return {method: everyone[method] for method in _featured(findings)}


def for_print(figure: Figure, name: str, caption: str) -> RenderedFigure:
    return finished(figure, name, caption, ("png", "svg", "pdf"))


def in_panels(methods: Iterable[str]) -> Iterator[tuple[str, list[str]]]:
    """Each codec with its methods, a few at a time."""
    for codec, family in by_codec(methods).items():
        for first in range(0, len(family), _MOST_TOGETHER):
            yield codec, family[first : first + _MOST_TOGETHER]


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower())[:80]
