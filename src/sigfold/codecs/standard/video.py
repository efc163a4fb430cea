"""What H.264, HEVC and VVC share: a matrix as one intra picture, and a continuous step made of whole QPs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import av
import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.wire import Reader
from sigfold.codecs.standard.annexb import Fields, join_units, split_units
from sigfold.codecs.standard.picture import PictureLayout, PixelMap, PixelScale
from sigfold.contracts import Coded, Context, Effort, Matrix, MatrixEncoder, Shape, Stream, Traits
from sigfold.errors import CorruptArchiveError, SigfoldError

Pixels = NDArray[np.unsignedinteger]

# At this step, rounding to integers leaves next to no value wrong. The residual layer is no help before that: it
# would have errors of one unit to mend, and can only mend all of them or none.
_FINEST_STEP = 0.5


@dataclass(frozen=True, kw_only=True)
class Standard:
    """What sets one video standard apart from the others."""

    decoder: str
    """FFmpeg's name for it."""
    suffix: str
    depth: int
    block: int
    least: int
    qps: tuple[int, ...]
    """The QPs in use, rising. A gain below 1 on the picture fills the gaps between them."""
    step_at_zero: float
    """The step, in pixels, that does as much harm as the encoder at QP 0. It doubles every 6 QPs."""
    unit_type: Callable[[bytes], int]
    sps: int
    """The type of a sequence parameter set."""
    needed: frozenset[int]
    """The types of the parameter sets and of intra slices."""
    declared_shape: Callable[[Fields], Shape]
    compress: Callable[[Pixels, int, Effort], bytes]
    """The stream of a picture at a QP."""

    def layout(self, shape: Shape) -> PictureLayout:
        return PictureLayout(shape, self.block, self.least)

    def picture(self, stream: bytes, shape: Shape) -> Pixels:
        units = split_units(stream)
        types = [self.unit_type(unit) for unit in units]
        if types.count(self.sps) != 1 or not self.needed.issuperset(types) or len(types) > 2 * len(self.needed):
            raise CorruptArchiveError(f"the {self.decoder} stream is not one intra picture")
        declared = self.declared_shape(Fields(units[types.index(self.sps)]))
        if declared != shape:
            raise CorruptArchiveError(f"the {self.decoder} stream declares a picture of {declared}, not {shape}")
        context: Any = av.CodecContext.create(self.decoder, "r")
        context.thread_count = 1
        context.options = {"err_detect": "explode"}
        try:
            frames = context.decode(av.Packet(join_units(units))) + context.decode(None)
        except av.FFmpegError as error:
            raise CorruptArchiveError(f"the {self.decoder} stream is damaged: {error.strerror}") from None
        found = [(frame.height, frame.width, frame.format.components[0].bits, frame.is_corrupt) for frame in frames]
        if found != [(*shape, self.depth, False)]:
            raise CorruptArchiveError(f"the {self.decoder} stream does not hold the picture that it declares")
        return _luma(frames[0])


class VideoCodec:
    standard: ClassVar[Standard]

    @property
    def traits(self) -> Traits:
        return Traits()

    def prepare(self, matrix: Matrix, context: Context) -> MatrixEncoder:
        return _Encoder(self.standard, matrix, context.effort)

    def decode(self, data: bytes, shape: Shape) -> Matrix:
        reader = Reader(data)
        scale, layout = PixelScale.read(reader), self.standard.layout(shape)
        return scale.values(layout.restore(self.standard.picture(reader.rest(), layout.shape)), self.standard.depth)

    def pixel_map(self, data: bytes, shape: Shape) -> PixelMap:
        return PixelScale.read(Reader(data)).pixel_map(self.standard.layout(shape), self.standard.depth)

    def export(self, data: bytes, shape: Shape) -> Stream:
        reader = Reader(data)
        PixelScale.read(reader)
        stream = reader.rest()
        picture = self.standard.picture(stream, self.standard.layout(shape).shape).copy()
        # Annex B wants a zero byte before each parameter set, which decoders do not need and archives leave out.
        conforming = b"".join(b"\0" + join_units([unit]) for unit in split_units(stream))
        return Stream(conforming, self.standard.suffix, picture)


class _Encoder:
    def __init__(self, standard: Standard, matrix: Matrix, effort: Effort) -> None:
        self._standard, self._effort = standard, effort
        self._values = standard.layout((matrix.shape[0], matrix.shape[1])).arrange(matrix)
        low, high = int(matrix.min()), int(matrix.max())
        self._centre = (low + high) / 2
        # The matrix is stretched over the whole container, less a pixel at each end for rounding.
        self._finest_unit = max(high - low, 1) / ((1 << standard.depth) - 4)

    @property
    def floor(self) -> float:
        return max(self._finest_unit * self._pixel_step(self._standard.qps[0]), _FINEST_STEP)

    def encode(self, step: float) -> Coded:
        standard = self._standard
        fitting = (qp for qp in standard.qps if self._finest_unit * self._pixel_step(qp) <= step)
        qp = max(fitting, default=standard.qps[0])
        scale = PixelScale.at_least(max(step / self._pixel_step(qp), self._finest_unit), self._centre)
        pixels = scale.pixels(self._dithered if scale.unit > 1 else self._values, standard.depth)
        units = split_units(standard.compress(pixels, qp, self._effort))
        # What is dropped is mostly the encoder's own description of its settings, of up to 2 kB.
        return Coded(bytes(scale) + join_units(unit for unit in units if standard.unit_type(unit) in standard.needed))

    @cached_property
    def _dithered(self) -> NDArray[np.float64]:
        """Where a pixel spans a few values, all equal values would cross to the next pixel at one gain, and the error
        would jump by several percent. An eighth of a unit either way spreads the crossing out."""
        spread = np.arange(self._values.size).reshape(self._values.shape) * 40503 % 65536
        return self._values + (spread - 32768) / (4 * 65536)

    def _pixel_step(self, qp: int) -> float:
        return self._standard.step_at_zero * math.exp2(qp / 6)


def compress_in_process(encoder: str, pixels: Pixels, depth: int, options: dict[str, str]) -> bytes:
    try:
        context: Any = av.CodecContext.create(encoder, "w")
    except ValueError:
        raise SigfoldError(f"this build of av has no {encoder}; install its wheel: pip install av") from None
    context.height, context.width = pixels.shape
    context.pix_fmt = f"gray{depth}le"
    context.time_base = Fraction(1, 25)
    # Threads change the bytes.
    context.thread_count = 1
    context.options = {"color_range": "pc", "tune": "psnr", **options}
    frame = av.VideoFrame(context.width, context.height, context.pix_fmt)
    _luma(frame)[:] = pixels
    return b"".join(bytes(packet) for packet in context.encode(frame) + context.encode(None))


def _luma(frame: Any) -> Pixels:
    """The plane itself: av's conversions to and from arrays rescale the samples."""
    return np.frombuffer(frame.planes[0], "<u2").reshape(frame.height, -1)[:, : frame.width]
