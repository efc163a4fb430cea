"""Trellis as a matrix codec. Straight after `spectral`, the pipeline fuses the two instead."""

from dataclasses import dataclass

from sigfold.codecs.trellis.coder import FusedCoder
from sigfold.codecs.trellis.format.matrix import decode_matrix
from sigfold.codecs.trellis.format.self_test import self_test
from sigfold.contracts import Coder, Context, Matrix, MatrixEncoder, Segmenter, Shape, Traits
from sigfold.preprocess.spectral import Spectral


@dataclass(frozen=True)
class Trellis:
    """Trellis-coded quantisation, with each value's scale predicted from its decoded neighbours."""

    usual_segmenter = "spectral"

    def fused_with(self, segmenter: Segmenter) -> Coder | None:
        """The coder that does the work of this segmenter and `trellis` at once, if there is one."""
        return FusedCoder(segmenter) if isinstance(segmenter, Spectral) else None

    @property
    def traits(self) -> Traits:
        return Traits(steered=True)

    def prepare(self, matrix: Matrix, context: Context) -> MatrixEncoder:
        from sigfold.codecs.trellis.encoder.matrix import ColumnEncoder  # Decoding needs none of the analysis.

        self_test()
        return ColumnEncoder(matrix, context)

    def decode(self, data: bytes, shape: Shape) -> Matrix:
        self_test()
        return decode_matrix(data, shape)
