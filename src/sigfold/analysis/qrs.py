"""A QRS detector: the energy of a band-passed signal against a level that follows it, with the T-wave test and the
search back of Pan and Tompkins (1985). It looks at the whole signal at once, and so needs no time to settle.

The lossless coder has a beat finder of its own, in native/predict. That one runs inside the C++ encoder, is told no
sampling rate, and looks only for peaks that predict each other sample by sample. This one must find the heart's beats,
odd ones too, because studies measure heart rates with it and the `beats` fold cuts at them.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigfold.errors import UsageError

Floats = NDArray[np.floating[Any]]
Positions = NDArray[np.int64]

_WORKING_RATE = 120.0
"""Hz. Faster signals are averaged down to no less than this."""
_OCTAVE_RATE = 60.0
"""Hz. At this rate a QRS complex is spikiest in the highest octave."""
_USUAL_PERIOD = 0.8
_TRIAL_SECONDS = 24
_ALIKE = 0.85
"""The correlation from which two beats count as having one shape."""


def find_beats(samples: ArrayLike, fs: float | None = None) -> Positions:
    """The sample at the largest deflection of each QRS complex, in rising order.

    `samples` is one lead, or leads by time. Without `fs`, the rate is guessed from the beats themselves, and a signal
    in which none repeat gives none. With it, any signal gives its peaks: `likeness` says whether they are beats.
    """
    leads = _as_leads(samples)
    if fs is not None and not 0 < fs < np.inf:
        raise UsageError(f"fs is {fs}; it must be a positive number of samples a second")
    fs = fs or working_rate(leads)
    if fs is None or leads.shape[1] < max(fs / 2, 16):
        return np.zeros(0, np.int64)
    factor = max(1, int(fs / _WORKING_RATE))
    rate = fs / factor
    band = _band_pass(_average_down(leads, factor), rate)
    power = band * band
    if len(power) > 1:
        power /= np.maximum(power.mean(axis=1, keepdims=True), 1e-30)
    power = power.sum(axis=0)
    envelope = np.sqrt(np.maximum(moving_mean(power, 0.09 * rate), 0))
    peaks = _select(envelope, rate)
    reach = max(1, round(0.06 * rate))
    peaks += segments(power, peaks, reach, 2 * reach + 1).argmax(axis=1) - reach
    return np.unique(np.clip(peaks * factor + factor // 2, 0, leads.shape[1] - 1))


def likeness(samples: ArrayLike, beats: Positions) -> Floats:
    """For each beat, its best correlation with one of the four before it, over about a third of a cycle."""
    leads = _as_leads(samples)
    best = np.zeros(len(beats))
    if len(beats) < 3:
        return best
    period = float(np.median(np.diff(beats)))
    factor = max(1, int(period / 96))
    reach = max(4, round(period / factor / 6))
    coarse = _average_down(leads, factor)
    coarse = coarse - moving_mean(coarse, reach)
    coarse /= np.maximum(coarse.std(axis=1, keepdims=True), 1e-30)
    shifted = [segments(coarse, beats // factor + lag, reach, 2 * reach) for lag in (0, -1, 1)]
    shapes = np.stack(shifted).transpose(0, 2, 1, 3).reshape(3, len(beats), -1)
    shapes /= np.maximum(np.linalg.norm(shapes, axis=2, keepdims=True), 1e-30)
    for back in range(1, min(5, len(beats))):
        best[back:] = np.maximum(best[back:], np.einsum("bi,lbi->lb", shapes[0, back:], shapes[:, :-back]).max(axis=0))
    return best


def has_beats(samples: ArrayLike, fs: float | None = None) -> bool:
    return working_rate(samples, fs) is not None


def working_rate(samples: ArrayLike, fs: float | None = None) -> float | None:
    """The sampling rate at which to look for beats; None if nothing in the signal repeats as a heart's beats do.

    That is `fs` for a human heart. Where it is not known, or the heart is a mouse's, it is a guess.
    """
    leads = _as_leads(samples)
    for lead in leads:
        spikes = _spikiness(lead)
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


def _spikiness(lead: NDArray[Any]) -> Floats:
    """For each octave from the highest down, how much more of its power comes in spikes than that of noise does."""
    start = max(len(lead) - (1 << 16), 0) // 2
    values, found, above = lead[start : start + (1 << 16)].astype(np.float32), [], 0.0
    while len(values) >= 132:
        part = values[: len(values) // 66 * 66].reshape(-1, 66)[:: len(values) // 2048 + 1]
        stretches = np.abs(part[:, 2:] + part[:, :-2] - 2 * part[:, 1:-1])
        powers = np.einsum("ij,ij->i", stretches, stretches) / 64
        ratios = np.sort(np.sqrt(powers) / (stretches.sum(axis=1) / 64 + 1e-30))  # 1.25 for Gaussian noise
        above += (power := float(powers.sum()) / len(powers))
        found.append(max(ratios[len(ratios) // 2] - 1.5, 0) if power > above / 20 else 0.0)
        middle = values[1:-1:2]
        values = values[:-2:2] + values[2::2]
        values += middle
        values += middle
        above *= 16
    return np.array(found, np.float64)


def _period(leads: NDArray[Any], fs: float) -> float | None:
    """The usual interval, if in the middle of a signal, or at an end, half of the peaks repeat one of the last few."""
    length = round(_TRIAL_SECONDS * fs)
    spare = max(leads.shape[1] - length, 0)
    for start in (spare // 2, 0, spare) if spare > length else (spare // 2,):
        part = leads[:, start : start + length]
        beats = find_beats(part, fs)
        if (likeness(part, beats) > _ALIKE).sum() >= max(3, len(beats) / 2):
            return float(np.median(np.diff(beats)))
    return None


def moving_mean(values: NDArray[np.floating], length: float) -> Floats:
    """Along the last axis, over the odd number of samples nearest to `length`; the ends are held."""
    half = int(length / 2)
    if half == 0:
        return values
    sums = np.cumsum(_held(values, half + 1, half), axis=-1, dtype=np.float64)
    means = np.subtract(sums[..., 2 * half + 1 :], sums[..., : -2 * half - 1], out=np.empty_like(values))
    means *= 1 / (2 * half + 1)
    return means


def segments(values: NDArray[np.floating], positions: Positions, before: int, length: int) -> Floats:
    """`length` values from `before` ahead of each position, along the last axis; the ends are held."""
    margin = length + abs(before) + 2
    return _sliding(_held(values, margin, margin), length)[..., positions + margin - before, :]


def _sliding(values: Floats, length: int) -> Floats:
    """As `sliding_window_view` along the last axis, without the checks that take longer than the work."""
    values = np.ascontiguousarray(values)
    shape = *values.shape[:-1], values.shape[-1] - length + 1, length
    return np.ndarray(shape, values.dtype, values, strides=(*values.strides, values.itemsize))


def _held(values: NDArray[np.floating], before: int, after: int) -> Floats:
    return np.concatenate([values[..., :1].repeat(before, -1), values, values[..., -1:].repeat(after, -1)], axis=-1)


def _as_leads(samples: ArrayLike) -> NDArray[Any]:
    leads = np.atleast_2d(np.asarray(samples))
    if leads.ndim != 2 or leads.dtype.kind not in "iuf":
        raise UsageError("beats are found in numbers: one lead, or leads by time")
    return np.nan_to_num(leads, posinf=0, neginf=0) if leads.dtype.kind == "f" else leads


def _average_down(leads: NDArray[Any], factor: int) -> Floats:
    whole = leads[:, : leads.shape[1] // factor * factor]
    if factor > 8:
        return np.asarray(whole.reshape(len(leads), -1, factor).sum(axis=2, dtype=np.float64))
    total = whole[:, ::factor].astype(np.float64)
    for phase in range(1, factor):
        total += whole[:, phase::factor]
    return total


def _band_pass(leads: Floats, rate: float) -> Floats:
    """About 8 to 20 Hz, where a QRS complex stands out most from T waves, drift and muscle."""
    smooth = moving_mean(moving_mean(leads - leads[:, :1], 0.025 * rate), 0.025 * rate)
    return smooth - moving_mean(smooth, max(0.075 * rate, 3))


def _running_median(values: Floats, half: int) -> Floats:
    half = min(half, len(values) - 1)
    mirrored = np.concatenate([values[half:0:-1], values, values[-2 : -half - 2 : -1]])
    return np.sort(_sliding(mirrored, 2 * half + 1), axis=1)[:, half]


def _select(envelope: Floats, rate: float) -> Positions:
    inner = envelope[1:-1]
    peaks = 1 + np.flatnonzero((inner > envelope[:-2]) & (inner >= envelope[2:]))
    # No heart beats twice in 0.2 s.
    heights, highest = envelope[peaks], np.ones(len(peaks), bool)
    for apart in range(1, len(peaks)):
        close = peaks[apart:] - peaks[:-apart] < 0.2 * rate
        if not close.any():
            break
        rising = heights[apart:] > heights[:-apart]
        highest[:-apart] &= ~(close & rising)
        highest[apart:] &= ~(close & ~rising)
    peaks = peaks[highest]

    starts = np.arange(0, len(envelope), max(1, round(1.5 * rate)))
    tops = np.maximum.reduceat(envelope, starts)
    level = np.maximum(_running_median(tops, 3), max(np.median(tops) / 8, tops.max() * 1e-6, 1e-30))
    strength = envelope[peaks] / np.interp(peaks, starts + 0.75 * rate, level)

    taken = np.flatnonzero(strength > 0.3)
    t_waves = (np.diff(peaks[taken]) < 0.36 * rate) & (strength[taken[1:]] < 0.5 * strength[taken[:-1]])
    taken = np.delete(taken, 1 + np.flatnonzero(t_waves))
    if len(taken) < 4:
        return peaks[taken]

    # A weak peak that splits an ordinary interval is noise.
    usual = _running_median(np.diff(peaks[taken]).astype(np.float64), 6)
    own, neighbours = strength[taken[1:-1]], np.minimum(strength[taken[:-2]], strength[taken[2:]])
    splits = (peaks[taken[2:]] - peaks[taken[:-2]] < 1.3 * usual[1:]) & (own < 0.75 * neighbours)
    taken = np.delete(taken, 1 + np.flatnonzero(splits))

    # A long interval is searched again, with a lower threshold.
    gaps = np.diff(peaks[taken]).astype(np.float64)
    usual = _running_median(gaps, 6)
    found = []
    for gap in np.flatnonzero(gaps > 1.5 * usual):
        pending = [(taken[gap], taken[gap + 1])]
        while pending:
            first, last = pending.pop()
            inside = np.arange(first + 1, last)
            margin = max(0.25 * rate, 0.45 * usual[gap])
            inside = inside[(peaks[inside] - peaks[first] > margin) & (peaks[last] - peaks[inside] > margin)]
            if peaks[last] - peaks[first] > 1.5 * usual[gap] and len(inside) and strength[inside].max() > 0.12:
                found.append(inside[strength[inside].argmax()])
                pending += [(first, found[-1]), (found[-1], last)]
    return np.sort(peaks[np.concatenate([taken, np.array(found, np.int64)])])
