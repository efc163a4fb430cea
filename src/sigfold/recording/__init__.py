"""Recordings and their channels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, timedelta
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import SigfoldError, UsageError, warn
from sigfold.recording.channels import Channel, ChannelInfo, distinct_labels, find_channels, missing
from sigfold.recording.labels import kind_of_label
from sigfold.recording.timeline import Annotation, RecordingInfo

__all__ = [
    "Annotation",
    "Channel",
    "ChannelInfo",
    "Recording",
    "RecordingInfo",
    "distinct_labels",
    "find_channels",
    "kind_of_label",
    "missing",
]

_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6, "nv": 1e-9}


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
    kind = kind_of_label(label)
    # MNE takes every physiological type to be in volts.
    return kind if kind and channel.unit.lower() in _VOLTS else "misc"
