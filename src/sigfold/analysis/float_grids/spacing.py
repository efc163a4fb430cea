"""Whether sorted values are evenly spaced, but for gaps, rounding and a few strays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sigfold.analysis.float_grids.grid import Doubles

_SLACK = 0.15  # In steps. A value that is on no grid comes this close three times in ten.
_WIDEST = 2.0**40  # In steps.


@dataclass(frozen=True)
class Spacing:
    """values ≈ origin + codes × step. The strays are left out, and the value nearest to zero has code 0."""

    values: Doubles
    codes: Doubles
    step: float
    origin: float


def find_spacing(values: Doubles, widths: Doubles) -> Spacing | None:
    """`values` are distinct and ascending, and each was rounded to a multiple of its width."""
    for at, step in _first_guesses(values, widths):
        found = _widened(values, widths, float(values[at]), _sharpened(np.diff(values), step))
        if found:
            return _fitted(values, widths, float(values[at]), found)
    return None


def _first_guesses(values: Doubles, widths: Doubles) -> Iterator[tuple[int, float]]:
    """Steps from coarse to fine, each with a value that is then on the grid."""
    gaps = np.diff(values)
    ranks = sorted({min(rank, len(gaps) // 2) for rank in (0, 1, 4, 16, len(gaps) // 4, len(gaps) // 2)})
    order = np.argpartition(gaps, ranks)
    last = np.inf
    for at in order[ranks[::-1]]:
        if gaps[at] < 0.9 * last:
            # Of the gaps like this one, that between the finest values is measured best.
            alike = np.flatnonzero(np.abs(gaps - gaps[at]) <= np.minimum(widths[at], gaps[at] / 4))
            at = alike[np.argmin(widths[alike])]
            last = gaps[at]
            yield at, float(last)
    # Where no two values are neighbours, Euclid's algorithm finds what their gaps have in common.
    step, noise = float(last), 64 * float(widths[order[0]])
    for gap in gaps[order[:8]]:
        rest = float(gap)
        while np.inf > rest > noise:
            step, rest = rest, abs(step - np.rint(step / rest) * rest)
    if step < 0.9 * last:
        yield order[0], float(last / np.rint(last / step))


def _sharpened(gaps: Doubles, step: float) -> float:
    """Measure the step on longer and longer gaps, wherever they are."""
    for reach in (4, 16, 64):
        lengths = gaps[gaps < reach * step] / step
        counts = np.rint(lengths)
        close = (np.abs(lengths - counts) < _SLACK) & (counts > 0)
        if close.any():
            step *= float(lengths[close].sum() / counts[close].sum())
    return step


def _widened(values: Doubles, widths: Doubles, anchor: float, step: float) -> float | None:
    """Follow the grid outwards from the anchor, sharpening the step on the way. None if the values leave it."""
    reach, seen = 2.0, 0
    while reach < _WIDEST and seen < len(values):
        reach *= 3
        first, last = np.searchsorted(values, [anchor - reach * step, anchor + reach * step])
        if last - first == seen:
            continue
        seen = last - first
        near = slice(first, last, seen // 256 + 1)
        places = (values[near] - anchor) / step
        codes = np.rint(places)
        close = np.abs(places - codes) < _SLACK + np.minimum(widths[near] / step / 2, _SLACK)
        if np.count_nonzero(~close) > 2 + len(close) // 8:
            return None
        # The step so far counts as much as a value 20 codes away, so that one near neighbour cannot spoil it.
        step *= float(((places * codes)[close].sum() + 400) / ((codes * codes)[close].sum() + 400))
    return step


def _fitted(values: Doubles, widths: Doubles, anchor: float, step: float) -> Spacing | None:
    codes = np.rint((values - anchor) / step)
    misses = np.abs(values - anchor - codes * step)
    kept = (misses < _SLACK * step + widths / 2) & (widths <= step * 1.001) & (np.abs(codes) < _WIDEST)
    enough = max(0.85 * len(values) - 1, 2)
    if np.count_nonzero(kept) < enough:
        return None
    # Even weights first, and then without the strays that came close by chance, weights that trust fine values more.
    origin, step = _line(codes[kept], values[kept], np.ones(np.count_nonzero(kept)), anchor, step)
    for _ in range(2):
        misses = np.abs(values - origin - codes * step)
        usual = float(np.median(misses[kept]))
        kept &= misses <= 2 * widths + 8 * usual + 4 * np.median(widths[kept])
        if np.count_nonzero(kept) < enough:
            return None
        weights = 1 / (widths[kept] / step + 1e-3 * np.median(widths[kept]) / step + 1e-30) ** 2
        origin, step = _line(codes[kept], values[kept], weights, origin, step)
    if not 0 < step < np.inf or not np.isfinite(origin):
        return None
    zero = codes[kept][np.argmin(np.abs(values[kept]))]
    return Spacing(values[kept], codes[kept] - zero, step, float(origin + zero * step))


def _line(codes: Doubles, values: Doubles, weights: Doubles, origin: float, step: float) -> tuple[float, float]:
    """Correct a line by least squares on what it misses, which keeps the last bits."""
    misses, weights = values - (origin + codes * step), weights / weights.sum()
    centre = (weights * codes).sum()
    slope = (weights * (codes - centre) * misses).sum() / (weights * (codes - centre) ** 2).sum()
    return float(origin + ((weights * misses).sum() - slope * centre)), float(step + slope)
