"""The layer of mains hum and baseline drift: lines that are too narrow for the short transform that suits the rest.

They are taken from a long transform, and coded only down to the level of the spectrum around them. What is left is
flat there, so next to nothing is paid twice.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sigfold._native.trellis import mdct
from sigfold.analysis.basis import NO_TRANSFORM, Basis
from sigfold.buffers.wire import Writer
from sigfold.codecs.trellis.encoder.stream import Layer, StreamInput
from sigfold.codecs.trellis.format.stream import Signal
from sigfold.codecs.trellis.format.tones import LARGEST_SCALE, LENGTHS, TAPER, RowRun, rows_and_scales, synthesise

_UNITS = 16
"""The level around a line, in the integers that are coded."""
_BITS_OF_A_LINE = 100


def fit_tones(signal: Signal, noise: NDArray[np.float64], short: int) -> Layer | None:
    """For channels whose coefficients will err by `noise`, squared, in a transform of about length `short`."""
    return Layer.of_channels([_fit_channel(row, own, short) for row, own in zip(signal, noise, strict=True)])


def _fit_channel(signal: Signal, noise: float, short: int) -> Layer | None:
    length = max((each for each in LENGTHS if each <= signal.size // 12), default=0)
    width = length // short
    if width < 4:
        return None
    spectrum = mdct(signal, length, TAPER)
    runs = _find_runs(spectrum, noise, width)
    if not runs:
        return None

    rows, scales = rows_and_scales(runs)
    cells = np.rint(spectrum[rows] / scales).astype(np.int32).T.reshape(1, -1)
    allowed = np.array([float(_UNITS**2 * cells.size)])
    stream = StreamInput(cells, allowed, Basis(len(rows), NO_TRANSFORM), loose=1)
    data, decoded = stream.encode()
    out, end = Writer().uint(LENGTHS.index(length) + len(LENGTHS) * (len(runs) - 1)), 0
    for first, count, scale in runs:
        out.uint(first - end).uint(count - 1).uint(scale)
        end = first + count
    return Layer(bytes(out) + data, synthesise(decoded, runs, length, signal.size), (stream,))


def _find_runs(spectrum: Signal, noise: float, width: int) -> list[RowRun]:
    """The rows that stand far enough above the `width` rows on each side of them."""
    # A mean of logarithms, since a loud moment raises every row and should not make lines of them by chance.
    powers = np.exp(np.einsum("ij->i", np.log(spectrum * spectrum + np.float32(noise))) / spectrum.shape[1])
    around = sliding_window_view(np.pad(powers, width, mode="symmetric"), 2 * width + 1)[:: width // 4]
    levels = np.interp(np.arange(len(powers)), np.arange(0, len(powers), width // 4), np.sort(around)[:, width])
    excess = powers / levels
    rows = np.flatnonzero(excess > 2.5)
    if not len(rows):
        return []
    breaks = np.flatnonzero(np.diff(rows) > 3)
    firsts, ends = rows[np.r_[0, breaks + 1]], rows[np.r_[breaks, -1]] + 1
    sums = np.cumsum(np.pad([excess - 1, np.log2(excess)], ((0, 0), (1, 0))), axis=1)
    surplus, own = sums[:, ends] - sums[:, firsts]
    # The short transform pays for a line's power all over its band, and the long one only in the line's own rows.
    worthwhile = (width * np.log2(np.maximum(1 + surplus / width, 1)) - own) * spectrum.shape[1] / 2 > _BITS_OF_A_LINE
    runs = []
    for first, end in zip(firsts[worthwhile].tolist(), ends[worthwhile].tolist(), strict=True):
        unit = max(np.sqrt(2 * levels[first:end].min()) / _UNITS, np.abs(spectrum[first:end]).max() * 2.0**-22)
        runs.append((first, end - first, int(np.clip(np.ceil(2 * np.log2(unit) + 19.5), 0, LARGEST_SCALE))))
    return runs
