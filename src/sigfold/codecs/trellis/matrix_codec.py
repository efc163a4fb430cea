"""Trellis as a matrix codec. Straight after `spectral`, the pipeline fuses the two instead."""

from dataclasses import dataclass

import numpy as np

from sigfold.analysis.basis import NO_TRANSFORM, Basis, foretell_bits, rank_bases
from sigfold.buffers.wire import Reader, Writer
from sigfold.codecs.trellis.coder import fuse
from sigfold.codecs.trellis.stream import Knob, Known, decode_stream, encode_stream, finest_step
from sigfold.contracts import Block, Coded, Coder, Context, Estimate, Matrix, Segmenter, Shape, Traits
from sigfold.errors import CorruptArchiveError

_FEWEST_COLUMNS = 8


@dataclass(frozen=True)
class Trellis:
    """Trellis-coded quantisation, with each value's scale predicted from its decoded neighbours."""

    usual_segmenter = "spectral"

    def fused_with(self, segmenter: Segmenter) -> Coder | None:
        """The coder that does the work of this segmenter and `trellis` at once, if there is one."""
        return fuse(segmenter, self)

    @property
    def traits(self) -> Traits:
        return Traits(steered=True)

    def prepare(self, matrix: Matrix, context: Context) -> "_Encoder":
        return _Encoder(matrix, context)

    def decode(self, data: bytes, shape: Shape) -> Matrix:
        source = Reader(data)
        column = source.blob()
        if column and shape[1] < _FEWEST_COLUMNS:
            raise CorruptArchiveError(f"a matrix of {shape[1]} columns cannot have a mean column")
        known = _repeated(decode_stream(column, (1, shape[0])), shape[1]) if column else Known()
        return _matrix(decode_stream(source.rest(), (1, shape[0] * shape[1]), known), shape)


class _Encoder:
    """The columns are coded as they are or through a transform, and less their mean if they are alike."""

    def __init__(self, matrix: Matrix, context: Context) -> None:
        self._shape: Shape = matrix.shape
        self._effort = context.effort
        self._cells = np.ascontiguousarray(matrix.T).reshape(1, -1)
        self.floor = finest_step(matrix)
        step = max(float(matrix.std()) / 6, 1.0) if context.steps is None else float(context.steps.min())
        error = np.array([step * step / 12])
        self._column, self._known = b"", Known()
        bits, self._basis = self._best_basis(self._cells, error)
        rest = self._cells
        if matrix.shape[1] >= _FEWEST_COLUMNS:
            mean = np.rint(matrix.mean(axis=1)).astype(np.int32)[None]
            fine = np.maximum(error / matrix.shape[1], 0.02)
            column, decoded = encode_stream(
                mean, fine * mean.size, rank_bases(mean, fine)[0][1], context.effort, loose=1
            )
            known = _repeated(decoded, matrix.shape[1])
            centred = (self._cells - known.base).astype(np.int32)
            centred_bits, basis = self._best_basis(centred, error)
            if column and centred_bits + 8 * len(column) < 0.99 * bits:
                self._column, self._known, self._basis, rest = column, known, basis, centred
        self._knob = Knob(rest, self._basis)

    def _best_basis(self, cells: Block, error: np.ndarray) -> tuple[float, Basis]:
        bases = [rank_bases(cells, error)[0][1]]
        if self._shape[1] >= _FEWEST_COLUMNS:
            bases.append(Basis(self._shape[0], NO_TRANSFORM))
        return min((foretell_bits(cells, error, basis), basis) for basis in bases)

    def estimate(self, step: float) -> Estimate:
        steps = np.array([step])
        return Estimate(self._knob.errors(steps), self._knob.bits(steps) / 8 + len(self._column))

    def encode(self, step: float) -> Coded:
        allowed = self._knob.errors(np.array([step]))
        data, decoded = encode_stream(self._cells, allowed, self._basis, self._effort, self._known)
        return Coded(bytes(Writer().blob(self._column)) + data, _matrix(decoded, self._shape))


def _repeated(column: Block, count: int) -> Known:
    signal = np.tile(np.clip(column, -(1 << 23), 1 << 23).astype(np.float32), count)
    return Known(signal, signal)


def _matrix(cells: Block, shape: Shape) -> Matrix:
    return np.ascontiguousarray(cells.reshape(shape[::-1]).T)
