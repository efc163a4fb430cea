"""Whether a channel is worth searching for motor units. Surface EMG must be turned away at next to no cost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sigfold._native.motor_units import Decomposition
from sigfold.analysis.qrs import Floats, find_beats
from sigfold.codecs.trellis.encoder.whitening import decimated, filtered, oversampling, whitening_filter


class _Bars(NamedTuple):
    """The least spikiness that gets a trial."""

    rough: float
    """Of the differences in some octave, which are quick to take."""
    whitened: float


_NEEDLE_RATE = 2500
"""Hz. Needle EMG is sampled faster. A signal that is not known to be must be spikier to get a trial, and longer."""
_LOW_BARS, _HIGH_BARS = _Bars(0.15, 0.32), _Bars(0.5, 0.42)
_FEWEST_UNLESS_NEEDLE = 1 << 13
_OVERSAMPLED = 4.5
"""Halving the rate multiplies the power of differences by 8 if it loses nothing, and by 1 in white noise."""
_TRIAL_SAMPLES = 1 << 15
_LEAST_SHARE = 0.03
"""Of the bits, that one round must save. A whole search saves several times as much."""
_BLOCK = 8
_NEIGHBOURS = 8
"""Blocks. A potential comes and goes within so many, and a burst of surface EMG does not."""
_STRETCH = 32
"""Blocks, which mostly hold a firing."""


def has_units(signal: Floats, fs: float | None, beat_rate: float | None) -> bool:
    """For a signal that will be coded with a squared error of about 1.

    `beat_rate` is the `working_rate` at which it looks like an ECG, if it does. One unit that fires steadily can.
    """
    sample, needle_rate = _middle(signal), bool(fs and fs >= _NEEDLE_RATE)
    if (beat_rate and beat_rate == fs) or (not needle_rate and len(signal) < _FEWEST_UNLESS_NEEDLE):
        return False
    if beat_rate and not needle_rate:
        sample = _between(sample, beat_rate)
    bars = _LOW_BARS if needle_rate else _HIGH_BARS
    if not any(_spikiness(powers) > bars.rough for powers in _octaves(sample, fs, bool(beat_rate))):
        return False
    factor = oversampling(sample)
    coarse = decimated(_middle(signal, factor), factor)
    white = filtered(coarse, whitening_filter(coarse))
    if _spikiness(powers := _block_powers(white)) < bars.whitened:
        return False
    bits = np.log2(1 + 2 * powers).sum() * _BLOCK / 2
    return bool(Decomposition(white, rounds=1).saving > _LEAST_SHARE * bits)


def _middle(signal: Floats, factor: int = 1) -> Floats:
    count = factor * _TRIAL_SAMPLES
    return signal[max(len(signal) - count, 0) // 2 :][:count]


def _between(signal: Floats, rate: float) -> Floats:
    """The signal with its beats cut out, and the pieces moved so that they meet."""
    beats = find_beats(signal, rate)
    near = np.zeros(len(signal), bool)
    near[np.clip(beats[:, None] + np.arange(-round(0.15 * rate), round(0.15 * rate)), 0, len(signal) - 1)] = True
    return np.cumsum(np.diff(signal)[~near[1:]])


def _octaves(signal: Floats, fs: float | None, repeats: bool) -> Iterator[Floats]:
    """The block powers of the signal's differences, and of those at the lower rates that may suit its potentials."""
    powers = _block_powers(np.diff(signal)) / 4
    yield powers
    for factor in (2, 4, 8):
        if fs and fs / factor < _NEEDLE_RATE:
            return
        signal = (signal[:-1:2] + signal[1::2]) * np.float32(0.5**0.5)
        above, powers = powers, _block_powers(np.diff(signal)) / 4
        # Far below its own band, the bursts of surface EMG are as brief as potentials, but they do not repeat.
        if not (fs or repeats) and factor > 2 and 2 * powers.sum() < _OVERSAMPLED * above.sum():
            return
        yield powers


def _spikiness(powers: Floats) -> float:
    """The bits a sample that following the power from block to block usually saves. Rare spikes do not count."""
    powers = powers[: len(powers) // _STRETCH * _STRETCH] + 0.5
    if len(powers) < 4 * _STRETCH:
        return 0.0
    savings = _means(np.log2(_means(powers, _NEIGHBOURS)), _STRETCH // _NEIGHBOURS) - _means(np.log2(powers), _STRETCH)
    return float(np.sort(savings)[len(savings) // 2]) / 2


def _means(values: Floats, count: int) -> Floats:
    means: Floats = np.einsum("ij->i", values.reshape(-1, count)) / count
    return means


def _block_powers(signal: Floats) -> Floats:
    blocks = signal[: len(signal) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    powers: Floats = np.einsum("ij,ij->i", blocks, blocks) / _BLOCK
    return powers
