"""One heartbeat in each column, so that an image codec finds the same wave along each row."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigfold._native.entropy import decode_integers, encode_integers
from sigfold.analysis.qrs import find_beats, working_rate
from sigfold.buffers.wire import Reader, Writer
from sigfold.contracts import Block, Context, Fold, Matrix, Shape
from sigfold.errors import CorruptArchiveError
from sigfold.preprocess.segmenters import Square

_MOST_CELLS = 4
"""For each sample."""


@dataclass(frozen=True)
class Beats:
    """One heartbeat in each column; a square fold where there are no beats."""

    def fold(self, block: Block, context: Context) -> Fold:
        samples = block.ravel()
        lengths = _column_lengths(samples, context.fs)
        if lengths is None:
            return Square().fold(block, context)
        side = Writer().uint(len(lengths) - 1).uint(lengths[0]).raw(encode_integers(np.diff(lengths)[:-1]))
        # A short column goes on with its last value.
        rows = np.minimum(np.arange(lengths.max())[:, None], lengths - 1)
        return Fold(samples[rows + np.cumsum(lengths) - lengths], bytes(side))

    def shape(self, side: bytes, shape: Shape) -> Shape:
        if not side:
            return Square().shape(side, shape)
        lengths = _read(side, shape[0] * shape[1])
        return int(lengths.max()), len(lengths)

    def unfold(self, matrix: Matrix, side: bytes, shape: Shape) -> Block:
        if not side:
            return Square().unfold(matrix, side, shape)
        block: Block = matrix.T[np.arange(len(matrix)) < _read(side, shape[0] * shape[1])[:, None]].reshape(shape)
        return block


def _column_lengths(samples: NDArray[np.int32], fs: float | None) -> NDArray[np.int64] | None:
    rate = working_rate(samples, fs)
    beats = find_beats(samples, rate) if rate else np.zeros(0, np.int64)
    if len(beats) < 3:
        return None
    intervals = np.diff(beats)
    period = float(np.median(intervals))
    # Columns begin ahead of the P wave. A pause, or a stretch without beats, runs on into further columns.
    starts = beats - round(0.3 * period)
    edges = np.r_[0, starts[starts > 0], len(samples)]
    tallest = int(min(intervals.max(), 1.15 * np.quantile(intervals, 0.95), 2 * period))
    lengths = np.diff(
        np.concatenate([*map(np.arange, edges[:-1], edges[1:], np.full(len(edges), tallest)), edges[-1:]])
    )
    return lengths if len(lengths) > 1 and lengths.max() * len(lengths) <= _MOST_CELLS * len(samples) else None


def _read(side: bytes, count: int) -> NDArray[np.int64]:
    source = Reader(side)
    inner = source.uint(count - 1, "the number of beats")
    first = source.uint(count, "the length of a beat")
    changes = np.clip(decode_integers(source.rest(), max(inner - 1, 0)), -count, count)
    lengths = np.clip(np.cumsum(np.r_[first, changes]), 0, count)
    lengths = np.append(lengths, count - lengths.sum())
    if lengths.min() < 1 or lengths.max() * len(lengths) > _MOST_CELLS * count:
        raise CorruptArchiveError("the beats of a fold do not add up to its samples")
    return lengths
