"""One channel's layer of mains hum and baseline drift: a few rows of a long transform."""

import numpy as np

from sigfold._native.trellis import inverse_mdct
from sigfold.buffers.wire import Reader
from sigfold.codecs.trellis.format.stream import Signal, decode_stream
from sigfold.errors import CorruptArchiveError

LENGTHS = tuple(1 << bits for bits in range(3, 13))
TAPER = 1
LARGEST_SCALE = 80

RowRun = tuple[int, int, int]
"""The first row of the long transform, the number of rows, and the code of their scale."""


def decode_tones(data: bytes, samples: int) -> Signal:
    source = Reader(data)
    count, form = divmod(source.uint(len(LENGTHS) * LENGTHS[-1], "the number of tones"), len(LENGTHS))
    length, end, runs = LENGTHS[form], 0, []
    for _ in range(count + 1):
        runs.append((end + source.uint(), source.uint() + 1, source.uint(LARGEST_SCALE, "the scale of a tone")))
        end = runs[-1][0] + runs[-1][1]
        if end > length:
            raise CorruptArchiveError("a tone lies outside its transform")
    cells = sum(run[1] for run in runs) * -(-samples // length)
    return synthesise(decode_stream(source.rest(), (1, cells)), runs, length, samples)


def rows_and_scales(runs: list[RowRun]) -> tuple[np.ndarray, Signal]:
    rows = np.concatenate([np.arange(first, first + count) for first, count, _ in runs])
    scales = [((2 + scale % 2) << scale // 2) / 2048 for _, _, scale in runs]
    return rows, np.repeat(np.array(scales, np.float32), [count for _, count, _ in runs])[:, None]


def synthesise(cells: np.ndarray, runs: list[RowRun], length: int, samples: int) -> Signal:
    rows, scales = rows_and_scales(runs)
    spectrum = np.zeros((length, -(-samples // length)), np.float32)
    spectrum[rows] = cells.reshape(-1, len(rows)).T.astype(np.float32) * scales
    return np.clip(inverse_mdct(spectrum, TAPER)[:samples], -(2**24), 2**24)
