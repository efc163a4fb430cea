"""Orderings of a matrix's columns (Melo 2014, section 5.2.1)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.integer_products import for_exact_products
from sigfold.contracts import Matrix
from sigfold.options import option

Order = NDArray[np.int64]
Floats = NDArray[np.float64]

# A chain looks at this many columns at a time, which keeps its cost linear. The square fold of a whole chunk has as
# many, and is therefore ordered exactly as published.
_CANDIDATES = 512


@dataclass(frozen=True)
class PercentDifference:
    """Each column is followed by the one that differs least from it (Melo 2014)."""

    def order(self, matrix: Matrix) -> Order:
        segments = _segments(matrix)
        # Columns that differ little have much the same variance, so those are each other's candidates.
        return _chain(segments, _by_variance(segments), _differences)


@dataclass(frozen=True)
class Correlation:
    """Each column is followed by the one that correlates best with it."""

    def order(self, matrix: Matrix) -> Order:
        segments = _segments(matrix)
        first = _by_variance(segments)[0]
        return _chain(segments, np.append(first, np.delete(np.arange(len(segments)), first)), _anticorrelations)


@dataclass(frozen=True)
class Variance:
    """Columns from the least variance to the greatest."""

    def order(self, matrix: Matrix) -> Order:
        return _by_variance(_segments(matrix))


@dataclass(frozen=True)
class Random:
    """A shuffle that costs no side information: the control in ablations."""

    seed: int = option(0, "which shuffle", low=0, high=(1 << 32) - 1)

    def order(self, matrix: Matrix) -> Order:
        return self.recall(matrix.shape[1])

    def recall(self, columns: int) -> Order:
        # SplitMix64 (Steele, Lea and Flood 2014). Archives depend on it, and NumPy's generators may change.
        keys = np.arange(1, columns + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(self.seed)
        keys = (keys ^ keys >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        keys = (keys ^ keys >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        return np.argsort(keys ^ keys >> np.uint64(31)).astype(np.int64)


def _segments(matrix: Matrix) -> Floats:
    return for_exact_products(matrix, len(matrix)).T


def _spreads(segments: Floats) -> Floats:
    """Each segment's variance times the square of its length."""
    spreads: Floats = segments.shape[1] * np.einsum("ij,ij->i", segments, segments) - segments.sum(axis=1) ** 2
    return spreads


def _by_variance(segments: Floats) -> Order:
    return np.argsort(_spreads(segments), kind="stable").astype(np.int64)


def _differences(segments: Floats) -> Floats:
    """Row x ranks the segments m as eq. 5.1 does. The energy of x is the same for all m, so it is left out of both
    the sum and the divisor, and a silent x needs no care."""
    costs: Floats = segments @ segments.T
    np.subtract(costs.diagonal() / 2, costs, out=costs)
    return costs


def _anticorrelations(segments: Floats) -> Floats:
    """Row x ranks the segments by falling correlation with x. A constant segment correlates with nothing."""
    sums = segments.sum(axis=1)
    costs: Floats = np.outer(sums, sums) - segments.shape[1] * (segments @ segments.T)
    costs /= np.sqrt(np.maximum(_spreads(segments), 1))
    return costs


def _chain(segments: Floats, queue: Order, costs_of: Callable[[Floats], Floats]) -> Order:
    """Start at the head of the queue, and go through the rest in groups, always to the cheapest segment left."""
    order = [int(queue[0])]
    for group in np.array_split(queue[1:], max(1, -(-(len(queue) - 1) // _CANDIDATES))):
        members = [order[-1], *sorted(group.tolist())]
        costs = costs_of(segments[members])
        taken = np.zeros(len(members))
        last = 0
        for _ in group:
            taken[last] = np.inf
            last = int((costs[last] + taken).argmin())
            order.append(members[last])
    return np.array(order, np.int64)
