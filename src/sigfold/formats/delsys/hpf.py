"""HPF files: chunks of headers and of samples (Data Translation, DT High Performance File Format, 2007)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.binary import BinaryReader
from sigfold.formats.shared.markup import child_text, parse_xml
from sigfold.formats.shared.runs import FileMap, Slot

_HEADER, _CHANNELS, _DATA, EVENT_KINDS, EVENTS = 0x1000, 0x2000, 0x3000, 0x4000, 0x5000
_CHUNK_HEAD = 16
_PACKINGS = {"int16": "<i2", "uint16": "<u2", "int32": "<i4", "uint32": "<u4", "float": "<f4", "double": "<f8"}
_DATE = re.compile(rb"<RecordingDate>(\d{4})/(\d\d)/(\d\d) ([\d:.]+)<")


@dataclass
class _Group:
    """The channels that share data chunks."""

    tracks: dict[int, int]
    """By their place in a data chunk's list."""
    first_index: int = 0
    """Of the last data chunk."""


def _calibration(channel: Element, packing: str) -> dict[str, Any]:
    """EMGworks stores physical values. Data Translation's own programs scale to volts, and then to a sensor's unit."""
    if packing[1] != "f" and channel.find("DataScale") is None:
        return {}
    scale, offset = stated.number(channel.findtext("DataScale"), 1), stated.number(channel.findtext("DataOffset"), 0)
    if child_text(channel, "UsesSensorValues").lower() == "false":
        return stated.calibration(scale, offset, child_text(channel, "Unit"))
    sensor_scale = stated.number(channel.findtext("SensorScale"), 1)
    sensor_offset = stated.number(channel.findtext("SensorOffset"), 0)
    return stated.calibration(scale * sensor_scale, offset * sensor_scale + sensor_offset, child_text(channel, "Unit"))


def _rate(channel: Element, group: Sequence[Element]) -> float | None:
    """A channel states its rate, or names a channel of time that states its increment."""
    clock = stated.integer(channel.findtext("AssignedTimeChannelIndex"), -1)
    increment = stated.number(group[clock].findtext("TimeIncrement")) if 0 <= clock < len(group) else 0
    return stated.rate(stated.number(channel.findtext("PerChannelSampleRate"))) or stated.rate(1, increment)


def _group(description: Element, found: FileMap) -> _Group:
    tracks, channels = {}, list(description.iter("ChannelInformation"))
    for channel in channels:
        kind = child_text(channel, "ChannelType").lower()
        if kind == "calculatedtimechannel":
            continue
        packing = _PACKINGS.get(child_text(channel, "DataType").lower())
        place = stated.integer(channel.findtext("DataIndex"), -1)
        if packing is None or place < 0 or place in tracks:
            raise SigfoldError(f"the channel {child_text(channel, 'Name')!r} has a type or an index that is not read")
        tracks[place] = found.add_track(
            packing,
            label=child_text(channel, "Name"),
            fs=_rate(channel, channels),
            exact=kind == "monotonicdatachannel",
            **_calibration(channel, packing),
        )
    return _Group(tracks)


def _add_data(file: BinaryReader, start: int, size: int, groups: dict[int, _Group], found: FileMap) -> None:
    number, first_index, count = file.fields("iqI")
    group = groups.get(number)
    if group is None or first_index < group.first_index:
        raise SigfoldError(f"the data chunk at byte {start:,} has no channels, or is out of order")
    group.first_index = first_index
    places = file.fields(f"{2 * limits.CHANNELS.check(count)}I")
    pieces = [(places[2 * at], places[2 * at + 1], track) for at, track in group.tracks.items() if at < count]
    for offset, length, track in sorted(pieces):
        samples, spare = divmod(length, found.runs.sample_size(track))
        if length and (spare or start + offset < file.position or offset + length > size):
            raise SigfoldError(f"a channel does not fit the data chunk at byte {start:,}")
        found.runs.add(start + offset, found.runs.frame([Slot(track)]), samples)


def _correct_rates(groups: Sequence[_Group], found: FileMap) -> None:
    """EMGworks may hold each value of a slow sensor until its channel is as long as the fast ones."""
    lengths = found.runs.lengths()
    for group in groups:
        fastest: dict[int, float] = {}
        for track in group.tracks.values():
            fastest[lengths[track]] = max(fastest.get(lengths[track], 0), found.tracks[track].fs or 0)
        for track in group.tracks.values():
            if lengths[track]:
                found.describe(track, fs=fastest[lengths[track]] or None)


def chunks(file: BinaryReader) -> Iterator[tuple[int, int, int]]:
    """The kind, start and size of each whole one, with the file's position at its content."""
    position = 0
    while position + _CHUNK_HEAD <= file.size:
        kind, size = file.fields("qq", position)
        if not _CHUNK_HEAD <= size <= file.size - position:
            break
        yield kind, position, size
        position += size


def parse(file: BinaryReader) -> FileMap:
    found, groups = FileMap(), dict[int, _Group]()
    end = events = 0
    for kind, position, size in chunks(file):
        end = position + size
        if kind == _HEADER and (date := _DATE.search(file.raw(size - _CHUNK_HEAD))):
            found.started = stated.iso_date((b"%b-%b-%bT%b" % date.groups()).decode())
        elif kind == _CHANNELS:
            number = file.integer("i4x")
            if number in groups:
                raise SigfoldError(f"the HPF file describes its group {number} twice")
            groups[number] = _group(parse_xml(file.raw(end - file.position)), found)
        elif kind == _DATA:
            _add_data(file, position, size, groups, found)
        elif kind == EVENTS and size >= _CHUNK_HEAD + 4:
            events += file.integer("I")
    if not groups:
        raise SigfoldError("the HPF file describes no channels")
    found.note_unread(end, file.size, "chunk")
    found.note_extras(events, "annotation")
    _correct_rates(list(groups.values()), found)
    return found
