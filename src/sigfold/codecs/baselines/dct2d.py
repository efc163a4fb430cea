"""The matrix stage of the cut-and-align ECG coder of Lee and Buckley 1999, as Batista 2002 describes it."""

from dataclasses import dataclass

from sigfold._native import baselines
from sigfold.contracts import Coded, Context, Matrix, MatrixEncoder, Shape, Traits
from sigfold.options import option


@dataclass(frozen=True)
class _Encoder:
    native: baselines.Prepared
    floor: float = 0.0

    def encode(self, step: float) -> Coded:
        return Coded(self.native.encode(step))


@dataclass(frozen=True)
class Dct2d:
    """A 2-D DCT of square blocks, one step for all coefficients, and run lengths (Lee and Buckley 1999)."""

    block: int = option(16, "the side of a block", low=2, high=64)

    @property
    def traits(self) -> Traits:
        return Traits(knob="shared")

    def prepare(self, matrix: Matrix, context: Context) -> MatrixEncoder:
        return _Encoder(baselines.prepare_dct2d(matrix, matrix.shape[0], matrix.shape[1], self.block))

    def decode(self, data: bytes, shape: Shape) -> Matrix:
        return baselines.decode_dct2d(data, *shape, self.block).reshape(shape)
