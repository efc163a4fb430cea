"""BrainVision recordings: a text header, a text file of markers, and a file of samples (Brain Products, BrainVision
Core Data Format 1.0)."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from sigfold.buffers.lazy import FileBytes, LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.companions import companion, header_beside
from sigfold.formats.shared.runs import FileMap, Slot, join, skeletons
from sigfold.formats.shared.spelling import displayed
from sigfold.recording import Annotation, ChannelInfo, RecordingInfo

__all__ = ["annotations", "claims", "join", "members", "resolve", "split", "split_together"]

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_NOT_BINARY_SIGNALS = re.compile(rb"(?im)^(DataFormat *= *ASCII|DataType *= *(?! |TIMEDOMAIN\s*$)\S)")
_NEW_SEGMENT = "New Segment"
# The recorder's clock dates a segment no better than this, in seconds.
_SHORTEST_GAP = 0.02


class _Settings:
    """The keys of a header or a marker file, by section."""

    def __init__(self, source: LazyArray) -> None:
        limits.HEADER_BYTES.check(len(source))
        self._sections: dict[str, dict[str, str]] = {}
        section: dict[str, str] = {}
        for line in map(displayed, source[:].tobytes().splitlines()):
            if line.startswith("[") and line.endswith("]"):
                section = self._sections.setdefault(line[1:-1].lower(), {})
            elif "=" in line and not line.startswith(";"):
                key, _, value = line.partition("=")
                section.setdefault(key.strip().lower(), value.strip())

    def get(self, key: str, section: str = "common infos") -> str:
        return self.section(section).get(key.lower(), "")

    def section(self, name: str) -> dict[str, str]:
        return self._sections.get(name, {})

    @property
    def fs(self) -> float | None:
        return stated.rate(1e6, stated.number(self.get("SamplingInterval")))


def _entries(value: str, count: int) -> list[str]:
    """The first `count` of a list, with empty ones for those that it lacks."""
    entries = [entry.replace(r"\1", ",") for entry in value.split(",", count)]
    return [*entries, *[""] * count][:count]


@dataclass(frozen=True)
class _Marker:
    kind: str
    description: str
    sample: float
    length: float
    date: str | None


def _markers(source: LazyArray) -> list[_Marker]:
    markers = []
    for key, value in _Settings(source).section("marker infos").items():
        kind, description, position, length, _, stamp = _entries(value, 6)
        fields = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d{6})", stamp.strip())
        date = stated.date(*map(int, fields.groups())) if fields and kind == _NEW_SEGMENT else None
        if key.startswith("mk"):
            markers.append(_Marker(kind, description, stated.number(position) - 1, stated.number(length), date))
    return markers


def _timeline(markers: Sequence[_Marker], fs: float | None) -> RecordingInfo:
    """The recorder dates each segment, so the start and the pauses follow."""
    dated = [(marker.sample, marker.date) for marker in markers if marker.date and marker.sample >= 0]
    if not dated or dated[0][0]:
        return RecordingInfo()
    started = dated[0][1]
    if not fs:
        return RecordingInfo(started=started)
    gaps, skipped, last = [], 0.0, 0.0
    for sample, date in dated[1:]:
        place = sample / fs
        pause = (datetime.fromisoformat(date) - datetime.fromisoformat(started)).total_seconds() - place - skipped
        if place > last and pause > max(_SHORTEST_GAP, 1 / fs):
            gaps.append((place, pause))
            skipped, last = skipped + pause, place
    return RecordingInfo(started=started, gaps=tuple(gaps))


def _files(path: Path, header: _Settings) -> list[Path]:
    """The header, the data, and the markers if there are any."""
    names = [header.get(key).replace("$b", path.stem) for key in ("DataFile", "MarkerFile")]
    data, markers = (companion(path, name) for name in names)
    if data is None:
        raise SigfoldError(f"the data file {names[0]!r} is missing")
    return [path, data, markers] if markers and markers != data else [path, data]


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    """An export whose samples are text is left to the reader of tables."""
    return b"[common infos]" in head.lower() and not _NOT_BINARY_SIGNALS.search(head)


def members(path: Path) -> list[str]:
    return [file.name for file in _files(path, _Settings(FileBytes(path)))]


def resolve(path: Path) -> Path | None:
    header = header_beside(path, ".vhdr")
    with suppress(SigfoldError, OSError), header.open("rb") as file:
        if claims(header, file.read(4096), Hints()) and path.name in members(header):
            return header
    return None


def _add_channels(header: _Settings, found: FileMap) -> None:
    kind = header.get("BinaryFormat", "binary infos").upper() or "INT_16"
    if kind not in _TYPES:
        raise SigfoldError(f"the header's BinaryFormat is {kind!r}, which is not read")
    order = ">" if header.get("UseBigEndianOrder", "binary infos").upper() == "YES" else "<"
    count = limits.CHANNELS.check(stated.integer(header.get("NumberOfChannels")))
    if count < 1:
        raise SigfoldError("the header states no number of channels")
    uncalibrated = []
    for number in range(1, count + 1):
        line = header.get(f"Ch{number}", "channel infos")
        label, _, resolution, unit = _entries(line, 4)
        # A decimal comma splits the resolution, and its decimals then stand where the unit does.
        legible = line and not unit.strip().isdecimal()
        scale = stated.number(resolution.strip() or "1") if legible else 0
        if not (calibration := stated.calibration(scale, 0, unit.strip() or "µV")):
            uncalibrated.append(f"Ch{number}")
        found.add_track(order + _TYPES[kind], label=label.strip(), fs=header.fs, **calibration)
    if uncalibrated:
        more = f" and {len(uncalibrated) - 1:,} more" if len(uncalibrated) > 1 else ""
        found.warnings.append(f"the resolution of {uncalibrated[0]}{more} cannot be read, so the values are as stored")


def _add_runs(header: _Settings, found: FileMap, start: int, size: int) -> None:
    for key in ("ChannelOffset", "SegmentHeaderSize"):
        if stated.integer(header.get(key, "binary infos")):
            raise SigfoldError(f"the header has a {key}, which is not read")
    skipped, trailer = (
        max(stated.integer(header.get(key, "binary infos")), 0) for key in ("DataOffset", "TrailerSize")
    )
    frame, room = found.interleaved(), max(size - skipped - trailer, 0)
    length = max(stated.integer(header.get("DataPoints")), 0) or None
    orientation = header.get("DataOrientation").upper() or "MULTIPLEXED"
    if orientation not in ("MULTIPLEXED", "VECTORIZED"):
        raise SigfoldError(f"the header's DataOrientation is {orientation!r}, which is not read")
    # A file of twice the size has another type of sample. Channels that follow one another must fill it exactly.
    if orientation == "VECTORIZED":
        fits = room == length * frame.width if length else room % frame.width == 0
    else:
        fits = not length or room != 2 * length * frame.width
    if not fits:
        raise SigfoldError(f"the data file's {room:,} bytes are not the samples that the header describes")
    if orientation == "VECTORIZED":
        channels = found.runs.frame(Slot(track, room // frame.width) for track in range(len(found.tracks)))
        found.runs.add(start + skipped, channels)
    else:
        cut_short = length and length * frame.width > room
        found.runs.add(start + skipped, frame, found.fitting(length if cut_short else None, frame, room))


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    return split_together([path], hints, spool)


def split_together(paths: Sequence[Path], hints: Hints, spool: Spool) -> Split:
    """The first header describes the recording. Further ones, for the same data, are kept with it."""
    header, found = _Settings(FileBytes(paths[0])), FileMap()
    own = _files(paths[0], header)
    files: dict[str, LazyArray] = {file.name: FileBytes(file) for file in own}
    _add_channels(header, found)
    _add_runs(header, found, len(files[own[0].name]), len(files[own[1].name]))
    if len(own) > 2:
        markers = _markers(files[own[2].name])
        timeline = _timeline(markers, header.fs)
        found.started, found.gaps = timeline.started, timeline.gaps
        found.note_extras(len(_events(markers)), "annotation")
    elif header.get("MarkerFile"):
        found.warnings.append(f"the marker file {header.get('MarkerFile')!r} is missing")
    for other in paths[1:]:
        files |= {name: FileBytes(other.parent / name) for name in members(other) if name not in files}
        if members(other)[1] != own[1].name:
            raise SigfoldError(f"it shares its markers with {other.name!r}, and not its data")
        found.warnings.append(f"{other.name} names the same data, perhaps in another way, so the samples stay lossless")
        for track in range(len(found.tracks)):
            found.describe(track, exact=True, locked=True, reason="several headers describe it")
    return found.split(files, spool)


def _events(markers: Sequence[_Marker]) -> Sequence[_Marker]:
    """The marker of the first segment only dates the recording."""
    return markers[1:] if markers and markers[0].kind == _NEW_SEGMENT else markers


def annotations(
    streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> Iterator[Annotation]:
    header, *others = skeletons(streams)
    fs = _Settings(header).fs
    markers = _markers(others[1]) if len(others) > 1 else []
    if fs:
        events = _events(markers)
        with np.errstate(all="ignore"):
            onsets = _timeline(markers, fs).elapsed(np.array([marker.sample for marker in events]) / fs)
        yield from stated.events(
            (onset, marker.length / fs, f"{marker.kind}/{marker.description}")
            for onset, marker in zip(onsets.tolist(), events, strict=True)
        )
