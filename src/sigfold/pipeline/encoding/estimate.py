"""A cheap guess at what any transform coder would make of some samples, to start the target search near its end."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Estimate, Steps

_LENGTH = 64
_MOST_SEGMENTS = 384
_DEAD_ZONE = 0.62
_BITS_FOR_EACH_SURVIVOR = 3.3


class SpectralModel:
    """Short spectra under a dead-zone quantiser: a coefficient is either lost, or kept to within the step."""

    def __init__(self, block: NDArray[Any], window: int) -> None:
        self._cells = [
            [_Spectrum(row[start : start + window]) for start in range(0, len(row), window)] for row in block
        ]

    def estimate(self, steps: Steps) -> Estimate:
        cells = zip(self._cells, steps, strict=True)
        guesses = np.array([[cell.at(step) for cell, step in zip(row, own, strict=True)] for row, own in cells])
        return Estimate(guesses[..., 0], float(guesses[..., 1].sum()) / 8)


class _Spectrum:
    def __init__(self, samples: NDArray[Any]) -> None:
        length = min(_LENGTH, len(samples))
        segments = samples[: len(samples) // length * length].reshape(-1, length)
        segments = segments[:: -(-len(segments) // _MOST_SEGMENTS)]
        taper = np.sin(np.pi * (np.arange(length) + 0.5) / length)
        spectra = np.fft.rfft(segments * (taper * np.sqrt(2 / np.sum(taper**2))))
        self._magnitudes = np.sort(np.abs(spectra.view(np.float64)), axis=None)
        self._weight = len(samples) / len(self._magnitudes)
        self._energies = np.concatenate([[0], np.cumsum(self._magnitudes**2)])
        self._logarithms = np.concatenate([[0], np.cumsum(np.log2(np.maximum(self._magnitudes, 1e-300)))])

    def at(self, step: float) -> tuple[float, float]:
        """The summed squared error, and the bits."""
        lost = int(np.searchsorted(self._magnitudes, _DEAD_ZONE * step))
        kept = len(self._magnitudes) - lost
        bits = self._logarithms[-1] - self._logarithms[lost] + kept * (_BITS_FOR_EACH_SURVIVOR - np.log2(step))
        return self._weight * (self._energies[lost] + kept * step * step / 12), self._weight * bits
