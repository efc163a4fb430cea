"""How a matrix becomes a picture that a standard codec takes: its layout, and the scale of its pixels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.wire import Reader, Writer
from sigfold.contracts import Matrix, Shape

# x265 refuses shorter sides, and OpenJPEG gives them no wavelet level.
_SHORTEST_SIDE = 16
# Level 5 of HEVC and VVC, and level 5.1 of H.264, end just above this.
_LONGEST_SIDE = 8192
_LARGEST_VALUE = (1 << 23) - 1

_MANTISSA_BITS = 10
_EXPONENT_BIAS = 32


class Tile(NamedTuple):
    """A rectangle's first row and column in the picture and in the matrix, and its size."""

    picture: Shape
    matrix: Shape
    size: Shape


@dataclass(frozen=True)
class PixelMap:
    """How a program other than sigfold gets the matrix from the picture: value = pixel × scale + offset, rounded."""

    tiles: Sequence[Tile]
    scale: float = 1.0
    offset: float = 0.0


@runtime_checkable
class MappedCodec(Protocol):
    def pixel_map(self, data: bytes, shape: Shape) -> PixelMap: ...


@dataclass(frozen=True)
class PictureLayout:
    """A matrix that is too thin or too long is cut across its long side, and the strips are laid side by side."""

    matrix: Shape
    block: int = 1
    """The picture's sides are multiples of this."""
    least: int = 1
    """And no shorter than this."""

    @property
    def shape(self) -> Shape:
        rows, columns = (max(self.least, side + -side % self.block) for side in self._tiled)
        return rows, columns

    def arrange(self, matrix: Matrix) -> Matrix:
        count, length = self._strips
        if count > 1:
            wide = matrix.T if self._tall else matrix
            strips = _extend(wide, (len(wide), count * length)).reshape(len(wide), count, length)
            stack = strips.swapaxes(0, 1).reshape(-1, length)
            matrix = stack.T if self._tall else stack
        return np.ascontiguousarray(_extend(matrix, self.shape))

    def restore(self, picture: NDArray[Any]) -> NDArray[Any]:
        count, length = self._strips
        picture = picture[: self._tiled[0], : self._tiled[1]]
        if count == 1:
            return picture
        stack = picture.T if self._tall else picture
        wide = stack.reshape(count, -1, length).swapaxes(0, 1).reshape(-1, count * length)[:, : max(self.matrix)]
        return wide.T if self._tall else wide

    def tiles(self) -> list[Tile]:
        """What `restore` does, as rectangles to copy."""
        (count, length), (short, long) = self._strips, sorted(self.matrix)
        tiles = []
        for strip in range(count):
            across, along = strip * short, strip * length
            extent = min(length, long - along)
            wide = Tile((across, 0), (0, along), (short, extent))
            tiles.append(Tile((0, across), (along, 0), (extent, short)) if self._tall else wide)
        return tiles

    @property
    def _tall(self) -> bool:
        return self.matrix[0] > self.matrix[1]

    @property
    def _strips(self) -> tuple[int, int]:
        """How many strips there are, and how long each is."""
        short, long = sorted(self.matrix)
        if short >= _SHORTEST_SIDE and long <= _LONGEST_SIDE:
            return 1, long
        length = _SHORTEST_SIDE * -(-math.isqrt(short * long) // _SHORTEST_SIDE)
        return (-(-long // length), length) if length < long else (1, long)

    @property
    def _tiled(self) -> Shape:
        count, length = self._strips
        across = count * min(self.matrix)
        return (length, across) if self._tall else (across, length)


def _extend(values: Matrix, shape: Shape) -> Matrix:
    if values.shape == shape:
        return values
    return np.pad(values, [(0, shape[0] - values.shape[0]), (0, shape[1] - values.shape[1])], mode="edge")


@dataclass(frozen=True)
class PixelScale:
    """value = (pixel − mid-grey + shift) × unit, rounded. The unit has 11 significant bits, so this is exact."""

    code: int
    shift: int = 0

    @classmethod
    def at_least(cls, unit: float, centre: float = 0.0) -> "PixelScale":
        """The finest scale whose unit is no less than this, and that puts `centre` at mid-grey."""
        fraction, exponent = math.frexp(min(max(unit, 2.0**-30), 2.0**30))
        code = (exponent - 1 + _EXPONENT_BIAS << _MANTISSA_BITS) + math.ceil((2 * fraction - 1) * 2**_MANTISSA_BITS)
        return cls(code, round(centre / cls(code).unit))

    @classmethod
    def read(cls, reader: Reader) -> "PixelScale":
        return cls(int.from_bytes(reader.raw(2), "little"), reader.sint(1 << 40, "a picture's shift"))

    def __bytes__(self) -> bytes:
        return bytes(Writer().raw(self.code.to_bytes(2, "little")).sint(self.shift))

    @property
    def unit(self) -> float:
        exponent, mantissa = divmod(self.code, 1 << _MANTISSA_BITS)
        return math.ldexp((1 << _MANTISSA_BITS) + mantissa, exponent - _EXPONENT_BIAS - _MANTISSA_BITS)

    def pixels(self, values: NDArray[Any], depth: int) -> NDArray[np.unsignedinteger]:
        """The codecs wrap or corrupt what does not fit their depth without a word, so it is clipped here."""
        grey: NDArray[np.float64] = values * (1 / self.unit)
        grey += (1 << depth - 1) - self.shift + 0.5
        np.clip(grey, 0, (1 << depth) - 1, out=grey)
        return grey.astype(np.uint8 if depth <= 8 else np.uint16 if depth <= 16 else np.uint32)

    def pixel_map(self, layout: PictureLayout, depth: int) -> PixelMap:
        return PixelMap(layout.tiles(), self.unit, (self.shift - (1 << depth - 1)) * self.unit)

    def values(self, pixels: NDArray[Any], depth: int) -> Matrix:
        values = pixels.astype(np.float64, order="C")
        values += self.shift - (1 << depth - 1)
        values *= self.unit
        np.clip(np.rint(values, out=values), -_LARGEST_VALUE, _LARGEST_VALUE, out=values)
        return values.astype(np.int32)
