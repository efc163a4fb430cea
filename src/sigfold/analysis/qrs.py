"""Finds heartbeats, and tells whether a signal has any. The detector itself is in native/qrs.

The lossless coder has a beat finder of its own, in native/predict. That one runs inside the C++ encoder, is told no
sampling rate, and looks only for peaks that predict each other sample by sample. This one must find the heart's beats,
odd ones too, because studies measure heart rates with it and the `beats` fold cuts at them.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigfold._native import qrs as native
from sigfold.errors import UsageError

Floats = NDArray[np.floating[Any]]
Positions = NDArray[np.int64]

_WORKING_RATE = 120.0
"""Hz. Faster signals are averaged down to no less than this."""
_OCTAVE_RATE = 60.0
"""Hz. At this rate a QRS complex is spikiest in the highest octave."""
_USUAL_PERIOD = 0.8
_TRIAL_SECONDS = 24
_SPIKE_SAMPLES = 1 << 16
_ALIKE = 0.85
"""The correlation from which two beats count as having one shape."""


def find_beats(samples: ArrayLike, fs: float | None = None) -> Positions:
    """The sample at the largest deflection of each QRS complex, in rising order.

    `samples` is one lead, or leads by time. Without `fs`, the rate is guessed from the beats themselves, and a signal
    in which none repeat gives none. With it, any signal gives its peaks: `has_beats` says whether they are beats.
    """
    leads = _as_leads(samples)
    if fs is not None and not 0 < fs < np.inf:
        raise UsageError(f"fs is {fs}; it must be a positive number of samples a second")
    fs = fs or working_rate(leads)
    if fs is None or not len(leads) or leads.shape[1] < max(fs / 2, 16):
        return np.zeros(0, np.int64)
    factor = max(1, int(fs / _WORKING_RATE))
    return np.unique(native.detect(_average_down(leads, factor), fs / factor)) * factor + factor // 2


def usual_interval(beats: Positions) -> float:
    """The median, in samples, of two beats or more."""
    intervals = np.sort(beats[1:] - beats[:-1])
    return float(intervals[len(intervals) // 2] + intervals[~(len(intervals) // 2)]) / 2


def has_beats(samples: ArrayLike, fs: float | None = None) -> bool:
    return working_rate(samples, fs) is not None


def working_rate(samples: ArrayLike, fs: float | None = None) -> float | None:
    """The sampling rate at which to look for beats; None if nothing in the signal repeats as a heart's beats do.

    That is `fs` for a human heart. Where it is not known, or the heart is a mouse's, it is a guess.
    """
    leads = _as_leads(samples)
    for lead in leads:
        middle = lead[max(len(lead) - _SPIKE_SAMPLES, 0) // 2 :][:_SPIKE_SAMPLES]
        spikes = native.spikiness(middle.astype(np.float32, copy=False))
        rates = _OCTAVE_RATE * 2.0 ** np.arange(len(spikes))
        if fs and spikes[np.abs(np.log2(rates / fs)) < 1].any() and _period(leads, fs):
            return fs
        # A heart that is slower than a human's would have passed at `fs`.
        spikes *= rates < (fs or np.inf)
        if spikes.any():
            weights = spikes**2 * (np.abs(np.arange(len(spikes)) - spikes.argmax()) <= 1)
            rate = float(np.exp(np.average(np.log(rates), weights=weights)))
            if period := _period(leads, rate):
                return float(np.sqrt(rate * period / _USUAL_PERIOD))
    return None


def _period(leads: NDArray[Any], fs: float) -> float | None:
    """The usual interval, if in the middle of a signal, or at an end, half of the peaks repeat one of the last few."""
    length = round(_TRIAL_SECONDS * fs)
    spare = max(leads.shape[1] - length, 0)
    for start in (spare // 2, 0, spare) if spare > length else (spare // 2,):
        part = leads[:, start : start + length]
        if len(beats := find_beats(part, fs)) < 3:
            continue
        # Shapes are compared over a third of a cycle, at about a hundred samples a cycle.
        period = usual_interval(beats)
        factor = max(1, int(period / 96))
        likeness = native.likeness(_average_down(part, factor), beats // factor, max(4, round(period / factor / 6)))
        if np.count_nonzero(likeness > _ALIKE) >= max(3, len(beats) / 2):
            return period
    return None


def _as_leads(samples: ArrayLike) -> NDArray[Any]:
    leads = np.atleast_2d(np.asarray(samples))
    if leads.ndim != 2 or leads.dtype.kind not in "iuf":
        raise UsageError("beats are found in numbers: one lead, or leads by time")
    return leads if leads.dtype.kind != "f" or np.isfinite(leads).all() else np.nan_to_num(leads, posinf=0, neginf=0)


def _average_down(leads: NDArray[Any], factor: int) -> NDArray[np.float64]:
    whole = leads[:, : leads.shape[1] // factor * factor]
    if factor > 8:
        return np.asarray(whole.reshape(len(leads), -1, factor).sum(axis=2, dtype=np.float64))
    total = whole[:, ::factor].astype(np.float64)
    for phase in range(1, factor):
        total += whole[:, phase::factor]
    return total
