"""The encoder of `trellis` as a matrix codec."""

import numpy as np

from sigfold.analysis.basis import NO_TRANSFORM, Basis, best_basis, estimate_bits
from sigfold.buffers.wire import Writer
from sigfold.codecs.trellis.encoder.stream import ErrorModel, StreamInput, finest_step
from sigfold.codecs.trellis.format.matrix import FEWEST_COLUMNS, as_matrix, repeated
from sigfold.codecs.trellis.format.stream import Known
from sigfold.contracts import Block, Coded, Context, Estimate, Matrix, Shape


class ColumnEncoder:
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
        if matrix.shape[1] >= FEWEST_COLUMNS:
            mean = np.rint(matrix.mean(axis=1)).astype(np.int32)[None]
            fine = np.maximum(error / matrix.shape[1], 0.02)
            basis = best_basis(mean, fine)
            column, decoded = StreamInput(mean, fine * mean.size, basis, context.effort, loose=1).encode()
            known = repeated(decoded, matrix.shape[1])
            centred = (self._cells - known.base).astype(np.int32)
            centred_bits, basis = self._best_basis(centred, error)
            if column and centred_bits + 8 * len(column) < 0.99 * bits:
                self._column, self._known, self._basis, rest = column, known, basis, centred
        self._model = ErrorModel(rest, self._basis)

    def _best_basis(self, cells: Block, error: np.ndarray) -> tuple[float, Basis]:
        bases = [best_basis(cells, error)]
        if self._shape[1] >= FEWEST_COLUMNS:
            bases.append(Basis(self._shape[0], NO_TRANSFORM))
        return min((estimate_bits(cells, error, basis), basis) for basis in bases)

    def estimate(self, step: float) -> Estimate:
        steps = np.array([step])
        return Estimate(self._model.errors(steps), self._model.bits(steps) / 8 + len(self._column))

    def stream(self, step: float) -> StreamInput:
        return StreamInput(self._cells, self._model.errors(np.array([step])), self._basis, self._effort, self._known)

    def encode(self, step: float) -> Coded:
        data, decoded = self.stream(step).encode()
        return Coded(bytes(Writer().blob(self._column)) + data, as_matrix(decoded, self._shape))
