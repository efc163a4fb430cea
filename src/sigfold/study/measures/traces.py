"""The little of one run that the report draws: the envelope, a stretch of waveform, the spectra, and the matrix."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.spectrum import power_density
from sigfold.recording import Channel, ChannelInfo, missing
from sigfold.study.measures.clinical import Floats, SignalKind, centred
from sigfold.study.measures.matrices import FoldedChunk

_SAMPLES, _ECG_SECONDS = 300, 2.5
_SPECTRUM = 256
_ENVELOPE_POINTS = 500
_MOST_ROWS, _MOST_COLUMNS = 160, 320
FULL_GREY = 3.0
"""A thumbnail's ±127 stands for this many standard deviations."""


@dataclass(frozen=True)
class Trace:
    """Of the first channel, in its physical unit. It is stored as JSON."""

    envelope_times: list[float]
    envelopes: dict[str, list[list[float]]]
    """The least and the greatest value around each of those times: of the original, the decoded, and the error."""
    times: list[float]
    """Seconds; or samples, where the rate is unknown."""
    original: list[float]
    decoded: list[float]
    frequencies: list[float]
    spectrum: list[float]
    """Power density in dB."""
    error_spectrum: list[float]
    shape: list[int]
    """The matrix's true rows and columns."""
    matrices: dict[str, list[list[int]]]
    """A thumbnail after each step, by the steps so far."""


def trace_of(channel: Channel, signal: SignalKind, decoded: NDArray[Any], folded: FoldedChunk | None) -> Trace:
    x, y, fs = centred(channel, channel.samples), centred(channel, decoded), channel.fs or 1.0
    length = min(round(_ECG_SECONDS * fs) if signal == "ecg" and channel.fs else _SAMPLES, len(x))
    # The stretch at the upper quartile of power is active, but is not the one artefact of the recording.
    power = np.var(x[: len(x) // length * length].reshape(-1, length), axis=1)
    start = length * int(np.argsort(power, kind="stable")[3 * len(power) // 4])
    stretch, size = slice(start, start + length), min(_SPECTRUM, len(x))

    original, restored = physical(channel, channel.samples), physical(channel, decoded)
    curves = {"original": original, "decoded": restored, "error": restored - original}
    edges = envelope_edges(len(x))
    frequencies, spectrum = power_density(x / (channel.gain or 1), fs, size)
    return Trace(
        (channel.start + edges / fs).tolist(),
        {name: [each.tolist() for each in envelope(values, edges)] for name, values in curves.items()},
        (channel.start + np.arange(start, start + length) / fs).tolist(),
        original[stretch].tolist(),
        restored[stretch].tolist(),
        frequencies.tolist(),
        spectrum.tolist(),
        power_density((y - x) / (channel.gain or 1), fs, size)[1].tolist(),
        list(folded.original.shape) if folded else [],
        _thumbnails(folded) if folded else {},
    )


def physical(channel: ChannelInfo, samples: NDArray[Any]) -> Floats:
    """The channel's own or decoded samples in its unit, with NaN for those that are missing."""
    values: Floats = (samples.astype(np.float64) - channel.baseline) / (channel.gain or 1)
    if (mask := missing(samples, channel.invalid)) is not None:
        values[mask] = math.nan
    return values


def envelope_edges(length: int) -> NDArray[np.int64]:
    """The first sample of each stretch that makes one point of an envelope."""
    return np.arange(0, length, -(-length // _ENVELOPE_POINTS))


def envelope(values: Floats, edges: NDArray[np.int64]) -> tuple[Floats, Floats]:
    return np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)


def _thumbnails(folded: FoldedChunk) -> dict[str, list[list[int]]]:
    steps = [str(part) for part in folded.picture.chunk.group.method.parts[:-1]]
    original = folded.original
    matrices: dict[str, NDArray[Any]] = {steps[0]: folded.fold.matrix, "+".join(steps): original}
    rows, columns = original.shape
    # Cells are skipped and not averaged, since the mean of neighbouring samples of EMG is a flat grey.
    kept = np.s_[:: -(-rows // _MOST_ROWS), :: -(-columns // _MOST_COLUMNS)]
    scale = 127 / (FULL_GREY * (original.std() or 1))
    return {
        name: np.clip((matrix[kept] - original.mean()) * scale, -127, 127).round().astype(int).tolist()
        for name, matrix in matrices.items()
    }
