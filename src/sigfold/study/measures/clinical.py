"""What coding does to the quantities that a clinic reads from EMG and ECG."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.spectrum import window_spectra
from sigfold.metrics import difference, energy, percent, present, safe_unit
from sigfold.metrics.band import EMG_BAND
from sigfold.recording import Channel, kind_of_label, missing

Floats = NDArray[np.float64]
SignalKind = Literal["auto", "emg", "ecg", "other"]

_WINDOW = 0.25
"""Seconds over which surface EMG is commonly taken to be stationary."""
_SMOOTHING = 0.1
"""Seconds in the envelope's moving mean."""
_ACTIVE = 0.25
"""A window under this share of the channel's RMS is rest, and its frequencies are those of the noise."""
_SAME_BEAT = 0.15
"""Seconds within which two detections are one beat."""
_HALF_QRS = 0.05
_DRIFT = 5.0
"""Hz below which nothing counts in telling the kind of a signal."""
_LEAST_EMG_RATE, _LEAST_EMG_FREQUENCY = 400.0, 35.0


def centred(channel: Channel, samples: NDArray[Any]) -> Floats:
    """The channel's own or decoded samples, less the mean of its own. Missing samples become 0."""
    known, unit = present(channel.samples, channel.invalid), safe_unit(channel.samples)
    if not len(known):
        return np.zeros(len(samples))
    values: Floats = difference(samples, known[:1], unit) - difference(known, known[:1], unit).mean()
    if (mask := missing(channel.samples, channel.invalid)) is not None:
        values[mask] = 0
    return values


def in_band(values: Floats, fs: float, low: float = EMG_BAND[0]) -> Floats:
    """Through a Butterworth band-pass of order 4, forwards and backwards. A rate too low for it changes nothing."""
    from scipy.signal import butter, sosfiltfilt

    high = min(EMG_BAND[1], 0.45 * fs)
    if high < 2 * low or len(values) < 2:
        return values
    sections = butter(4, (low, high), "bandpass", fs=fs, output="sos")
    filtered: Floats = sosfiltfilt(sections, values, padlen=min(round(4 * fs / low), len(values) - 1))
    return filtered


def signal_of(channel: Channel) -> SignalKind:
    """By the label if that tells; else EMG if the power lies where a muscle's does, and ECG if beats repeat."""
    if kind := kind_of_label(channel.label):
        return "emg" if kind == "emg" else "ecg" if kind == "ecg" else "other"
    if not channel.fs:
        return "other"
    values = centred(channel, channel.samples)
    features = (
        EmgFeatures.of(in_band(values, channel.fs, _DRIFT), channel.fs) if channel.fs >= _LEAST_EMG_RATE else None
    )
    if features and np.sum(features.rms**2 * (features.median_frequency - _LEAST_EMG_FREQUENCY)) > 0:
        return "emg"
    from sigfold.analysis.qrs import has_beats

    return "ecg" if has_beats(values, channel.fs) else "other"


@dataclass(frozen=True)
class EmgFeatures:
    """One value for each window; the envelope has one for each sample."""

    rms: Floats
    arv: Floats
    mean_frequency: Floats
    median_frequency: Floats
    envelope: Floats

    @classmethod
    def of(cls, values: Floats, fs: float) -> "EmgFeatures | None":
        length = round(_WINDOW * fs)
        if not 8 <= length <= len(values):
            return None
        rectified = np.abs(values)
        windows = rectified[: len(values) // length * length].reshape(-1, length)
        power = window_spectra(values, length)
        below = np.cumsum(power, axis=1)
        total, each = below[:, -1], np.arange(len(power))
        # A bin's power is spread evenly over its width, so that the median moves smoothly.
        middle = (below >= total[:, None] / 2).argmax(axis=1)
        beyond = (below[each, middle] - total / 2) / np.maximum(power[each, middle], 1e-300)
        sums, span = np.concatenate(([0], np.cumsum(rectified))), round(_SMOOTHING * fs)
        return cls(
            np.sqrt(np.einsum("ij,ij->i", windows, windows) / length),
            windows.mean(axis=1),
            np.einsum("ij,j->i", power, np.arange(power.shape[1])) / np.maximum(total, 1e-300) * fs / length,
            np.where(total > 0, middle + 0.5 - beyond, 0) * fs / length,
            (sums[span:] - sums[:-span]) / span,
        )

    def errors(self, decoded: "EmgFeatures") -> dict[str, float]:
        if not self.rms.any():
            return {}
        active = self.rms >= _ACTIVE * np.sqrt(np.mean(self.rms**2))
        return {
            "rms_error": float(100 * np.abs(decoded.rms - self.rms).sum() / self.rms.sum()),
            "arv_error": float(100 * np.abs(decoded.arv - self.arv).sum() / self.arv.sum()),
            "mean_frequency_error": float(np.abs(decoded.mean_frequency - self.mean_frequency)[active].mean()),
            "median_frequency_error": float(np.abs(decoded.median_frequency - self.median_frequency)[active].mean()),
            "envelope_error": percent(energy(decoded.envelope - self.envelope), energy(self.envelope)),
        }


def beat_errors(original: NDArray[np.int64], decoded: NDArray[np.int64], fs: float) -> dict[str, float]:
    """Each beat, given as a sample's index, is paired with at most one of the other side: the nearest."""
    if not len(original):
        return {}
    shifts = np.zeros(0)
    if len(decoded):
        partners = _nearest(decoded, original)
        mutual = _nearest(original, decoded)[partners] == np.arange(len(original))
        shifts = np.abs(decoded[partners] - original)[mutual] / fs
        shifts = shifts[shifts <= _SAME_BEAT]
    errors = {
        "beats_kept": 100 * len(shifts) / len(original),
        "beats_added": 100 * (len(decoded) - len(shifts)) / len(original),
    }
    return errors | ({"beat_timing_error": 1000 * float(shifts.mean())} if len(shifts) else {})


def _nearest(among: NDArray[np.int64], places: NDArray[np.int64]) -> NDArray[np.intp]:
    return np.searchsorted((among[1:] + among[:-1]) / 2, places)


class ClinicalMeter:
    """One original channel, read once, against which any number of decoded ones are held."""

    def __init__(self, channel: Channel, signal: SignalKind) -> None:
        self._channel, self._signal, self._fs = channel, signal, channel.fs or 0.0

    def errors(self, decoded: NDArray[Any]) -> dict[str, float]:
        if self._fs and self._signal == "ecg":
            (beats, sign), (rough, shapes) = self._beats, self._complexes(decoded)
            return beat_errors(beats, _peaks(rough, sign * shapes), self._fs)
        if not self._fs or self._signal != "emg":
            return {}
        before, after = self._band, in_band(centred(self._channel, decoded), self._fs)
        if not self._emg or not (features := EmgFeatures.of(after, self._fs)):
            return {}
        return {"band_prdn": percent(energy(after - before), energy(before)), **self._emg.errors(features)}

    @cached_property
    def _band(self) -> Floats:
        return in_band(centred(self._channel, self._channel.samples), self._fs)

    @cached_property
    def _emg(self) -> EmgFeatures | None:
        return EmgFeatures.of(self._band, self._fs)

    @cached_property
    def _beats(self) -> tuple[NDArray[np.int64], float]:
        """The original's, and the sign of their main wave."""
        rough, shapes = self._complexes(self._channel.samples)
        sign = -1.0 if shapes.max(axis=1).sum() < -shapes.min(axis=1).sum() else 1.0
        return _peaks(rough, sign * shapes), sign

    def _complexes(self, samples: NDArray[Any]) -> tuple[NDArray[np.int64], Floats]:
        """Where the detector puts each beat, and the samples around it."""
        from sigfold.analysis.qrs import find_beats

        values, reach = centred(self._channel, samples), max(round(_HALF_QRS * self._fs), 1)
        rough = find_beats(values, self._fs)
        shapes = values.take(rough[:, None] + np.arange(-reach, reach + 1), mode="clip")
        return rough, shapes - (shapes[:, :1] + shapes[:, -1:]) / 2


def _peaks(rough: NDArray[np.int64], shapes: Floats) -> NDArray[np.int64]:
    """The detector works at a low rate, so each beat is moved to the sample at its peak."""
    return np.unique(rough + shapes.argmax(axis=1) - shapes.shape[1] // 2)
