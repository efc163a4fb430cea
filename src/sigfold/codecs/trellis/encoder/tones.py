"""The layer of mains hum and baseline drift: lines that are too narrow for the short transform that suits the rest.

They are taken from a long transform, and coded only down to the level of the spectrum around them. What is left is
flat there, so next to nothing is paid twice.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sigfold._native.trellis import find_lines
from sigfold.analysis.basis import NO_TRANSFORM, Basis
from sigfold.buffers.wire import Writer
from sigfold.codecs.trellis.encoder.stream import Layer, StreamInput
from sigfold.codecs.trellis.format.stream import Signal
from sigfold.codecs.trellis.format.tones import LARGEST_SCALE, LENGTHS, TAPER, rows_and_scales, synthesise

_UNITS = 16
"""The level around a line, in the integers that are coded."""


def fit_tones(signal: Signal, noise: NDArray[np.float64], short: int) -> Layer | None:
    """For channels whose coefficients will err by `noise`, squared, in a transform of about length `short`."""
    return Layer.of_channels([_fit_channel(row, own, short) for row, own in zip(signal, noise, strict=True)])


def _fit_channel(signal: Signal, noise: float, short: int) -> Layer | None:
    length = max((each for each in LENGTHS if each <= signal.size // 12), default=0)
    width = length // short
    if width < 4:
        return None
    lines = find_lines(signal, length, TAPER, noise=noise, width=width)
    if not lines:
        return None

    runs = [(first, len(values), _scale(level, values)) for first, level, values in lines]
    rows, scales = rows_and_scales(runs)
    cells = np.rint(np.concatenate([values for _, _, values in lines]) / scales).astype(np.int32).T.reshape(1, -1)
    allowed = np.array([float(_UNITS**2 * cells.size)])
    stream = StreamInput(cells, allowed, Basis(len(rows), NO_TRANSFORM), loose=1)
    data, decoded = stream.encode()
    out, end = Writer().uint(LENGTHS.index(length) + len(LENGTHS) * (len(runs) - 1)), 0
    for first, count, scale in runs:
        out.uint(first - end).uint(count - 1).uint(scale)
        end = first + count
    return Layer(bytes(out) + data, synthesise(decoded, runs, length, signal.size), (stream,))


def _scale(level: float, values: Signal) -> int:
    unit = max(math.sqrt(2 * level) / _UNITS, float(np.abs(values).max()) * 2.0**-22)
    return min(max(math.ceil(2 * math.log2(unit) + 19.5), 0), LARGEST_SCALE)
