"""The layer of mains hum and baseline drift: lines that are too narrow for the short transform that suits the rest.

They are taken from a long transform, and coded only down to the level of the spectrum around them. What is left is
flat there, so next to nothing is paid twice.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sigfold._native.trellis import inverse_mdct, mdct
from sigfold.analysis.basis import LENGTHS, NO_TRANSFORM, Basis
from sigfold.buffers.wire import Reader, Writer
from sigfold.codecs.trellis.stream import Layer, Signal, decode_stream, encode_stream
from sigfold.contracts import Shape
from sigfold.errors import CorruptArchiveError

_TAPER = 1
_UNITS = 16
"""The level around a line, in the integers that are coded."""
_LARGEST_SCALE = 80
_BITS_OF_A_LINE = 100

Run = tuple[int, int, int]
"""The first row of the long transform, the number of rows, and the code of their scale."""


def fit_tones(signal: Signal, noise: NDArray[np.float64], short: int) -> Layer | None:
    """For channels whose coefficients will err by `noise`, squared, in a transform of about length `short`."""
    lines = [_fit_channel(row, own, short) for row, own in zip(signal, noise, strict=True)]
    if not any(lines):
        return None
    out = Writer()
    for line in lines[:-1]:
        out.blob(line.data if line else b"")
    out.raw(lines[-1].data if lines[-1] else b"")
    return Layer(bytes(out), np.array([line.signal if line else np.zeros_like(signal[0]) for line in lines]))


def decode_tones(data: bytes, shape: Shape) -> Signal:
    source = Reader(data)
    parts = [*(source.blob() for _ in range(shape[0] - 1)), source.rest()]
    return np.array([_decode_channel(part, shape[1]) if part else np.zeros(shape[1], np.float32) for part in parts])


def _fit_channel(signal: Signal, noise: float, short: int) -> Layer | None:
    length = max((each for each in LENGTHS if each <= signal.size // 12), default=0)
    width = length // short
    if width < 4:
        return None
    spectrum = mdct(signal, length, _TAPER)
    runs = _find_runs(spectrum, noise, width)
    if not runs:
        return None

    rows, scales = _rows_and_scales(runs)
    cells = np.rint(spectrum[rows] / scales).astype(np.int32).T.reshape(1, -1)
    allowed = np.array([float(_UNITS**2 * cells.size)])
    data, decoded = encode_stream(cells, allowed, Basis(len(rows), NO_TRANSFORM), "normal", loose=1)
    out, end = Writer().uint(LENGTHS.index(length) + len(LENGTHS) * (len(runs) - 1)), 0
    for first, count, scale in runs:
        out.uint(first - end).uint(count - 1).uint(scale)
        end = first + count
    return Layer(bytes(out) + data, _sounded(decoded, runs, length, signal.size))


def _find_runs(spectrum: Signal, noise: float, width: int) -> list[Run]:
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
        runs.append((first, end - first, int(np.clip(np.ceil(2 * np.log2(unit) + 19.5), 0, _LARGEST_SCALE))))
    return runs


def _decode_channel(data: bytes, samples: int) -> Signal:
    source = Reader(data)
    count, form = divmod(source.uint(len(LENGTHS) * LENGTHS[-1], "the number of tones"), len(LENGTHS))
    length, end, runs = LENGTHS[form], 0, []
    for _ in range(count + 1):
        runs.append((end + source.uint(), source.uint() + 1, source.uint(_LARGEST_SCALE, "the scale of a tone")))
        end = runs[-1][0] + runs[-1][1]
        if end > length:
            raise CorruptArchiveError("a tone lies outside its transform")
    cells = sum(run[1] for run in runs) * -(-samples // length)
    return _sounded(decode_stream(source.rest(), (1, cells)), runs, length, samples)


def _rows_and_scales(runs: list[Run]) -> tuple[np.ndarray, Signal]:
    rows = np.concatenate([np.arange(first, first + count) for first, count, _ in runs])
    scales = [((2 + scale % 2) << scale // 2) / 2048 for _, _, scale in runs]
    return rows, np.repeat(np.array(scales, np.float32), [count for _, count, _ in runs])[:, None]


def _sounded(cells: np.ndarray, runs: list[Run], length: int, samples: int) -> Signal:
    rows, scales = _rows_and_scales(runs)
    spectrum = np.zeros((length, -(-samples // length)), np.float32)
    spectrum[rows] = cells.reshape(-1, len(rows)).T.astype(np.float32) * scales
    return np.clip(inverse_mdct(spectrum, _TAPER)[:samples], -(2**24), 2**24)
