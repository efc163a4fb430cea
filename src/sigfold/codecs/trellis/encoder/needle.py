"""Whether a channel is worth searching for motor units. Surface EMG must be turned away at next to no cost."""

from collections.abc import Iterator

import numpy as np

from sigfold._native.motor_units import Decomposition
from sigfold.analysis.qrs import Floats, find_beats
from sigfold.codecs.trellis.encoder.whitening import decimated, filtered, oversampling, whitening_filter

_NEEDLE_RATE = 2500
"""Hz. Needle EMG is sampled faster. A signal that is not known to be must be very spiky to get a trial."""
_SPIKY, _VERY_SPIKY = 0.25, 0.6
_TRIAL_SAMPLES = 1 << 15
_TRIAL_ROUNDS = 4
_LEAST_SHARE = 0.05
"""Of the bits, that the trial must save. A whole search saves two or three times as much."""
_BLOCK, _BLOCKS = 8, 32


def has_units(signal: Floats, fs: float | None, beat_rate: float | None) -> bool:
    """For a signal that will be coded with a squared error of about 1.

    `beat_rate` is the `working_rate` at which it looks like an ECG, if it does. One unit that fires steadily can.
    """
    if beat_rate and beat_rate == fs:
        return False
    sample, needle_rate = _middle(signal), bool(fs and fs >= _NEEDLE_RATE)
    if beat_rate and not needle_rate:
        sample = _between(sample, beat_rate)
    least = _SPIKY if needle_rate else _VERY_SPIKY
    if not any(_spikiness(np.diff(each) / 2) > least for each in _octaves(sample, fs)):
        return False
    coarse = _middle(decimated(signal, oversampling(sample)))
    white = filtered(coarse, whitening_filter(coarse))
    if _spikiness(white) < least:
        return False
    bits = np.log2(1 + 2 * _block_powers(white)).sum() * _BLOCK / 2
    return bool(Decomposition(white, rounds=_TRIAL_ROUNDS).saving > _LEAST_SHARE * bits)


def _middle(signal: Floats) -> Floats:
    return signal[max(len(signal) - _TRIAL_SAMPLES, 0) // 2 :][:_TRIAL_SAMPLES]


def _between(signal: Floats, rate: float) -> Floats:
    """The signal with its beats cut out, and the pieces moved so that they meet."""
    beats = find_beats(signal, rate)
    near = np.zeros(len(signal), bool)
    near[np.clip(beats[:, None] + np.arange(-round(0.15 * rate), round(0.15 * rate)), 0, len(signal) - 1)] = True
    return np.cumsum(np.diff(signal)[~near[1:]])


def _octaves(signal: Floats, fs: float | None) -> Iterator[Floats]:
    """The signal, and rough copies at the lower rates that may suit its potentials."""
    yield signal
    for factor in (2, 4, 8):
        if fs and fs / factor < _NEEDLE_RATE:
            return
        signal = (signal[:-1:2] + signal[1::2]) * np.float32(0.5**0.5)
        yield signal


def _spikiness(signal: Floats) -> float:
    """The bits a sample that following the power from block to block usually saves. Rare bursts do not count."""
    powers = _block_powers(signal) + 0.5
    powers = powers[: len(powers) // _BLOCKS * _BLOCKS].reshape(-1, _BLOCKS)
    if len(powers) < 4:
        return 0.0
    savings = np.sort(np.log2(powers.mean(axis=1)) - np.log2(powers).mean(axis=1)) / 2
    return float(savings[len(savings) // 2])


def _block_powers(signal: Floats) -> Floats:
    blocks = signal[: len(signal) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    powers: Floats = np.einsum("ij,ij->i", blocks, blocks) / _BLOCK
    return powers
