"""Power spectra of windows, and their mean."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def window_spectra(values: Floats, length: int) -> Floats:
    """The power in each bin of each whole window, less its mean and under a Hann taper."""
    windows = values[: len(values) // length * length].reshape(-1, length)
    spectra = np.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * np.hanning(length + 1)[:-1])
    power: Floats = spectra.real**2 + spectra.imag**2
    return power


def power_density(values: Floats, fs: float, length: int) -> tuple[Floats, Floats]:
    """Welch's one-sided estimate: the frequencies between 0 and Nyquist's, and the density in dB, or NaN for none."""
    # 3/8 is the mean square of the Hann taper.
    power = window_spectra(values, length).mean(axis=0)[1:-1] * 2 / (fs * length * 3 / 8)
    frequencies = np.arange(1, len(power) + 1, dtype=np.float64) * (fs / length)
    return frequencies, 10 * np.log10(np.where(power > 0, power, math.nan))
