"""A matrix as one stream, column after column, perhaps less its mean column."""

import numpy as np

from sigfold.buffers.wire import Reader
from sigfold.codecs.trellis.format.stream import Known, decode_stream
from sigfold.contracts import Block, Matrix, Shape
from sigfold.errors import CorruptArchiveError

FEWEST_COLUMNS = 8
"""That may have a mean column."""


def decode_matrix(data: bytes, shape: Shape) -> Matrix:
    source = Reader(data)
    column = source.blob()
    if column and shape[1] < FEWEST_COLUMNS:
        raise CorruptArchiveError(f"a matrix of {shape[1]} columns cannot have a mean column")
    known = repeated(decode_stream(column, (1, shape[0])), shape[1]) if column else Known()
    return as_matrix(decode_stream(source.rest(), (1, shape[0] * shape[1]), known), shape)


def repeated(column: Block, count: int) -> Known:
    signal = np.tile(np.clip(column, -(1 << 23), 1 << 23).astype(np.float32), count)
    return Known(signal, signal)


def as_matrix(cells: Block, shape: Shape) -> Matrix:
    return np.ascontiguousarray(cells.reshape(shape[::-1]).T)
