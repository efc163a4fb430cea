"""JPEG 2000 (ITU-T T.800) as a raw codestream, through OpenJPEG."""

import math
import struct
from dataclasses import dataclass
from functools import cached_property

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.wire import Reader
from sigfold.codecs.standard.picture import PictureLayout, PixelMap, PixelScale
from sigfold.codecs.standard.wavelet_levels import best_levels
from sigfold.contracts import Coded, Context, Matrix, Shape, Stream, Traits
from sigfold.errors import CorruptArchiveError
from sigfold.options import option

Pixels = NDArray[np.unsignedinteger]

# OpenCV reads unsigned pictures of 8 to 16 bits. From 26 bits on, OpenJPEG corrupts samples without a word.
_LEAST_DEPTH, _COMMON_DEPTH, _MOST_DEPTH = 8, 16, 24
# The 9/7 transform runs in single precision.
_MOST_LOSSY_DEPTH = 22
# The RMS error asked for, in pixels: far enough above the pixels' own rounding, and where a bit plane ends, which is
# where truncation is most efficient. It is halved, twice at most, if that keeps the picture to the common depth.
_PIXEL_ERRORS = (7.5, 3.75, 1.875)
# At this step, rounding to integers leaves one value in 2000 wrong.
_FINEST_STEP = 0.5
_TOLERANCE = 0.004
_MOST_ATTEMPTS = 8

_SIZ = struct.Struct(">4sHH8IH3B")
_START, _COMMENT, _TILE, _END = b"\xff\x4f\xff\x51", b"\xff\x64", b"\xff\x90", b"\xff\xd9"


@dataclass(frozen=True)
class Jpeg2000:
    """JPEG 2000: the 9/7 wavelet, or the reversible 5/3 when lossless."""

    levels: int = option(
        -1, "wavelet levels, as far as the short side allows; -1 fits them to the matrix", low=-1, high=5
    )

    @property
    def traits(self) -> Traits:
        return Traits(lossless=True, bit_exact=False)

    def prepare(self, matrix: Matrix, context: Context) -> "_Encoder":
        return _Encoder(matrix, self.levels)

    def decode(self, data: bytes, shape: Shape) -> Matrix:
        reader = Reader(data)
        scale, layout = PixelScale.read(reader), PictureLayout(shape)
        pixels, depth = _picture(reader.rest(), layout.shape)
        return scale.values(layout.restore(pixels), depth)

    def pixel_map(self, data: bytes, shape: Shape) -> PixelMap:
        reader = Reader(data)
        scale, layout = PixelScale.read(reader), PictureLayout(shape)
        return scale.pixel_map(layout, _picture(reader.rest(), layout.shape)[1])

    def export(self, data: bytes, shape: Shape) -> Stream:
        reader = Reader(data)
        PixelScale.read(reader)
        stream = reader.rest()
        return Stream(stream, ".j2k", _picture(stream, PictureLayout(shape).shape)[0])


@dataclass(frozen=True)
class _Trial:
    scale: PixelScale
    depth: int
    stream: bytes
    pixels: Pixels
    error: float
    """RMS, in the matrix's units, before rounding to them."""


class _Encoder:
    def __init__(self, matrix: Matrix, levels: int) -> None:
        self._matrix, self._layout = matrix, PictureLayout((matrix.shape[0], matrix.shape[1]))
        self._values = self._layout.arrange(matrix)
        self._fitted = levels < 0
        self._levels = best_levels(self._values) if self._fitted else levels
        self._low, self._high = int(matrix.min()), int(matrix.max())
        self._peak = max(self._high, -self._low, 1)

    @property
    def floor(self) -> float:
        return max(self._finest_unit(_MOST_LOSSY_DEPTH) * _PIXEL_ERRORS[0] * math.sqrt(12), _FINEST_STEP)

    def encode(self, step: float) -> Coded:
        if step == 0:
            return Coded(self._reversible(), self._matrix)
        best = self._closest(min(max(step, self.floor) / math.sqrt(12), 2 * self._rms))
        decoded = best.scale.values(self._layout.restore(best.pixels), best.depth)
        return Coded(bytes(best.scale) + best.stream, decoded)

    def _reversible(self) -> bytes:
        depth, centre = max(self._peak.bit_length() + 1, _LEAST_DEPTH), 0
        if depth > _COMMON_DEPTH >= (self._high - self._low).bit_length():
            depth, centre = _COMMON_DEPTH, (self._low + self._high + 1) // 2
        scale = PixelScale.at_least(1.0, centre)
        pixels = scale.pixels(self._values, depth)
        # The estimate is blind to the lowest bits, where the integer wavelet's rounding often costs more than it saves.
        candidates = sorted({0, max(self._levels, 1)}) if self._fitted else [self._levels]
        return bytes(scale) + min((_compress(pixels, depth, levels, psnr=0) for levels in candidates), key=len)

    def _closest(self, error: float) -> _Trial:
        """OpenJPEG cuts its code-blocks at whole passes, so on a small picture its errors come in stairs several
        percent high. A slight gain on the picture moves the stairs to where they are wanted."""
        fitting = (size for size in _PIXEL_ERRORS if error / size > 1.1 * self._finest_unit(_COMMON_DEPTH))
        in_pixels = next(fitting, _PIXEL_ERRORS[0])
        unit = error / in_pixels
        attempts: list[_Trial] = []
        for count in range(1, _MOST_ATTEMPTS + 1):
            attempts.append(self._attempt(unit, in_pixels))
            miss = attempts[-1].error / error
            if abs(miss - 1) <= _TOLERANCE or miss < 0.5 or error >= self._rms:
                break
            unit /= min(miss, 1.4)
            if count % 2 == 0:
                # The error wanted lies on the edge of a stair: try those of a slightly coarser picture.
                unit, in_pixels = unit * 1.03, in_pixels / 1.03
        return min(attempts, key=lambda attempt: abs(attempt.error - error))

    def _attempt(self, unit: float, in_pixels: float) -> _Trial:
        scale = PixelScale.at_least(unit)
        depth = max(math.ceil(self._peak / scale.unit + 1).bit_length() + 1, _LEAST_DEPTH)
        source = scale.pixels(self._values, depth)
        stream = _compress(source, depth, self._levels, psnr=20 * math.log10(((1 << depth) - 1) / in_pixels))
        pixels = imagecodecs.jpeg2k_decode(stream, numthreads=1)
        differences = np.subtract(pixels, source, dtype=np.int32, casting="unsafe").astype(np.float64).ravel()
        # Rounding to pixels added a twelfth of a square pixel to each.
        error = scale.unit * math.sqrt(differences @ differences / differences.size + 1 / 12)
        return _Trial(scale, depth, stream, pixels, error)

    def _finest_unit(self, depth: int) -> float:
        return self._peak / ((1 << depth - 1) - 2)

    @cached_property
    def _rms(self) -> float:
        return max(math.sqrt(np.square(self._values, dtype=np.float64).mean()), _FINEST_STEP)


def _compress(pixels: Pixels, depth: int, levels: int, psnr: float) -> bytes:
    """A PSNR of 0 is lossless. The pixels' type must be the narrowest that holds `depth`, or it overrides that."""
    stream: bytes = imagecodecs.jpeg2k_encode(
        pixels,
        level=psnr,
        codecformat="j2k",
        bitspersample=depth,
        reversible=psnr == 0,
        resolutions=levels + 1,
        numthreads=1,
    )
    start = 2
    while (marker := stream[start : start + 2]) != _TILE:
        end = start + 2 + int.from_bytes(stream[start + 2 : start + 4], "big")
        if marker == _COMMENT:
            return stream[:start] + stream[end:]
        start = end
    return stream


def _picture(stream: bytes, shape: Shape) -> tuple[Pixels, int]:
    if len(stream) < _SIZ.size or not stream.startswith(_START) or not stream.endswith(_END):
        raise CorruptArchiveError("the JPEG 2000 stream is cut or damaged")
    *geometry, precision, step_across, step_down = _SIZ.unpack_from(stream)[3:]
    # One tile with one unsigned component, from the origin (T.800, section A.5.1).
    if geometry != [shape[1], shape[0], 0, 0] * 2 + [1] or (step_across, step_down) != (1, 1):
        raise CorruptArchiveError(f"the JPEG 2000 stream does not declare one grey picture of {shape}")
    if not _LEAST_DEPTH <= precision + 1 <= _MOST_DEPTH:
        raise CorruptArchiveError(f"the JPEG 2000 stream declares a depth that is not {_LEAST_DEPTH} to {_MOST_DEPTH}")
    try:
        return imagecodecs.jpeg2k_decode(stream, numthreads=1).reshape(shape), precision + 1
    except (imagecodecs.Jpeg2kError, ValueError) as error:
        raise CorruptArchiveError(f"the JPEG 2000 stream is damaged: {error}") from None
