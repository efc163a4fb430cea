"""The segmenters that only rearrange samples (Melo 2014, chapter 5)."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sigfold.analysis.integer_products import for_exact_products
from sigfold.contracts import Block, Context, Fold, Matrix, Shape
from sigfold.errors import CorruptArchiveError
from sigfold.options import option

# Melo 2014, section 5.2.2: a segment holds 16 n samples, for n from 2 to 64.
_UNIT = 16
_MULTIPLES = range(2, 65)


@dataclass(frozen=True)
class Square:
    """As many segments as there are samples in each."""

    def fold(self, block: Block, context: Context) -> Fold:
        return Fold(_columns(block, self.shape(b"", (1, block.size))))

    def shape(self, side: bytes, shape: Shape) -> Shape:
        return _matrix_shape(shape, math.isqrt(shape[0] * shape[1] - 1) + 1)

    def unfold(self, matrix: Matrix, side: bytes, shape: Shape) -> Block:
        return _samples(matrix, shape)


@dataclass(frozen=True)
class Fixed:
    """Segments of a given length."""

    length: int = option(32, "samples in a segment", low=1, high=1 << 24)

    def fold(self, block: Block, context: Context) -> Fold:
        return Fold(_columns(block, self.shape(b"", (1, block.size))))

    def shape(self, side: bytes, shape: Shape) -> Shape:
        return _matrix_shape(shape, self.length)

    def unfold(self, matrix: Matrix, side: bytes, shape: Shape) -> Block:
        return _samples(matrix, shape)


@dataclass(frozen=True)
class Similarity:
    """The segment length, from 32 to 1024, at which neighbours differ least (Melo 2014)."""

    def fold(self, block: Block, context: Context) -> Fold:
        side = bytes([_most_similar_multiple(block)])
        return Fold(_columns(block, self.shape(side, (1, block.size))), side)

    def shape(self, side: bytes, shape: Shape) -> Shape:
        if len(side) != 1 or side[0] not in _MULTIPLES:
            raise CorruptArchiveError("the segment length of a similarity fold is damaged")
        return _matrix_shape(shape, _UNIT * side[0])

    def unfold(self, matrix: Matrix, side: bytes, shape: Shape) -> Block:
        return _samples(matrix, shape)


@dataclass(frozen=True)
class Channels:
    """Several channels as one matrix, channels by time."""

    width: ClassVar[int] = 256

    def fold(self, block: Block, context: Context) -> Fold:
        return Fold(block)

    def shape(self, side: bytes, shape: Shape) -> Shape:
        return shape

    def unfold(self, matrix: Matrix, side: bytes, shape: Shape) -> Block:
        return matrix


def _matrix_shape(shape: Shape, length: int) -> Shape:
    count = shape[0] * shape[1]
    rows = min(length, count)
    return rows, -(-count // rows)


def _columns(block: Block, shape: Shape) -> Matrix:
    rows, columns = shape
    padded = np.pad(block.ravel(), (0, rows * columns - block.size), mode="edge")
    return np.ascontiguousarray(padded.reshape(columns, rows).T)


def _samples(matrix: Matrix, shape: Shape) -> Block:
    return matrix.T.ravel()[: shape[0] * shape[1]].reshape(shape)


def _most_similar_multiple(block: Block) -> int:
    """The n with the least mean percent difference (Melo 2014, eq. 5.1) between neighbouring whole segments."""
    samples = for_exact_products(block.ravel(), _UNIT * _MULTIPLES[-1])
    units = samples[: len(samples) // _UNIT * _UNIT].reshape(-1, _UNIT)
    unit_energies = np.einsum("ij,ij->i", units, units).astype(np.int64)
    energy_before = np.concatenate(([0], np.cumsum(unit_energies)))

    def mean_difference(multiple: int) -> float:
        segments = units[: len(units) // multiple * multiple].reshape(-1, _UNIT * multiple)
        energies = np.diff(energy_before[::multiple])
        distances = energies[:-1] + energies[1:] - 2 * np.vecdot(segments[:-1], segments[1:])
        # A silent segment counts as one of the least energy that integers can have.
        return float(np.mean(distances / np.maximum(energies[:-1], 1)))

    return min((n for n in _MULTIPLES if len(units) >= 2 * n), key=mean_difference, default=_MULTIPLES[0])
