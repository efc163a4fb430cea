"""JPEG XL (ISO/IEC 18181) as a bare codestream, through libjxl."""

import math
from dataclasses import dataclass

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.wire import Reader
from sigfold.codecs.standard.picture import PictureLayout, PixelMap, PixelScale
from sigfold.contracts import Coded, Context, Effort, Matrix, Shape, Stream, Traits
from sigfold.errors import CorruptArchiveError

Pixels = NDArray[np.unsignedinteger]

_DEPTH = 16
# Exact values that outgrow the depth go as a second picture below the first, which holds their lowest byte.
_WIDE_DEPTH = 24
# The distance stays put and the picture's contrast sets the step: that is continuous, and keeps most pictures near
# mid-grey, where the perceptual colour space is almost linear.
_DISTANCE = 0.02
_PIXEL_STEP = 72.0
_FINEST_STEP = 0.5
# Higher efforts share out the error by what the eye would see, which costs 10 to 20% in PRD.
_LOSSY_EFFORT = 3
_LOSSLESS_EFFORTS = {"fast": 3, "normal": 7, "best": 9}

_SIGNATURE = b"\xff\x0a"
_RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))


@dataclass(frozen=True)
class JpegXl:
    """JPEG XL: VarDCT, or the modular mode when lossless."""

    @property
    def traits(self) -> Traits:
        return Traits(lossless=True, bit_exact=False)

    def prepare(self, matrix: Matrix, context: Context) -> "_Encoder":
        return _Encoder(matrix, context.effort)

    def decode(self, data: bytes, shape: Shape) -> Matrix:
        layout = PictureLayout(shape)
        scale, _, pixels = _open(data, layout.shape)
        if pixels.shape == layout.shape:
            return scale.values(layout.restore(pixels), _DEPTH)
        high, low = np.split(pixels.astype(np.int32), 2)
        return scale.values(layout.restore((high << 8) + low), _WIDE_DEPTH)

    def pixel_map(self, data: bytes, shape: Shape) -> PixelMap:
        """Of a wide picture, it maps the upper half alone, and so misses each value's lowest byte."""
        layout = PictureLayout(shape)
        scale, _, pixels = _open(data, layout.shape)
        if pixels.shape == layout.shape:
            return scale.pixel_map(layout, _DEPTH)
        wide = scale.pixel_map(layout, _WIDE_DEPTH)
        return PixelMap(wide.tiles, 256 * wide.scale, wide.offset)

    def export(self, data: bytes, shape: Shape) -> Stream:
        _, stream, pixels = _open(data, PictureLayout(shape).shape)
        return Stream(stream, ".jxl", pixels)


class _Encoder:
    def __init__(self, matrix: Matrix, effort: Effort) -> None:
        self._matrix, self._effort = matrix, effort
        self._values = PictureLayout((matrix.shape[0], matrix.shape[1])).arrange(matrix)
        self._low, self._high = int(matrix.min()), int(matrix.max())
        self._centre = (self._low + self._high + 1) // 2

    @property
    def floor(self) -> float:
        # Near black, the colour space bends so sharply that it wastes bits.
        return max((self._high - self._low) / (0.9 * 2**_DEPTH) * _PIXEL_STEP, _FINEST_STEP)

    def encode(self, step: float) -> Coded:
        if step == 0:
            return Coded(self._lossless(), self._matrix)
        scale = PixelScale.at_least(max(step, self.floor) / _PIXEL_STEP, self._centre)
        pixels = scale.pixels(self._values, _DEPTH)
        return Coded(bytes(scale) + _compress(pixels, distance=_DISTANCE, lossless=False, effort=_LOSSY_EFFORT))

    def _lossless(self) -> bytes:
        if self._high - self._low < 1 << _DEPTH:
            scale = PixelScale.at_least(1.0, self._centre)
            pixels = scale.pixels(self._values, _DEPTH)
        else:
            scale = PixelScale.at_least(1.0)
            wide = scale.pixels(self._values, _WIDE_DEPTH)
            pixels = np.concatenate((wide >> 8, wide & 0xFF)).astype(np.uint16)
        return bytes(scale) + _compress(pixels, lossless=True, effort=_LOSSLESS_EFFORTS[self._effort])


def _compress(pixels: Pixels, **settings: float) -> bytes:
    stream: bytes = imagecodecs.jpegxl_encode(pixels, usecontainer=False, numthreads=1, **settings)
    # For 16 exact bits libjxl insists on a container, whose 49 bytes say only that the level is 10.
    return stream if stream.startswith(_SIGNATURE) else stream.partition(b"jxlc")[2]


def _open(data: bytes, shape: Shape) -> tuple[PixelScale, bytes, Pixels]:
    reader = Reader(data)
    scale, stream = PixelScale.read(reader), reader.rest()
    declared = _declared_shape(stream)
    if declared not in (shape, (2 * shape[0], shape[1])):
        raise CorruptArchiveError(f"the JPEG XL stream declares a picture of {declared}, not {shape}")
    try:
        pixels = imagecodecs.jpegxl_decode(stream, numthreads=1)
    except (RuntimeError, ValueError) as error:
        raise CorruptArchiveError(f"the JPEG XL stream is damaged: {error}") from None
    if pixels.size != math.prod(declared) or pixels.dtype != np.uint16:
        raise CorruptArchiveError("the JPEG XL stream does not hold one grey picture")
    return scale, stream, pixels.reshape(declared)


def _declared_shape(stream: bytes) -> Shape:
    """The SizeHeader, and as much of the ImageMetadata as rules out previews, animation and further channels."""
    rest = int.from_bytes(stream[2:16], "little")

    def bits(count: int) -> int:
        nonlocal rest
        rest, value = divmod(rest, 1 << count)
        return value

    def side() -> int:
        return 8 * (bits(5) + 1) if small else bits((9, 13, 18, 30)[bits(2)]) + 1

    small = bits(1)
    height, ratio = side(), bits(3)
    width = height * _RATIOS[ratio - 1][0] // _RATIOS[ratio - 1][1] if ratio else side()
    plain = bits(3) == 0 and bits(2) == 3 and bits(6) + 1 == _DEPTH
    bits(1)
    if not stream.startswith(_SIGNATURE) or not plain or bits(2):
        raise CorruptArchiveError("the JPEG XL stream does not declare one still picture of 16 bits")
    return height, width
