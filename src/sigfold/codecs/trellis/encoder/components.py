"""Hidden channels: the principal components of many channels, coded first so that the real ones can be predicted.

At low rates a transform across channels codes what they share more cheaply than a chain of predictions, but it cannot
hold each channel to its own error. With the components as references and the real channels after them, both are had.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sigfold._native.trellis import RateEstimate
from sigfold.analysis.basis import Basis
from sigfold.codecs.trellis.format.layers import MOST_HIDDEN
from sigfold.contracts import Block

_LEAST_SAVING = 0.04
_UNITS = 16.0
"""The channels' own RMS error, in the integers of a component."""

Floats = NDArray[np.float64]


def find_components(signal: NDArray[np.float32], errors: Floats, basis: Basis, bands: int) -> tuple[Block, Floats]:
    """The components that are worth coding beside channels of these mean squared errors, and their own errors.

    They are found in each band of the prediction, and with phases, so that one can follow a wave as it travels.
    """
    count = signal.shape[1]
    unit = 1 << max(count.bit_length() - 4, 0)
    padded = -(-count // unit) * unit
    # Row by row and in place, here and below: a grid's chunk has millions of samples, and each thread holds one.
    spectra = np.empty((len(signal), padded // 2 + 1), np.complex64)
    for row, gain, spectrum in zip(signal, (_UNITS / np.sqrt(errors)).astype(np.float32), spectra, strict=True):
        spectrum[:] = np.fft.rfft(row * gain, padded, norm="ortho")
    edges = np.unique(basis.length * np.arange(bands + 1) ** 2 // bands**2 * spectra.shape[1] // basis.length)
    samples = (spectra[:, low : high : (high - low) // 2048 + 1].astype(np.complex128) for low, high in pairwise(edges))
    powers, vectors = np.linalg.eigh(np.array([each @ each.conj().T / each.shape[1] for each in samples]))
    powers, vectors, widths = np.maximum(powers[:, ::-1], 0), vectors[..., ::-1], np.diff(edges)

    # Reverse water-filling: the level at which the components would lose as much as the channels may.
    levels = _UNITS**2 * 2 ** np.arange(0, 4.1, 0.125)
    lost = np.minimum(powers, levels[:, None, None]).mean(axis=2) @ widths / widths.sum()
    level = float(np.interp(_UNITS**2, lost, levels))
    counts = _worthwhile(powers / level, vectors, widths)

    for (low, high), own, kept in zip(pairwise(edges), vectors, counts, strict=True):
        spectra[:kept, low:high] = own[:, :kept].conj().T.astype(np.complex64) @ spectra[:, low:high]
        spectra[kept:, low:high] = 0
    rows = spectra.view(np.float32)[: counts.max(), :count]
    for row, spectrum in zip(rows, spectra, strict=False):
        row[:] = np.fft.irfft(spectrum, padded, norm="ortho")[:count]
    shrink = max(float(max(rows.max(initial=0), -rows.min(initial=0))) / 2**23, 1.0)
    rows /= shrink
    own_errors = [RateEstimate(row, *basis).error(2 * np.sqrt(level) / shrink) / count + 1 / 12 for row in rows]
    return np.rint(rows, out=rows).astype(np.int32), np.array(own_errors)


def _worthwhile(powers: Floats, vectors: NDArray[np.complex128], widths: NDArray[np.int64]) -> NDArray[np.int64]:
    """How many components to code in each band: none, half or all of those that stand above the noise, which is 1.

    It goes by what Gaussian channels would cost, in bits for a coefficient with its error counted in.
    """
    channels = powers.shape[1]
    strong = np.minimum(np.count_nonzero(powers > 1.7, axis=1), min(MOST_HIDDEN, channels - 1))
    counts = np.array([np.zeros_like(strong), strong // 2, strong])
    hidden = np.arange(channels) < counts[..., None]
    # Each needs a weight in every channel, and real signals have loud moments in which it is paid for twice.
    prices = 0.6 + 6 * channels / widths[:, None]
    costs = np.sum(hidden * (np.log2(np.maximum(powers, 1)) / 2 + prices), axis=2)
    left = (vectors * np.where(hidden, 1, powers)[..., None, :]) @ vectors.conj().swapaxes(1, 2)
    for _ in range(channels):
        column = left[..., 1:, 0]
        above = np.maximum(power := left[..., 0, 0].real, 1)
        costs += (np.minimum(power, 1) + np.log(above)) / np.log(4) + 0.08 * np.clip(power - 0.4, 0, 1)
        left = (
            left[..., 1:, 1:] - (column * ((above - 1) / above**2)[..., None])[..., None] * column.conj()[..., None, :]
        )
    best = counts[costs.argmin(axis=0), np.arange(len(widths))]
    saved, bits = costs[0] - costs.min(axis=0), costs[0] - np.minimum(powers, 1).sum(axis=1) / np.log(4)
    return np.where(saved @ widths > _LEAST_SAVING * (bits @ widths), best, 0)
