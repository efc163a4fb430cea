"""The error in the band of EMG. Heartbeats and movement can hide it from every measure of the whole signal."""

import numpy as np

from sigfold.metrics.energies import Floats, percent
from sigfold.recording import ChannelInfo, kind_of_label
from sigfold.recording.labels import volts_in

EMG_BAND = (20, 450)
"""Hz. Below it lie drift and movement, which may carry far more power than the muscle."""
_WINDOWS = 128
"""About so many of a long channel's windows are measured, evenly spread."""


def may_be_emg(channel: ChannelInfo) -> bool:
    """Its rate spans the band, and neither its label nor its unit says that it is something else."""
    unit_fits = channel.unit.strip().lower() in ("", "adu", "nu") or volts_in(channel.unit) is not None
    kind = kind_of_label(channel.label)
    return (channel.fs or 0) >= 2 * EMG_BAND[1] and (kind == "emg" or (kind is None and unit_fits))


class BandMeter:
    """Takes a channel's windows in order, as rows, with their errors."""

    def __init__(self, fs: float, windows: int) -> None:
        self._fs, self._stride, self._seen = fs, max(windows // _WINDOWS, 1), 0
        self._signal = self._error = 0.0

    def add(self, values: Floats, errors: Floats, drift_and_hum: Floats) -> None:
        """`drift_and_hum` has orthonormal columns, and what lies in them counts as no signal."""
        chosen = slice(-self._seen % self._stride, None, self._stride)
        self._seen += len(values)
        values = values[chosen]
        self._signal += self._energy(values - values @ drift_and_hum @ drift_and_hum.T)
        self._error += self._energy(errors[chosen])

    def percent(self) -> float | None:
        return percent(self._error, self._signal) if self._signal else None

    def _energy(self, windows: Floats) -> float:
        length = windows.shape[1]
        hertz = np.fft.rfftfreq(length, 1 / self._fs)
        spectra = np.fft.rfft(windows * np.hanning(length))[:, (hertz >= EMG_BAND[0]) & (hertz <= EMG_BAND[1])]
        return float(np.square(np.abs(spectra)).sum())
