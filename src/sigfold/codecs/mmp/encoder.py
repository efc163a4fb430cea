"""One matrix tried at several steps, for little more than the cost of one encode."""

import math
from dataclasses import dataclass

import numpy as np

from sigfold._native import mmp as native
from sigfold.contracts import Coded, Effort, Estimate, Matrix

_NEAR = 0.045
"""A step within this of the last full encode's, in natural logarithms, is reached by coding only the end again."""
_END = 0.35
"""The share of the coded cells that lies in that end."""
_LEVER = 2.0
"""The end moves this much further than its share alone would ask, since the dictionaries keep their resolution."""
_FEWEST_BLOCKS = 8

_TILE = (64, 4)
_SAMPLED = 16
"""The sample is one part in so many of the matrix, but no less than the next."""
_SMALLEST_SAMPLE = 4096
_FIXED_BYTES = 25
"""Roughly what a stream costs however short it is."""
_MATURE = {True: 0.88, False: 0.79}
"""What more of the same costs once the dictionaries have learned, beside what the sample did: with least squares,
and without it, when they have more to learn."""


@dataclass(frozen=True)
class _Trial:
    step: float
    data: bytes
    opening: int
    """The number of blocks before the end."""
    share: float
    """The share of the coded cells in the end."""


class MmpEncoder:
    floor = 0.0

    def __init__(self, options: object, matrix: Matrix, effort: Effort, least_squares: bool) -> None:
        self._options, self._matrix, self._effort = options, matrix, effort
        self._mature = _MATURE[least_squares]
        self._base: _Trial | None = None
        self._rungs: dict[int, tuple[float, float]] = {}

    def encode(self, step: float) -> Coded:
        """What the dictionaries learn turns on every choice, so two full encodes at nearly one step differ by 1% or
        so in size and in error, and a search could land only by luck. Trials that share their first blocks do not."""
        base = self._base
        if base and step > 0 and abs(math.log(step / base.step)) <= _NEAR and step != base.step:
            further = base.step * (step / base.step) ** (_LEVER / base.share)
            return Coded(
                *native.encode(self._matrix, further, self._options, self._effort, base.data, base.opening)[:2]
            )
        data, decoded, coded_cells = native.encode(self._matrix, step, self._options, self._effort)
        before = np.cumsum([0, *coded_cells])
        self._base = None
        if 0 < step < math.inf and np.count_nonzero(coded_cells) >= _FEWEST_BLOCKS:
            opening = int(np.searchsorted(before, (1 - _END) * before[-1], side="right")) - 1
            self._base = _Trial(step, data, opening, float(1 - before[opening] / before[-1]))
        return Coded(data, decoded)

    def estimate(self, step: float) -> Estimate:
        """Interpolated between encodes of a sample at the powers of two on either side of the step."""
        position = math.log2(min(max(step, 0.5), 2.0**30))
        rung = math.floor(position)
        (low_error, low_size), (high_error, high_size) = self._rung(rung), self._rung(rung + 1)
        part = position - rung
        error = (low_error + 1) ** (1 - part) * (high_error + 1) ** part - 1
        return Estimate(np.full((1, 1), error), low_size + part * (high_size - low_size))

    def _rung(self, rung: int) -> tuple[float, float]:
        if rung not in self._rungs:
            sample = _sample(self._matrix)
            data, decoded, _ = native.encode(sample, 2.0**rung, self._options, "fast")
            scale = self._matrix.size / sample.size
            error = float(np.square(decoded - sample, dtype=np.float64).sum())
            rest = max(len(data) - _FIXED_BYTES, 0) * (scale - 1) * self._mature
            self._rungs[rung] = error * scale, len(data) + rest
        return self._rungs[rung]


def _sample(matrix: Matrix) -> Matrix:
    """Tiles at even ranks of loudness, so that bursts and rests keep their shares, side by side in their own order."""
    wanted = max(matrix.size // _SAMPLED, _SMALLEST_SAMPLE)
    if matrix.size <= wanted:
        return matrix
    rows, columns = matrix.shape
    height, width = min(rows, _TILE[0]), min(columns, _TILE[1])
    down, across = rows // height, columns // width
    grid = matrix[: down * height, : across * width].reshape(down, height, across, width).transpose(2, 0, 1, 3)
    tiles = grid.reshape(-1, height, width)
    loudness = np.abs(np.diff(tiles, axis=1)).sum(axis=(1, 2))
    count = min(wanted // (height * width), len(tiles))
    ranks = (2 * np.arange(count) + 1) * len(tiles) // (2 * count)
    return np.ascontiguousarray(np.hstack(list(tiles[np.sort(np.argsort(loudness, kind="stable")[ranks])])))
