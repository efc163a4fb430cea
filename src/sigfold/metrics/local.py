"""Local PRDN: the error in each short window, against that window's level without drift and hum (docs/targets.md)."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray, pieces
from sigfold.metrics.band import BandMeter, may_be_emg
from sigfold.metrics.energies import Floats, difference
from sigfold.metrics.survey import Survey

_SECONDS = 0.5
_WINDOW_WITHOUT_RATE = 512
_SHORTEST, _LONGEST = 32, 1 << 16
_MAINS = (50, 60, 100, 120, 150, 180)
_DRIFT_DEGREE = 3
"""A straight line would leave the bend of a large drift, and that would pass for detail."""
_PIECE = 1 << 16

_PARTS = 16
_MOST_RAISED = 4.0
"""The loudest two parts of a window may raise its level to this many times that of the others."""
_MOST_SWING = 3.0
_LOST = 0.7
"""A window whose error is this share of its level has lost half of its detail's energy."""

_SEGMENT, _SEGMENTS = 2048, 16
_MOST_LINES = 3
_LINE_PROMINENCE = 30.0


@dataclass(frozen=True)
class Levels:
    """For each window, the RMS of its detail, in the survey's unit, and the number of its true samples."""

    window: int
    levels: Floats
    counts: NDArray[np.int64]

    @cached_property
    def _rest_and_activity(self) -> tuple[float, float]:
        live = self.levels[self.levels > 0]
        rest, activity = np.quantile(live, [0.1, 0.9]) if len(live) else (0, 0)
        return float(rest), float(activity)

    def allowed(self, percent: float) -> Floats:
        """The summed squared error that `local_prdn=percent` allows each window."""
        rest, activity = self._rest_and_activity
        floor = min(rest / 3, percent / 100 * activity)
        return np.square(np.maximum(percent / 100 * self.levels, floor)) * self.counts


@dataclass(frozen=True)
class LocalErrors(Levels):
    errors: Floats
    """The RMS error in each window."""

    @cached_property
    def percents(self) -> Floats:
        """For each window, the least `local_prdn` that allows its error."""
        rest, activity = self._rest_and_activity
        references = np.where(self.errors <= rest / 3, np.maximum(self.levels, activity), self.levels)
        # A window with no detail has only the floor to be measured against.
        references = np.where(references > 0, references, rest / 3)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.errors > 0, 100 * self.errors / references, 0.0)

    @property
    def worst(self) -> int:
        """The index of the window that fares worst."""
        return int(self.percents.argmax())

    def lost_windows(self, least: float) -> NDArray[np.bool_]:
        """Which windows have a level above `least`, and lost most of their detail."""
        return (self.levels > least) & (self.percents > 100 * _LOST)

    def lost(self, least: float) -> float:
        """The percentage of windows that lost most of their detail, among those whose level is above `least`."""
        live = self.levels > least
        return 100 * float(np.mean(self.lost_windows(least)[live])) if live.any() else 0.0


class LevelMeter:
    """Takes a channel in consecutive pieces of any length, and with them their errors if those are to be measured."""

    def __init__(self, survey: Survey, samples: LazyArray) -> None:
        self._survey = survey
        fs = survey.channel.fs
        self.window = local_window(fs, len(samples))
        self._hum = tuple(hertz / fs for hertz in _MAINS if hertz < fs / 2) if fs else _lines(survey, samples)
        self.band = BandMeter(fs, len(samples) // self.window) if fs and may_be_emg(survey.channel) else None
        self._levels: list[Floats] = [np.empty((2, 0))]
        self._counts: list[NDArray[np.int64]] = [np.empty(0, np.int64)]
        self._errors: list[Floats] = [np.empty(0)]
        self._rest: NDArray[Any] = np.empty(0, samples.dtype)
        self._rest_errors: Floats = np.empty(0)

    def add(self, samples: NDArray[Any], errors: Floats | None = None) -> None:
        if len(self._rest):
            samples = np.concatenate([self._rest, samples])
            errors = None if errors is None else np.concatenate([self._rest_errors, errors])
        whole = len(samples) // self.window * self.window
        self._measure(samples[:whole], None if errors is None else errors[:whole], self.window)
        self._rest = samples[whole:].copy()
        self._rest_errors = np.empty(0) if errors is None else errors[whole:].copy()

    def levels(self) -> Levels:
        self._measure(self._rest, self._rest_errors if len(self._rest_errors) else None, max(len(self._rest), 1))
        self._rest, self._rest_errors = self._rest[:0], self._rest_errors[:0]
        return Levels(self.window, _without_swings(*np.hstack(self._levels)), np.concatenate(self._counts))

    def errors(self) -> LocalErrors:
        found = self.levels()
        errors = np.sqrt(np.concatenate(self._errors) / np.maximum(found.counts, 1))
        return LocalErrors(found.window, found.levels, found.counts, errors)

    def _measure(self, samples: NDArray[Any], errors: Floats | None, length: int) -> None:
        if not len(samples):
            return
        windows, basis = samples.reshape(-1, length), _basis(length, self._hum)
        unit, mask = self._survey.spread.unit, self._survey.left_out(samples)
        values = difference(windows, windows[:, :1], unit)
        counts = np.full(len(windows), length)
        if mask is not None:
            mask = mask.reshape(windows.shape)
            counts -= mask.sum(axis=1)
            values[counts < length] = 0
        levels = _level(values, basis)
        if mask is not None:
            for at in np.flatnonzero((counts < length) & (counts > 0)):
                true = windows[at, ~mask[at]]
                levels[:, [at]] = _level(difference(true, true[:1], unit)[None], _orthonormal(basis[~mask[at]]))
        self._levels.append(levels)
        self._counts.append(counts)
        if errors is not None:
            rows = errors.reshape(windows.shape)
            rows = rows if mask is None else np.where(mask, 0, rows)
            self._errors.append(np.einsum("ij,ij->i", rows, rows))
            if self.band and length == self.window:
                self.band.add(values, rows if mask is None else rows * (counts == length)[:, None], basis)


def local_window(fs: float | None, length: int) -> int:
    """The samples in a window of local PRDN."""
    window = min(max(round(min(_SECONDS * fs, _LONGEST)), _SHORTEST), _LONGEST) if fs else _WINDOW_WITHOUT_RATE
    return max(min(window, length), 1)


def measure_levels(survey: Survey, samples: LazyArray) -> Levels:
    meter = LevelMeter(survey, samples)
    for piece in pieces(samples, max(_PIECE // meter.window, 1) * meter.window):
        meter.add(piece)
    return meter.levels()


def _level(values: Floats, basis: Floats) -> Floats:
    """For each row, less what lies in the basis: its RMS, and its roughness, which is the RMS of its steps."""
    length = values.shape[1]
    fitted = values @ basis
    detail = fitted @ basis.T
    np.subtract(values, detail, out=detail)
    power: Floats = np.einsum("ij,ij->i", detail, detail) / length
    roughness = np.zeros(len(values))
    if length >= _SHORTEST:
        quieter, roughness = _quieter_power(_parted(detail)), _quieter_power(_steps(detail))
        # A spike spreads over its whole window by way of the hum that is fitted to it.
        spiked = power > 2 * quieter
        roughness[spiked] = np.minimum(roughness[spiked], _quieter_power(_steps(values[spiked])))
        power = np.minimum(power, _MOST_RAISED**2 * quieter)
    # What the fit leaves of pure drift is rounding, and no detail.
    power[power <= 1e-26 * np.einsum("ij,ij->i", fitted, fitted) / length] = 0
    return np.sqrt([power, roughness])


def _parted(windows: Floats) -> Floats:
    length = windows.shape[1] // _PARTS
    return windows[:, : _PARTS * length].reshape(len(windows), _PARTS, length)


def _steps(windows: Floats) -> Floats:
    """Every other one, which is enough."""
    parts = _parted(windows)
    return parts[..., 1::2] - parts[..., :-1:2]


def _quieter_power(parts: Floats) -> Floats:
    """The mean square of each window without its two loudest parts."""
    energies = np.sort(np.einsum("ijk,ijk->ij", parts, parts), axis=1)
    power: Floats = energies[:, :-2].mean(axis=1) / parts.shape[2]
    return power


def _without_swings(levels: Floats, roughness: Floats) -> Floats:
    """A window whose level far exceeds its roughness, as the channel goes, holds a slow swing: a cable moved."""
    live = roughness > 0
    if not live.any():
        return levels
    usual = np.quantile(levels[live] / roughness[live], 0.75)
    return np.where(live, np.minimum(levels, _MOST_SWING * usual * roughness), levels)


@lru_cache(maxsize=16)
def _basis(length: int, hum: tuple[float, ...]) -> Floats:
    """Orthonormal columns that span drift, and hum at these cycles a sample."""
    time = np.arange(length)
    waves = [wave(2 * np.pi * frequency * time) for frequency in hum for wave in (np.sin, np.cos)]
    return _orthonormal(np.column_stack([np.vander(2 * time / length - 1, _DRIFT_DEGREE + 1), *waves]))


def _orthonormal(columns: Floats) -> Floats:
    directions, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.ascontiguousarray(directions[:, sizes > 1e-12 * sizes[0]])


def _lines(survey: Survey, samples: LazyArray) -> tuple[float, ...]:
    """Where no rate says where hum lies: the most prominent narrow lines of the spectrum, in cycles a sample."""
    length = min(_SEGMENT, len(samples))
    starts = np.linspace(0, len(samples) - length, min(2 * len(samples) // max(length, 1), _SEGMENTS)).astype(np.int64)
    segments = [each for start in starts if survey.left_out(each := samples[start : start + length]) is None]
    if length < _WINDOW_WITHOUT_RATE or not segments:
        return ()
    values = np.array([difference(each, each[:1], survey.spread.unit) for each in segments])
    values -= values.mean(axis=1, keepdims=True)
    power = np.median(np.abs(np.fft.rfft(values * np.hanning(length))) ** 2, axis=0) + 1e-300
    reach = 8
    around = np.lib.stride_tricks.sliding_window_view(power, 2 * reach + 1)
    centres = power[reach:-reach]
    is_line = (centres == around.max(axis=1)) & (centres > _LINE_PROMINENCE * np.median(around, axis=1))
    peaks = np.flatnonzero(is_line) + reach
    peaks = peaks[np.argsort(-power[peaks])[:_MOST_LINES]]
    # Under a Hann window, the neighbours' heights give a tone's place between two bins (Grandke 1983).
    before, at, after = (np.sqrt(power[peaks + offset]) for offset in (-1, 0, 1))
    return tuple(((peaks + 2 * (after - before) / (before + 2 * at + after)) / length).tolist())
