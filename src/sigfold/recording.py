"""Recordings and their channels."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import SigfoldError, UsageError, warn

_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "nv": 1e-9}
_MNE_KINDS = {
    "emg": r"emg",
    "ecg": r"e[ck]g|^(ml)?i{1,3}$|^av[rlf]$|^v[1-6]$",
    "eog": r"eog",
    "eeg": r"eeg|^(fp|af|f|ft|fc|t|c|tp|cp|p|po|o|i)(z|\d\d?)\b",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelInfo:
    """All that is known of a channel but its samples. The physical value is (sample − baseline) / gain."""

    label: str = ""
    fs: float | None = None
    """Samples a second."""
    bits: int | None = None
    """The converter's resolution, which only counts `cf` and `cr`."""
    gain: float = 1.0
    baseline: float = 0.0
    unit: str = ""
    start: float = 0.0
    """Seconds from the start of the recording to the first sample."""
    exact: bool = False
    """A trigger, status, counter or time channel, which lossy coding leaves alone."""
    invalid: int | None = None
    """The integer that marks a missing sample. Among floats, whatever is not finite does."""
    limits: tuple[int, int] | None = None
    """The stated digital range: lossy coding keeps inside it every sample that was inside."""
    decimals: int | None = None
    """For float64 samples that were written as text: each is k / 10.0**decimals, and lossy coding keeps them so."""

    def described(self) -> dict[str, Any]:
        """These fields as keywords, to describe other samples with."""
        return {field.name: getattr(self, field.name) for field in fields(ChannelInfo)}

    def missing(self, samples: NDArray[Any]) -> NDArray[np.bool_]:
        """Which of these samples are marks and not measurements."""
        if samples.dtype.kind != "f" and self.invalid is None:
            return np.zeros(samples.shape, bool)
        return np.asarray(~np.isfinite(samples) if samples.dtype.kind == "f" else samples == self.invalid)

    def calibrated(self, samples: NDArray[Any]) -> NDArray[np.float64]:
        """The physical values of these samples."""
        with np.errstate(all="ignore"):
            values = (samples.astype(np.float64) - self.baseline) / self.gain
        if samples.dtype.kind != "f":
            values[self.missing(samples)] = np.nan
        return values


@dataclass(frozen=True, eq=False)
class Channel(ChannelInfo):
    samples: NDArray[Any]
    """Digital values, one-dimensional."""

    @property
    def physical(self) -> NDArray[np.float64]:
        """The samples in `unit`, with NaN for missing ones."""
        return self.calibrated(np.asarray(self.samples))


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordingInfo:
    """All that is known of a recording but its channels."""

    started: str | None = None
    """The date and time of the start, as far as the file states them, in ISO 8601."""
    gaps: tuple[tuple[float, float], ...] = ()
    """Interruptions that the samples skip: the seconds of signal before each, and its length in seconds."""
    extras: tuple[str, ...] = ()
    """What else the source holds, in words ("12 annotations"). Only its own format carries these."""

    def described(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(RecordingInfo)}

    def elapsed(self, seconds: NDArray[np.float64] | float) -> NDArray[np.float64]:
        """From seconds of signal to seconds since the start, which count the gaps."""
        places, lengths = np.array(self.gaps, np.float64).reshape(-1, 2).T
        skipped = np.concatenate([[0], np.cumsum(lengths)])
        # The allowance puts a sample that is at a gap but for rounding after it.
        return np.asarray(seconds + skipped[np.searchsorted(places, np.add(seconds, 1e-9), "right")])

    def moment(self, seconds: float) -> datetime | None:
        """When the signal had run for so long, if the date is known."""
        try:
            return datetime.fromisoformat(self.started or "") + timedelta(seconds=float(self.elapsed(seconds)))
        except (ValueError, OverflowError):
            return None


@dataclass(frozen=True, eq=False)
class Recording(RecordingInfo):
    channels: Sequence[Channel]

    def to_pandas(self, *, physical: bool = True) -> Any:
        """A `DataFrame` with a column for each channel, indexed by seconds, or by sample where no rate is known.

        A channel is NaN at the times that only channels of another rate have.
        """
        pandas = _library("pandas")
        timed = all(channel.fs for channel in self.channels if len(channel.samples))
        columns = []
        for channel in self.channels:
            index: NDArray[Any] = np.arange(len(channel.samples))
            if timed:
                # Rounded, so that the same instant is the same number at every rate.
                index = self.elapsed(channel.start + index / (channel.fs or 1)).round(9)
            columns.append(pandas.Series(channel.physical if physical else channel.samples, index))
        if len({(len(own.samples), own.fs, own.start) for own in self.channels}) > 1 and not all(
            column.index.is_unique for column in columns
        ):
            raise SigfoldError("the time stamps go backwards, so channels of different rates share no index")
        frame = pandas.concat(columns, axis=1, sort=True) if columns else pandas.DataFrame()
        return frame.set_axis(distinct_labels(self.channels), axis=1).rename_axis("time" if timed else "sample")

    def to_mne(self) -> Any:
        """An `mne.io.RawArray` in volts. Channel types follow from the labels, and gaps become boundaries."""
        mne = _library("mne")
        if len({(channel.fs, len(channel.samples), channel.start) for channel in self.channels}) != 1:
            raise UsageError("MNE needs channels of one rate and length; choose some with read(channels=...)")
        fs, start = self.channels[0].fs, self.channels[0].start
        if not fs:
            raise UsageError("MNE needs the sampling rate, which is not stated; give it with read(fs=...)")
        kinds = [_mne_kind(channel) for channel in self.channels]
        data = np.empty((len(kinds), len(self.channels[0].samples)))
        for row, channel, kind in zip(data, self.channels, kinds, strict=True):
            row[:] = channel.samples if kind == "stim" else channel.physical * _VOLTS.get(channel.unit.lower(), 1.0)
        raw = mne.io.RawArray(data, mne.create_info(distinct_labels(self.channels), fs, kinds), verbose="error")
        if moment := self.moment(start):
            raw.set_meas_date(moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC))
        if breaks := [place - start for place, _ in self.gaps if 0 < place - start < data.shape[1] / fs]:
            warn("MNE holds no gaps: the samples follow one another, with a boundary marked at each gap")
            raw.set_annotations(
                mne.Annotations(breaks * 2, 0, np.repeat(["BAD boundary", "EDGE boundary"], len(breaks)))
            )
        return raw

    @classmethod
    def from_mne(cls, raw: Any) -> "Recording":
        """The samples of an `mne.io.Raw` as floats in its own units. Stimulus channels are marked as exact."""
        mne = _library("mne")
        if not isinstance(raw, mne.io.BaseRaw):
            raise UsageError(f"from_mne takes an mne.io.Raw, not {type(raw).__name__}")
        if len(raw.annotations):
            warn(f"a Recording holds no annotations, so the {len(raw.annotations)} of this Raw are left out")
        fiff, fs, date = mne.io.constants.FIFF, float(raw.info["sfreq"]), raw.info["meas_date"]
        units = {fiff.FIFF_UNIT_V: "V", fiff.FIFF_UNIT_T: "T", fiff.FIFF_UNIT_T_M: "T/m"}
        channels = [
            Channel(
                row,
                label=own["ch_name"],
                fs=fs,
                unit="" if kind == "stim" else units.get(own["unit"], ""),
                exact=kind == "stim",
            )
            for row, own, kind in zip(raw.get_data(), raw.info["chs"], raw.get_channel_types(), strict=True)
        ]
        first = date and (date + timedelta(seconds=raw.first_time)).replace(tzinfo=None).isoformat()
        return cls(channels, started=first)


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise SigfoldError(f"this conversion needs {name}: pip install {name}") from error


def _mne_kind(channel: ChannelInfo) -> str:
    label = channel.label.lower()
    if channel.exact and re.search(r"sti|status|tri?g|mark|event|ttl", label):
        return "stim"
    kinds = [kind for kind, pattern in _MNE_KINDS.items() if re.search(pattern, label)]
    # MNE takes every physiological type to be in volts.
    return kinds[0] if kinds and channel.unit.lower() in _VOLTS else "misc"


def distinct_labels(channels: Sequence[ChannelInfo]) -> list[str]:
    """The labels, with the index in place of one that is empty and after one that is repeated."""
    counts = Counter(channel.label for channel in channels)
    labels = []
    for index, channel in enumerate(channels):
        label = channel.label
        if not label or counts[label] > 1:
            label = f"{label}-{index}" if label else f"ch{index}"
            while label in counts:
                label += "_"
        labels.append(label)
    return labels


def find_channels(channels: Sequence[ChannelInfo], names: Sequence[str | int] | str | int) -> list[int]:
    """The indices of the channels with these labels or indices. A label that several channels share names them all."""
    found = []
    for name in names if isinstance(names, Iterable) and not isinstance(names, str) else [names]:
        matches = [index for index, channel in enumerate(channels) if channel.label == name]
        if not matches and str(name).isdecimal() and int(name) < len(channels):
            matches = [int(name)]
        if not matches:
            labels = ", ".join(channel.label for channel in channels[:12] if channel.label)
            known = f"{labels}{', ...' if len(channels) > 12 else ''} or " if labels else ""
            raise UsageError(f"there is no channel '{name}'; use {known}an index below {len(channels)}")
        found += matches
    return found
