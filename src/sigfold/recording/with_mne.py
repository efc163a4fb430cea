"""To and from MNE-Python."""

from collections.abc import Sequence
from datetime import UTC, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import UsageError, warn
from sigfold.recording.channels import Channel, ChannelInfo, distinct_labels
from sigfold.recording.labels import kind_of_label, volts_in
from sigfold.recording.timeline import Annotation, RecordingInfo, without_gaps
from sigfold.recording.triggers import is_status, is_status_word, is_trigger, trigger_codes
from sigfold.terminal import counted


def _kind(channel: ChannelInfo) -> str:
    if is_trigger(channel):
        return "stim"
    kind = kind_of_label(channel.label)
    # MNE takes every physiological type to be in volts.
    return kind if kind and volts_in(channel.unit) else "misc"


def _codes(channel: Channel) -> NDArray[Any]:
    """MNE cuts the fraction off a code. Where that would leave no event at all, the digital values are the codes."""
    samples = np.asarray(channel.samples)
    if samples.dtype.kind == "f":
        return np.nan_to_num(channel.physical, posinf=0, neginf=0)
    digital = np.where(channel.missing(samples), 0, samples)
    codes = trigger_codes(channel, samples) if is_status(channel) else np.nan_to_num(channel.physical).round(6)
    is_word = is_status_word(channel, samples.dtype)
    return codes if is_word or (len(codes) and np.ptp(np.trunc(codes))) else digital


def _annotations(info: RecordingInfo, start: float, seconds: float) -> list[Annotation]:
    """In seconds from the first sample, and cut to the samples, as MNE wants them."""
    found = []
    for each in without_gaps(info, info.annotations):
        onset = round(each.onset - start, 9)
        if onset <= seconds and onset + each.duration >= 0:
            duration = min(each.duration + min(onset, 0), seconds - max(onset, 0))
            found.append(Annotation(max(onset, 0), duration, each.text))
    if outside := len(info.annotations) - len(found):
        warn(f"MNE holds no annotations outside the samples, so it is given {counted(outside, 'annotation')} fewer")
    if breaks := [place - start for place, _ in info.gaps if 0 < place - start < seconds]:
        warn("MNE holds no gaps: the samples follow one another, with a boundary marked at each gap")
        found += [Annotation(place, 0, text) for place in breaks for text in ("BAD boundary", "EDGE boundary")]
    return found


def to_raw(mne: Any, info: RecordingInfo, channels: Sequence[Channel]) -> Any:
    if len({(channel.fs, len(channel.samples), channel.start) for channel in channels}) != 1:
        raise UsageError("MNE needs channels of one rate and length; choose some with read(channels=...)")
    fs, start = channels[0].fs, channels[0].start
    if not fs:
        raise UsageError("MNE needs the sampling rate, which is not stated; give it with read(fs=...)")
    kinds = [_kind(channel) for channel in channels]
    data = np.empty((len(kinds), len(channels[0].samples)))
    for row, channel, kind in zip(data, channels, kinds, strict=True):
        row[:] = _codes(channel) if kind == "stim" else channel.physical * (volts_in(channel.unit) or 1.0)
    raw = mne.io.RawArray(data, mne.create_info(distinct_labels(channels), fs, kinds), verbose="error")
    if moment := info.moment(start):
        raw.set_meas_date(moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC))
    if marks := _annotations(info, start, data.shape[1] / fs):
        columns = ([getattr(each, field) for each in marks] for field in ("onset", "duration", "text"))
        raw.set_annotations(mne.Annotations(*columns), emit_warning=False)
    return raw


def from_raw(mne: Any, raw: Any) -> tuple[RecordingInfo, list[Channel]]:
    if not isinstance(raw, mne.io.BaseRaw):
        raise UsageError(f"from_mne takes an mne.io.Raw, not {type(raw).__name__}")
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
    # MNE's onsets count from the start of the acquisition, which is `first_time` before the first sample.
    annotations = [
        Annotation(round(float(each["onset"] - raw.first_time), 9), float(each["duration"]), str(each["description"]))
        for each in raw.annotations
    ]
    if any(raw.annotations.ch_names):
        warn("an annotation here holds for the whole recording, so those of this Raw lose the channels that they name")
    first = date and (date + timedelta(seconds=raw.first_time)).replace(tzinfo=None).isoformat()
    return RecordingInfo(started=first, annotations=annotations), channels
