"""What the pipeline asks of a segmenter, an ordering, a matrix codec and a coder.

Each of these *parts* is a frozen dataclass whose fields are its options (see `options.option`), and the first line of
its docstring is what `sigfold methods` prints. A part knows no target and checks no checksum: the pipeline searches
for the steps that meet a target, and a part at most controls its rate so as to deliver the step that it is given.
It sees no empty, constant, floating-point or missing samples, no offset, and nothing wider than its depth.
Whatever it decodes may be damaged: it then raises `CorruptArchiveError`, and checks sizes before it allocates.

The one quality setting is the **step**, in the units of the values coded: the step of a uniform quantiser that would
do as much harm, so that the RMS error at high rates is roughly step / √12. Only continuity and monotonicity are
required; a true scale saves trials. Any positive step is legal, and a part saturates at both ends of its own range.
"""

from dataclasses import dataclass
from typing import Literal, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

Effort = Literal["fast", "normal", "best"]

Block = NDArray[np.int32]
"""The samples of one chunk, C-contiguous, channels by time."""

Matrix = NDArray[np.int32]
"""A picture, C-contiguous, whose columns are segments. Values lie strictly between -2**23 and 2**23."""

Steps = NDArray[np.float64]
"""One step for each channel and window, channels by windows. Without `Context.window` there is one window."""

Shape = tuple[int, int]


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What a matrix codec or a coder can do."""

    knob: Literal["each", "shared", "none"] = "each"
    """Whether a chunk's channels each follow their own step, all follow the smallest, or there is no knob at all."""
    lossless: bool = False
    """A step of 0 gives the values back exactly, on every machine. With no knob, that is all that it does."""
    bit_exact: bool = True
    """Lossy streams decode to the same values on every machine."""
    layered: bool = True
    """The residual layer may take it on to lossless, `max_error` and steps below its floor (if it is bit-exact)."""
    windowed: bool = False
    """It follows a step for each window of `Context.window` samples."""
    steered: bool = False
    """Its own rate control brings its errors to just below its own estimates, so one trial mostly does."""
    width: int = 1
    """The most channels that it codes together."""
    span: int = 1 << 18
    """The most samples of one channel that it wants in a chunk."""
    depth: int = 24
    """Samples lie strictly between -2**(depth - 1) and 2**(depth - 1); at most 32."""


@dataclass(frozen=True, kw_only=True)
class Context:
    """What only the encoder is told. The decoder gets the bytes and the shape, and nothing else."""

    effort: Effort = "normal"
    fs: float | None = None
    steps: Steps | None = None
    """A first guess at the steps that will be asked for, good to a factor of two or so. None when lossless."""
    window: int | None = None
    """Samples in a window, counted from the start of the chunk; the last window may be shorter."""


@dataclass(frozen=True)
class Coded:
    data: bytes
    decoded: NDArray[np.int32] | None = None
    """What `decode` will return, where the encoder has it anyway. The search then needs no decode for each trial."""


@dataclass(frozen=True)
class Fold:
    matrix: Matrix
    side: bytes = b""
    """All that `shape` and `unfold` need beyond the options and the block's shape."""
    gain: float = 1.0
    """Matrix units in one sample unit: a transform scales its coefficients to keep their precision as integers."""


@runtime_checkable
class Segmenter(Protocol):
    """Samples to a matrix and back.

    One that takes several channels has an attribute `width`, as in `Traits`. A transform, whose `unfold` does not give
    back the very samples, must have the attribute `exact = False`.
    """

    def fold(self, block: Block, context: Context) -> Fold: ...

    def shape(self, side: bytes, shape: Shape) -> Shape:
        """The shape of the matrix that a block of this shape was folded into."""

    def unfold(self, matrix: Matrix, side: bytes, shape: Shape) -> Block:
        """The same on every machine, and exact if the segmenter only rearranges."""


@runtime_checkable
class Ordering(Protocol):
    def order(self, matrix: Matrix) -> NDArray[np.int64]:
        """The columns in their new order. The pipeline stores it, unless the ordering has `recall(columns)`, which
        gives the same order from the options and the number of columns alone."""


class MatrixEncoder(Protocol):
    @property
    def floor(self) -> float:
        """The finest step that is worth asking for; 0 if there is no such limit."""

    def encode(self, step: float) -> Coded: ...


@runtime_checkable
class MatrixCodec(Protocol):
    @property
    def traits(self) -> Traits: ...

    def prepare(self, matrix: Matrix, context: Context) -> MatrixEncoder: ...

    def decode(self, data: bytes, shape: Shape) -> Matrix: ...


@dataclass(frozen=True)
class Stream:
    """A standard stream, and the picture that any conforming decoder makes of it."""

    data: bytes
    suffix: str
    picture: NDArray[np.integer]


@runtime_checkable
class StandardCodec(Protocol):
    """A matrix codec whose streams other programs open."""

    def export(self, data: bytes, shape: Shape) -> Stream: ...


class Encoder(Protocol):
    """A coder that is prepared for one chunk. Its bytes depend on the steps, and not on earlier trials' timing."""

    @property
    def floor(self) -> float:
        """The finest step that is worth asking for; 0 if there is no such limit."""

    def encode(self, steps: Steps) -> Coded: ...


@dataclass(frozen=True)
class Estimate:
    errors: NDArray[np.float64]
    """Summed squared errors, in the shape of the steps."""
    size: float
    """Bytes."""


@runtime_checkable
class Estimator(Protocol):
    """An encoder that can estimate a trial for far less than its cost. The search calls this ten or twenty times
    before the first real trial. A steady bias does no harm. Without it, the search uses a model of its own."""

    def estimate(self, steps: Steps) -> Estimate: ...


@runtime_checkable
class Coder(Protocol):
    """What the pipeline sees. A segmenter and a matrix codec make one, and a 1-D coder is one directly.

    A coder that is a family of fixed rates has `variants()`, which returns itself with each rate named.
    """

    @property
    def traits(self) -> Traits: ...

    def prepare(self, block: Block, context: Context) -> Encoder: ...

    def decode(self, data: bytes, shape: Shape) -> Block: ...
