"""What the XML members of an OTB file say of its signal members, which hold interleaved samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.markup import child_text
from sigfold.recording.labels import volts_in

_PACKINGS = {2: "<i2", 3: "<i3", 4: "<i4", 8: "<f8"}
_CONTROL = {"exact": True, "reason": "a control channel of the amplifier"}
_UNDESCRIBED = {"exact": True, "reason": "its file does not describe it"}
_CONTROL_ADAPTERS = ("AdapterControl", "AdapterQuaternions")


@dataclass(frozen=True)
class SignalMember:
    packing: str
    channels: list[dict[str, Any]]
    """The fields of each one's track."""


def _blank_channels(count: int, fs: float | None) -> list[dict[str, Any]]:
    if count < 1:
        raise SigfoldError("the OTB file states no number of channels")
    return [{"fs": fs, **_UNDESCRIBED} for _ in range(limits.CHANNELS.check(count))]


def _input_range(device: str, adapter: str) -> float:
    """In volts. An .otb+ file leaves it out, so these are the maker's figures."""
    if device == "SYNCSTATION" and adapter.startswith(("Direct connection", "AdapterLoadCell")):
        return 5.0
    if device in ("DUE+", "QUATTRO+") or (device == "SYNCSTATION" and adapter in ("Due+", "Quattro+")):
        return 3.3
    return 5.0 if device in ("QUATTROCENTO", "QUATTRO", "DUE") else 4.8


def _prefilter(high_pass: str | None, low_pass: str | None) -> str:
    """As EDF spells it."""
    corners = {"HP": stated.number(high_pass), "LP": stated.number(low_pass)}
    return " ".join(f"{kind}:{hertz:g}Hz" for kind, hertz in corners.items() if hertz > 0)


def _plus_label(channel: Element, position: int) -> str:
    words = (channel.get(key, "").strip() for key in ("Muscle", "Side", "ID"))
    return " ".join([*(word for word in words if word and word.lower() != "not defined"), str(position + 1)])


def of_device(device: Element) -> SignalMember:
    """From the XML that has the name of a signal member in an .otb+ file."""
    fs, bits = stated.rate(stated.number(device.get("SampleFrequency"))), stated.integer(device.get("ad_bits"))
    if bits not in (12, 16, 24):
        raise SigfoldError(f"the OTB file has samples of {bits} bits, which are not read")
    name = device.get("Name", "").partition(";")[0].strip().upper()
    channels = _blank_channels(stated.integer(device.get("DeviceTotalChannels")), fs)
    for adapter in device.iter("Adapter"):
        kind = adapter.get("ID", "").partition(";")[0].strip()
        for channel in adapter.findall("Channel"):
            position = stated.integer(adapter.get("ChannelStartIndex")) + stated.integer(channel.get("Index"))
            if not 0 <= position < len(channels):
                raise SigfoldError(f"the OTB file describes a channel {position + 1}, and has {len(channels)}")
            gain = stated.number(adapter.get("Gain"), 1) * stated.number(channel.get("Gain"), 1)
            channels[position] = {"label": _plus_label(channel, position), "fs": fs, "bits": bits}
            if kind in _CONTROL_ADAPTERS:
                channels[position] |= _CONTROL
                continue
            channels[position]["prefilter"] = _prefilter(adapter.get("HighPassFilter"), adapter.get("LowPassFilter"))
            if gain:
                channels[position] |= stated.calibration(1000 * _input_range(name, kind) / 2**bits / gain, 0, "mV")
    return SignalMember("<i4" if bits == 24 else "<i2", channels)


def _track_fields(track: Element, size: int) -> dict[str, Any]:
    unit, bits = child_text(track, "UnitOfMeasurement"), stated.integer(track.findtext("ADC_Nbits"))
    fields: dict[str, Any] = {"fs": stated.rate(stated.number(track.findtext("SamplingFrequency")))}
    if child_text(track, "IsControl").lower() == "true":
        fields |= _CONTROL
    else:
        fields["prefilter"] = _prefilter(track.findtext(".//HighPassFilter"), track.findtext(".//LowPassFilter"))
    if size == 8:
        return fields | {"unit": unit}
    scale = stated.number(track.findtext("UnitOfMeasurementFactor"), 1 / (volts_in(unit or "mV") or 1))
    if 0 < bits <= 64:
        gain = stated.number(track.findtext("Gain"), 1)
        scale *= stated.number(track.findtext("ADC_Range"), 1) / 2**bits / gain if gain else 0
        fields["bits"] = min(bits, 8 * size)
    return fields | stated.calibration(scale, 0, unit or "mV")


def _usual_size(track: Element) -> int:
    """Of a sample, in files that do not state it."""
    if "trapezoid" in child_text(track, "Title").lower():
        return 8
    return 4 if child_text(track, "Device").startswith("Novecento") else 2


def of_tracks(tracks: Sequence[Element]) -> SignalMember:
    """From the `TrackInfo` elements of an .otb4 file that name one signal member."""

    def integer(track: Element, key: str, default: int = 0) -> int:
        return stated.integer(track.findtext(key), default)

    counts = [limits.CHANNELS.check(integer(track, "NumberOfChannels", 1)) for track in tracks]
    total = integer(tracks[0], "TotalChannelsInFile") or integer(tracks[0], "ChannelsInBlock") or sum(counts)
    size = integer(tracks[0], "SampleSize", _usual_size(tracks[0]))
    if size not in _PACKINGS or any(integer(track, "SampleSize", size) != size for track in tracks):
        raise SigfoldError(f"the OTB file has samples of {size} bytes or of several sizes, which are not read")
    channels = _blank_channels(total, _track_fields(tracks[0], size)["fs"])
    # The first counts through all members in some files, and then only the second fits.
    for key in ("AcquisitionChannel", "ChannelOffsetInSubPacket"):
        firsts = [integer(track, key, -1) for track in tracks]
        if all(0 <= first <= total - count for first, count in zip(firsts, counts, strict=True)):
            break
    else:
        raise SigfoldError(f"the OTB file's tracks do not fit its {total} channels")
    # A channel may be shown in several tracks, and the first of them describes it.
    for track, first, count in reversed(list(zip(tracks, firsts, counts, strict=True))):
        title = " ".join(filter(None, (child_text(track, "Title"), child_text(track, "SubTitle"))))
        fields = _track_fields(track, size)
        for index in range(count):
            channels[first + index] = {"label": f"{title} {index + 1}" if count > 1 else title, **fields}
    return SignalMember(_PACKINGS[size], channels)
