"""A bracketing secant search in several variables, each a logarithm, until every value is just inside its limit."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Vector = NDArray[np.float64]

_LONGEST_MOVE = 2.5
_NARROWEST_BRACKET = 3e-4
_FAR = 6.0
_PATIENCE = 12


@dataclass(frozen=True)
class Probe(Generic[T]):
    """What one trial found."""

    point: Vector
    excess: Vector
    """For each variable, log(value / limit). It tends to rise with the variable; the limit is kept at 0 or below."""
    result: T

    @property
    def kept(self) -> bool:
        return bool((self.excess <= 0).all())


@dataclass(frozen=True)
class Range:
    low: Vector
    high: Vector


def search(
    measure: Callable[[Vector], Probe[T]],
    start: Probe[T],
    slopes: Vector,
    bounds: Range,
    tolerance: float,
    patience: int = _PATIENCE,
) -> Probe[T]:
    """The closest probe that keeps every limit; or, if there is none, the last, which is at the lower bounds.

    `slopes` is a guess at d excess / d variable. The search ends once every value is within `tolerance` of its limit
    or can come no closer. After `patience` trials it only looks for a probe that keeps the limits.
    """
    slack = -math.log1p(-tolerance)
    aim = -0.42 * slack
    under, under_excess = np.full_like(slopes, -np.inf), np.zeros_like(slopes)
    over, over_excess = np.full_like(slopes, np.inf), np.zeros_like(slopes)
    slopes = np.clip(slopes, 0.02, 4.0)
    best, now = None, start
    for trial in range(patience + 24):
        point, excess = now.point, np.clip(now.excess, -_FAR, _FAR)
        kept = excess <= 0
        if now.kept and (best is None or excess.sum() >= np.clip(best.excess, -_FAR, 0).sum()):
            best = now
        # Variables disturb each other a little, so the newest probe overrules a bracket that it contradicts.
        under = np.where(kept, point, np.where(under >= point, -np.inf, under))
        over = np.where(kept, np.where(over <= point, np.inf, over), point)
        under_excess, over_excess = np.where(kept, excess, under_excess), np.where(kept, over_excess, excess)
        closed = over - under < _NARROWEST_BRACKET
        settled = kept & ((excess >= -slack) | (point >= bounds.high) | closed | (trial >= patience))
        if settled.all() and (excess >= -slack).all():
            return now
        if settled.all() or (best and trial >= patience) or (~kept & (point <= bounds.low)).any():
            break

        move = np.clip((aim - excess) / slopes, -_LONGEST_MOVE, _LONGEST_MOVE)
        if trial >= patience:
            move = np.minimum(move, -min(slack * 2.0 ** (trial - patience), _LONGEST_MOVE))
        proposed = point + move
        with np.errstate(invalid="ignore", divide="ignore"):
            share = np.clip((aim - under_excess) / (over_excess - under_excess), 0.1, 0.9)
            # Interpolation crawls on a staircase, so every third trial of a long search halves the bracket.
            between = under + (0.5 if trial > 3 and trial % 3 == 1 else share) * (over - under)
        proposed = np.where(np.isfinite(over - under) & (trial < patience), np.where(closed, under, between), proposed)
        # Where mending one value keeps breaking another, all need a margin.
        held = point - slack * max(trial - patience - 2, 0)
        now = measure(np.clip(np.where(settled, held, proposed), bounds.low, bounds.high))

        moved = now.point - point
        with np.errstate(invalid="ignore", divide="ignore"):
            seen = (np.clip(now.excess, -_FAR, _FAR) - excess) / moved
        # Over a short move the value's noise would swamp the slope.
        slopes = np.where(np.abs(moved) * slopes > slack / 2, np.clip(seen, slopes / 4, slopes * 3), slopes)
    if best and len(slopes) == 1 and np.isfinite(over - under).all() and patience >= _PATIENCE:
        return _scatter(measure, best, under, slack, bounds)
    return best or now


def _scatter(
    measure: Callable[[Vector], Probe[T]], best: Probe[T], edge: Vector, slack: float, bounds: Range
) -> Probe[T]:
    """The search has ended at a jump. A value that is ragged, and no plain staircase, comes closer near by."""
    reaches = [0.7 * side * count for count in range(1, 9) for side in (-1, 1)]
    for reach in reaches:
        if best.excess[0] >= -slack:
            break
        now = measure(np.clip(edge + reach * slack, bounds.low, bounds.high))
        if now.excess[0] == best.excess[0]:
            break
        if now.kept and now.excess[0] > best.excess[0]:
            best = now
    return best


def search_estimate(
    measure: Callable[[Vector], Probe[T]], point: Vector, bounds: Range, tolerance: float
) -> tuple[Vector, Vector]:
    """Search on an estimate of the real trial. Returns the point to start the real one at, and the slopes there."""
    found = search(measure, measure(point), np.full_like(point, 0.7), bounds, tolerance, patience=8)
    rise = np.clip(measure(found.point + 0.1).excess, -_FAR, _FAR) - np.clip(found.excess, -_FAR, _FAR)
    return found.point, np.clip(rise / 0.1, 0.05, 3.0)
