"""Compares a channel with its decoded self."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray
from sigfold.metrics.energies import Spread, difference, energy, percent, present
from sigfold.metrics.local import LevelMeter, LocalErrors
from sigfold.metrics.survey import Survey, survey
from sigfold.recording import ChannelInfo, missing

_PIECE = 1 << 16  # Small enough to stay in the processor's cache from one measure to the next.
_FLICKER = 0.6
"""The level of integers that only flicker in their last bit, which is no detail to lose."""

REPORT_WINDOW = 10.0
"""Seconds in the windows whose worst PRDN is reported."""


@dataclass(frozen=True)
class Distortion:
    """What lossy coding did to one channel. PRD and PRDN are percentages."""

    prd: float = 0.0
    prdn: float = 0.0
    max_error: float = 0.0
    worst_prdn: float | None = None
    """The worst PRDN over 10-second windows; None where the rate is unknown, or it was not measured."""
    local_prdn: float | None = None
    """The least `local_prdn` whose promise is kept; None where it was not measured."""
    lost: float | None = None
    """The percentage of the windows of local PRDN that lost most of their detail."""
    band_prdn: float | None = None
    """The PRDN in the band of EMG, of a channel that may be EMG. An archive does not record it."""


class Meter:
    """Compares a channel with its decoded self, in consecutive pieces."""

    def __init__(
        self, channel: ChannelInfo, unit: float = 1.0, local: LevelMeter | None = None, whole: Spread | None = None
    ) -> None:
        """Without `local`, no window is measured. `whole`, the spread of all that will be added, saves time."""
        self._local, self.least_detail = local, 0.0
        self._channel = channel
        self._whole, self._whole_is_known = whole or Spread(channel.baseline, unit), whole is not None
        self._error = self._largest = self._worst = 0.0
        self._window = max(round(REPORT_WINDOW * channel.fs), 2) if channel.fs and local else None
        self._open = Spread(unit=unit)
        self._open_error = 0.0
        self._position = 0

    def add(self, original: NDArray[Any], decoded: NDArray[Any]) -> None:
        if original.dtype.kind != "f":
            self.least_detail = _FLICKER
        for start in range(0, len(original), _PIECE):
            self._add(np.ascontiguousarray(original[start : start + _PIECE]), decoded[start : start + _PIECE])

    def _add(self, original: NDArray[Any], decoded: NDArray[Any]) -> None:
        errors = difference(original, decoded, self._whole.unit)
        mask = missing(original, self._channel.invalid)
        if mask is not None:
            errors[mask] = 0
        if decoded.dtype.kind == "f":
            errors[np.isnan(errors)] = math.inf
        if self._local:
            self._local.add(original, errors)
        if not self._whole_is_known:
            self._whole.add(original if mask is None else original[~mask])
        self._error += energy(errors)
        self._largest = max(self._largest, float(errors.max(initial=0)), -float(errors.min(initial=0)))
        start = 0
        while self._window and start < len(original):
            stop = min(len(original), start + self._window - self._position % self._window)
            self._open.add(present(original[start:stop], self._channel.invalid))
            self._open_error += energy(errors[start:stop])
            self._position += stop - start
            if self._position % self._window == 0:
                self._close_window()
            start = stop

    def _close_window(self) -> None:
        if self._open.about_mean:
            self._worst = max(self._worst, percent(self._open_error, self._open.about_mean))
        self._open, self._open_error = Spread(unit=self._whole.unit), 0.0

    def windows(self) -> LocalErrors | None:
        """The level and the error of each short window, once all has been added."""
        return self._local.errors() if self._local else None

    def result(self) -> Distortion:
        # A last window of under a second has too few samples for its PRDN to mean much.
        if self._window and (self._position < self._window or self._open.count * 10 >= self._window):
            self._close_window()
        windows = self.windows()
        return Distortion(
            percent(self._error, self._whole.about_baseline),
            percent(self._error, self._whole.about_mean),
            self._largest * self._whole.unit,
            self._worst if self._window else None,
            float(windows.percents.max(initial=0)) if windows else None,
            windows.lost(self.least_detail) if windows else None,
            self._local.band.percent() if self._local and self._local.band else None,
        )


def meter_for(channel: ChannelInfo, samples: LazyArray, found: Survey | None = None, local: bool = True) -> Meter:
    """A meter for the channel whose original samples these are, all of which must be added to it."""
    found = found or survey(channel, samples)
    # PRD and PRDN keep their definitions, so outliers count in them.
    whole = None if found.outliers else found.spread
    return Meter(channel, found.spread.unit, LevelMeter(found, samples) if local else None, whole)


def distortion(original: NDArray[Any], decoded: NDArray[Any], channel: ChannelInfo | None = None) -> Distortion:
    """The distortion of one channel that is in memory."""
    meter = meter_for(channel or ChannelInfo(), original)
    meter.add(original, decoded)
    return meter.result()
