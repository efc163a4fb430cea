"""A channel beside its decoded self, reduced to what a page draws. Its size does not grow with the channel's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.spectrum import Floats, power_density
from sigfold.buffers.lazy import LazyArray
from sigfold.metrics import LocalErrors, Meter
from sigfold.metrics.local import LevelMeter
from sigfold.metrics.survey import Survey, survey
from sigfold.recording import ChannelInfo

_BINS = 800
_PIECE = 1 << 18
_MOST_CLOSE = 1024
"""Samples in the close-up. More would merge into a band."""
_SEGMENTS = 256
"""Those of a long channel that its spectra are the mean of, evenly spread."""
_LONGEST_SEGMENT = 1024


@dataclass(frozen=True)
class Envelope:
    """The least and the greatest value in each bin of time."""

    lows: Floats
    highs: Floats


@dataclass(frozen=True)
class Windows:
    """The windows of local PRDN. Where there are too many to draw, the worst of every few."""

    edges: Floats
    levels: Floats
    errors: Floats
    lost: Floats
    """The share of the time between two edges in which most of the detail is lost."""


@dataclass(frozen=True)
class CloseUp:
    times: Floats
    original: Floats
    decoded: Floats
    level: float
    error: float
    """This and `level` are the RMS over the whole window."""


@dataclass(frozen=True)
class Spectra:
    """Power densities in dB."""

    frequencies: Floats
    original: Floats
    decoded: Floats
    error: Floats


@dataclass(frozen=True)
class ChannelTrace:
    """Values are in the channel's unit. Times are seconds of signal, or samples where no rate is known."""

    unit: str
    timed: bool
    times: Floats
    signal: Envelope
    error: Envelope
    windows: Windows
    worst: CloseUp
    spectra: Spectra | None
    """None if no stretch without missing samples is long enough."""


@dataclass(frozen=True)
class _Pair:
    found: Survey
    original: LazyArray
    decoded: LazyArray

    def physical(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """With NaN for missing samples, and for marks that would dwarf the rest."""
        samples, channel = self.original[start:stop], self.found.channel
        both = channel.calibrated(samples), channel.calibrated(self.decoded[start:stop])
        mask = self.found.left_out(samples)
        for values in both:
            values[~(np.abs(values) < 1e100)] = np.nan
            if mask is not None:
                values[mask] = np.nan
        return both

    def times(self, positions: NDArray[Any]) -> Floats:
        channel = self.found.channel
        return np.asarray(channel.start + positions / channel.fs if channel.fs else positions, np.float64)

    @property
    def scale(self) -> float:
        """From the unit of levels and errors to the channel's own."""
        return self.found.spread.unit / abs(self.found.channel.gain or 1)


def trace(channel: ChannelInfo, original: LazyArray, decoded: LazyArray) -> ChannelTrace:
    found = survey(channel, original)
    pair, length = _Pair(found, original, decoded), len(original)
    meter = Meter(channel, found.spread.unit, LevelMeter(found, original))
    for start in range(0, length, _PIECE):
        meter.add(original[start : start + _PIECE], decoded[start : start + _PIECE])
    local = meter.windows()
    assert local
    size = -(-length // _BINS)
    signal, error = _envelopes(pair, size)
    return ChannelTrace(
        unit=channel.unit,
        timed=bool(channel.fs),
        times=pair.times(np.minimum(np.arange(0, length, size) + (size - 1) / 2, length - 1)),
        signal=signal,
        error=error,
        windows=_windows(pair, local, local.lost_windows(meter.least_detail)),
        worst=_close_up(pair, local),
        spectra=_spectra(pair),
    )


def _envelopes(pair: _Pair, size: int) -> tuple[Envelope, Envelope]:
    """Of the signal and of its error, in bins of `size` samples."""
    length = len(pair.original)
    lows, highs = np.full((2, 2, -(-length // size)), np.nan)
    for start in range(0, length, _PIECE):
        original, decoded = pair.physical(start, start + _PIECE)
        bins = np.arange(start // size, (start + len(original) - 1) // size + 1)
        starts = np.maximum(bins * size - start, 0)
        both = np.stack([original, decoded - original])
        lows[:, bins] = np.fmin(lows[:, bins], np.fmin.reduceat(both, starts, axis=1))
        highs[:, bins] = np.fmax(highs[:, bins], np.fmax.reduceat(both, starts, axis=1))
    return Envelope(lows[0], highs[0]), Envelope(lows[1], highs[1])


def _windows(pair: _Pair, local: LocalErrors, lost: NDArray[np.bool_]) -> Windows:
    count = len(local.levels)
    size = -(-count // (_BINS // 2))
    starts = np.arange(0, count, size)
    worst = [start + int(local.percents[start : start + size].argmax()) for start in starts]
    return Windows(
        edges=pair.times(np.append(starts * local.window, len(pair.original))),
        levels=local.levels[worst] * pair.scale,
        errors=local.errors[worst] * pair.scale,
        lost=np.add.reduceat(lost.astype(np.float64), starts) / np.diff(starts, append=count),
    )


def _close_up(pair: _Pair, local: LocalErrors) -> CloseUp:
    # The last window may be a stub of a few samples, which would show nothing.
    whole = max(len(pair.original) // local.window, 1)
    worst = int(local.percents[:whole].argmax())
    start = worst * local.window
    original, decoded = pair.physical(start, start + local.window)
    peak = int(np.nan_to_num(np.abs(decoded - original)).argmax())
    first = max(min(peak - _MOST_CLOSE // 2, len(original) - _MOST_CLOSE), 0)
    shown = slice(first, first + _MOST_CLOSE)
    return CloseUp(
        times=pair.times(start + np.arange(len(original))[shown]),
        original=original[shown],
        decoded=decoded[shown],
        level=float(local.levels[worst]) * pair.scale,
        error=float(local.errors[worst]) * pair.scale,
    )


def _spectra(pair: _Pair) -> Spectra | None:
    length = len(pair.original)
    size = min(_LONGEST_SEGMENT, 1 << max(length // 16, 16).bit_length() - 1)
    starts = np.linspace(0, length - size, min(2 * length // size, _SEGMENTS) if length >= size else 0)
    segments = [np.stack(pair.physical(start, start + size)) for start in starts.astype(int).tolist()]
    segments = [each for each in segments if not np.isnan(each).any()]
    if not segments:
        return None
    original, decoded = np.concatenate(segments, axis=1)
    fs = pair.found.channel.fs or 1
    densities = [power_density(values, fs, size) for values in (original, decoded, decoded - original)]
    return Spectra(densities[0][0], *(density for _, density in densities))
