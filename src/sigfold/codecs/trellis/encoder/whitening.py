"""Needle EMG as the search for motor units wants it: white, and at a rate at which its potentials are short."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sigfold._native.qrs import moving_mean
from sigfold.analysis.qrs import Floats
from sigfold.codecs.trellis.format.stream import Signal

_ORDER = 6
_DAMPING = 0.96
"""Of the filter's zeros, so that its inverse dies away soon."""
_FRAME = 128
_KEPT_BITS = 0.9
"""The share of what the potentials cost that a lower rate must keep."""
_FACTORS = (8, 4, 2)


def whitening_filter(signal: Floats) -> NDArray[np.float64]:
    """For a signal that will be coded with a squared error of about 1, which the filter leaves at a half.

    Each stretch has an equal say, however loud it is, as it has in the size.
    """
    loudness = moving_mean(np.square(np.diff(signal, prepend=signal[:1]), dtype=np.float32), 21) + 2
    stride = len(signal) // 8192 + 1
    rows = sliding_window_view(signal, _ORDER + 1)[::stride, ::-1].astype(np.float64)
    weights = 1 / loudness[_ORDER // 2 :: stride][: len(rows)]
    products = (rows * weights[:, None]).T @ rows / weights.sum() + np.eye(_ORDER + 1)
    taps = np.r_[1, -np.linalg.solve(products[1:, 1:], products[1:, 0])] * _DAMPING ** np.arange(_ORDER + 1)
    scaled: NDArray[np.float64] = taps / np.sqrt(2 * taps @ taps)
    return scaled


def filtered(signal: Floats, taps: NDArray[np.float64]) -> Signal:
    return np.convolve(signal, taps)[: len(signal)].astype(np.float32)


def unfiltered(values: Floats, taps: NDArray[np.float64]) -> Floats:
    """Undoes `filtered` along the first axis of a short matrix."""
    length = 4 * len(values) + 512
    spectra = np.fft.rfft(values, length, axis=0) / np.fft.rfft(taps, length)[:, None]
    restored: Floats = np.fft.irfft(spectra, length, axis=0)[: len(values)]
    return restored


def oversampling(signal: Floats) -> int:
    """By what factor the rate can fall and still keep most of that by which loud moments exceed quiet ones."""
    frames = signal[: len(signal) // _FRAME * _FRAME].reshape(-1, _FRAME)
    frames = frames[:: len(frames) // 512 + 1]
    if len(frames) < 16:
        return 1
    powers = np.abs(np.fft.rfft(frames * np.hanning(_FRAME) * np.sqrt(8 / 3), norm="ortho")) ** 2 + 1
    quiet = np.quantile(powers, 0.25, axis=0)
    # Gaussian noise hardly ever has 20 times the power of its own lower quartile.
    bits = np.cumsum(np.log(np.maximum(powers / (20 * quiet), 1)).sum(axis=0) + np.log(quiet) * len(frames) / 50)
    return next((factor for factor in _FACTORS if bits[_FRAME // 2 // factor] > _KEPT_BITS * bits[-1]), 1)


def decimated(signal: Floats, factor: int) -> Floats:
    """Sample `i` stands where `factor * i` did. The spectrum keeps its level, and so does the coder's error."""
    if factor == 1:
        return signal
    time = np.arange(-6 * factor, 6 * factor + 1)
    taps = np.sinc(time / factor) * np.hanning(len(time)) / np.sqrt(factor)
    windows = sliding_window_view(np.pad(signal, 6 * factor, mode="edge"), len(taps))
    coarse: Floats = windows[::factor][: len(signal) // factor] @ taps.astype(signal.dtype)
    return coarse
