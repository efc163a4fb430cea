"""A segmenter, an ordering and a matrix codec, put together as one coder."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sigfold._native.entropy import decode_permutation, encode_permutation
from sigfold.buffers.wire import Reader, Writer
from sigfold.contracts import (
    Block,
    Coded,
    Coder,
    Context,
    Estimate,
    Fold,
    Matrix,
    MatrixCodec,
    Ordering,
    Segmenter,
    Shape,
    Steps,
    Traits,
)
from sigfold.errors import CorruptArchiveError, SigfoldError
from sigfold.pipeline.methods.capabilities import MatrixEstimator, RecalledOrdering, rearranges, width

_PEAK = (1 << 23) - 1
_MAX_CELLS = 1 << 26


@dataclass(frozen=True)
class FoldedStream:
    """The fields of a folded stream."""

    side: bytes
    order: bytes
    divisor: float | None
    """Set where the matrix was divided by this and coded losslessly."""
    picture: bytes


@dataclass(frozen=True)
class FoldedCoder:
    segmenter: Segmenter
    ordering: Ordering | None
    codec: MatrixCodec
    integer_only: bool = False
    """Never use a floating-point decoder: divide the matrix by the step and code it losslessly instead."""
    on_fold: Callable[[Fold], None] | None = dataclasses.field(default=None, compare=False, repr=False)
    """Is told of each fold that is made for coding."""

    @property
    def rearranges(self) -> bool:
        return rearranges(self.segmenter)

    @property
    def traits(self) -> Traits:
        traits = self.codec.traits
        return dataclasses.replace(
            traits,
            knob="shared" if traits.knob != "none" or traits.lossless else "none",
            lossless=traits.lossless and self.rearranges,
            bit_exact=traits.bit_exact or self.integer_only,
            windowed=False,
            width=width(self.segmenter),
            depth=min(traits.depth, 24),
        )

    def prepare(self, block: Block, context: Context) -> "FoldedEncoder":
        return FoldedEncoder(self, block, context)

    def decode(self, data: bytes, shape: Shape) -> Block:
        layout = self.layout(data)
        matrix = self.matrix(layout, shape)
        return self.segmenter.unfold(_unordered(matrix, self.order(layout, matrix.shape[1])), layout.side, shape)

    def layout(self, data: bytes) -> FoldedStream:
        source = Reader(data)
        size, divided = divmod(source.uint(), 2)
        side = source.raw(size)
        order = source.blob() if self.ordering and not isinstance(self.ordering, RecalledOrdering) else b""
        divisor = source.number() if divided else None
        if divisor is not None and not 1 <= divisor < 1e12:
            raise CorruptArchiveError(f"a matrix was divided by {divisor}")
        return FoldedStream(side, order, divisor, source.rest())

    def matrix_shape(self, layout: FoldedStream, shape: Shape) -> Shape:
        rows, columns = self.segmenter.shape(layout.side, shape)
        if not 0 < rows * columns <= _MAX_CELLS:
            raise CorruptArchiveError(f"a matrix of {rows} by {columns} is declared; the limit is {_MAX_CELLS} cells")
        return rows, columns

    def matrix(self, layout: FoldedStream, shape: Shape) -> Matrix:
        """The decoded matrix, its columns still in their coded order."""
        expected = self.matrix_shape(layout, shape)
        matrix = self.codec.decode(layout.picture, expected)
        if matrix.shape != expected:
            raise CorruptArchiveError(f"a matrix decodes to the shape {matrix.shape}, and not to {expected}")
        return _multiplied(matrix, layout.divisor)

    def order(self, layout: FoldedStream, columns: int) -> NDArray[np.int64] | None:
        if self.ordering is None:
            return None
        if isinstance(self.ordering, RecalledOrdering):
            return np.asarray(self.ordering.recall(columns))
        return decode_permutation(layout.order, columns)


class FoldedEncoder:
    def __init__(self, coder: FoldedCoder, block: Block, context: Context) -> None:
        self._coder = coder
        self._shape: Shape = block.shape
        self.fold = coder.segmenter.fold(block, context)
        if coder.on_fold:
            coder.on_fold(self.fold)
        self.matrix = self.fold.matrix
        """The matrix that the codec sees."""
        self._order: NDArray[np.int64] | None = None
        self._stored_order = Writer()
        if coder.ordering:
            self._order = np.ascontiguousarray(coder.ordering.order(self.matrix), np.int64)
            if not np.array_equal(np.sort(self._order), np.arange(self.matrix.shape[1])):
                raise SigfoldError(f"{type(coder.ordering).__name__}.order must return each column's index once")
            self.matrix = self.matrix.take(self._order, axis=1)
            if not isinstance(coder.ordering, RecalledOrdering):
                self._stored_order.blob(encode_permutation(self._order))
        steps = None if context.steps is None else context.steps.min(keepdims=True) * self.fold.gain
        self._context = dataclasses.replace(context, steps=steps, window=None)
        self._encoder = coder.codec.prepare(self.matrix, self._context)
        traits = coder.codec.traits
        self._divides = traits.lossless and (not traits.bit_exact or traits.knob == "none")
        if isinstance(self._encoder, MatrixEstimator):
            self.estimate = partial(self._estimate, self._encoder)

    @property
    def floor(self) -> float:
        # Below a step of 2 or so, the rounding of a transform's coefficients to integers would show.
        rounding = 0.0 if self._coder.rearranges else 2.0
        return max(0.0 if self._divides else self._encoder.floor, rounding) / self.fold.gain

    def encode(self, steps: Steps) -> Coded:
        coder, step, divisor = self._coder, float(steps.min()) * self.fold.gain, None
        always = coder.integer_only or coder.codec.traits.knob == "none"
        if not self._divides or (step >= self._encoder.floor and step > 0 and not always):
            coded = self._encoder.encode(step)
        elif step <= 1:
            coded = self._encoder.encode(0.0)
        else:
            divisor = float(f"{min(step, 4 * _PEAK):.5g}")
            indices = np.rint(self.matrix / divisor).astype(np.int32)
            coded = coder.codec.prepare(indices, dataclasses.replace(self._context, steps=None)).encode(0.0)
        out = Writer().uint(2 * len(self.fold.side) + bool(divisor)).raw(self.fold.side).raw(bytes(self._stored_order))
        if divisor:
            out.number(divisor)
        data = bytes(out) + coded.data
        if coded.decoded is None:
            return Coded(data)
        matrix = _unordered(_multiplied(coded.decoded, divisor), self._order)
        return Coded(data, coder.segmenter.unfold(matrix, self.fold.side, self._shape))

    def _estimate(self, encoder: MatrixEstimator, steps: Steps) -> Estimate:
        guess = encoder.estimate(float(steps.min()) * self.fold.gain)
        share = float(np.sum(guess.errors)) / self.fold.gain**2 / steps.size
        return Estimate(np.full(steps.shape, share), guess.size + len(self.fold.side) + len(bytes(self._stored_order)))


def _multiplied(matrix: Matrix, divisor: float | None) -> Matrix:
    scaled = matrix if divisor is None else np.rint(matrix * divisor)
    return np.ascontiguousarray(np.clip(scaled, -_PEAK, _PEAK), np.int32)


def _unordered(matrix: Matrix, order: NDArray[np.int64] | None) -> Matrix:
    return matrix if order is None else matrix.take(np.argsort(order), axis=1)


def bit_exact(coder: Coder) -> Coder:
    """The coder, kept off its floating-point decoder if it has one and can do without it."""
    if isinstance(coder, FoldedCoder) and not coder.traits.bit_exact and coder.codec.traits.lossless:
        return dataclasses.replace(coder, integer_only=True)
    return coder
