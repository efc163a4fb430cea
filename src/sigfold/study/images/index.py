"""How to get the samples from a picture with NumPy alone. docs/images.md describes the fields."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.float_grids.grid import Grid
from sigfold.codecs.standard.picture import MappedCodec, PixelMap, Tile
from sigfold.pipeline.api.images import Picture
from sigfold.pipeline.container.chunk import Row
from sigfold.pipeline.methods.folded import FoldedCoder

Floats = NDArray[np.float64]

_FAR = 1 << 30


@dataclass(frozen=True)
class SampleMap:
    """sample = clip(round(value × multiplier), low, high) × step + base"""

    channel: int
    multiplier: float
    low: int | None
    high: int | None
    step: float
    base: float

    def samples(self, values: Floats) -> Floats:
        codes = np.rint(values * self.multiplier)
        return (codes if self.low is None else np.clip(codes, self.low, self.high)) * self.step + self.base


@dataclass(frozen=True)
class Unfolding:
    shape: tuple[int, int]
    tiles: list[Tile]
    scale: float
    offset: float
    order: list[int] | None
    segments: str
    """Whether the samples run along the "columns" or the "rows"."""
    lengths: list[int] | None
    """The samples in each segment, unless all but the last are full."""
    channels: list[SampleMap]

    def samples(self, pixels: NDArray[np.integer], length: int) -> Floats:
        """Channels by time."""
        matrix = np.zeros(self.shape)
        for (y, x), (row, column), (height, width) in self.tiles:
            matrix[row : row + height, column : column + width] = pixels[y : y + height, x : x + width]
        matrix = np.rint(matrix * self.scale + self.offset)
        if self.order:
            matrix = matrix[:, np.argsort(self.order)]
        rows = _joined(matrix, self.segments, self.lengths)[: len(self.channels) * length].reshape(-1, length)
        return np.array([each.samples(values) for each, values in zip(self.channels, rows, strict=True)])


def unfolding_of(picture: Picture, channels: list[int]) -> Unfolding | None:
    """None where it takes more than moving and scaling cells, as a transform does. `channels` numbers the rows."""
    coder, shape = picture.chunk.group.coder, (picture.matrix.shape[0], picture.matrix.shape[1])
    if not isinstance(coder, FoldedCoder) or not coder.rearranges:
        return None
    fields = coder.layout(picture.data)
    if isinstance(coder.codec, MappedCodec):
        pixels, multiplier = coder.codec.pixel_map(fields.picture, shape), fields.divisor or 1.0
    elif picture.stream is None:
        pixels, multiplier = PixelMap([Tile((0, 0), (0, 0), shape)]), 1.0
    else:
        return None
    cells = np.arange(shape[0] * shape[1], dtype=np.int32).reshape(shape)
    if not (walk := _walk(cells, coder.segmenter.unfold(cells, fields.side, picture.block_shape).ravel())):
        return None
    order = None if picture.order is None else picture.order.tolist()
    maps = [_sample_map(at, row, multiplier) for at, row in zip(channels, picture.rows, strict=True) if row.coded]
    return Unfolding(shape, list(pixels.tiles), pixels.scale, pixels.offset, order, *walk, maps)


def _walk(cells: NDArray[np.int32], visited: NDArray[np.int32]) -> tuple[str, list[int] | None] | None:
    """The `segments` and `lengths` that go through the numbered cells in the order in which the samples do."""
    lengths = np.bincount(visited % cells.shape[1], minlength=cells.shape[1]).tolist()
    for segments, each in (("columns", None), ("rows", None), ("columns", lengths)):
        if np.array_equal(_joined(cells, segments, each)[: len(visited)], visited):
            return segments, each
    return None


def _joined(matrix: NDArray[Any], segments: str, lengths: list[int] | None) -> NDArray[Any]:
    lines = matrix.T if segments == "columns" else matrix
    return np.concatenate([line[:n] for line, n in zip(lines, lengths, strict=True)]) if lengths else lines.ravel()


def _sample_map(channel: int, row: Row, multiplier: float) -> SampleMap:
    step, base = 1.0, float(row.base)
    if row.lattice:
        lattice = dataclasses.replace(row.lattice, fixes=None) if isinstance(row.lattice, Grid) else row.lattice
        # Two codes far apart, since a lattice may round each value.
        first, far = lattice.values(np.array([row.base, row.base + _FAR]), np.dtype(np.float64))
        step, base = float(far - first) / _FAR, float(first)
    low, high = row.clip or (None, None)
    return SampleMap(channel, multiplier * row.scale, low, high, step, base)
