"""BIOPAC's AcqKnowledge files. The channels take turns, each at its own rate; or else each is deflated alone."""

import math
import struct
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from sigfold.buffers.lazy import FileBytes, LazyArray, LazySlice, bytes_at
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.biopac.header import AcqHeader, Marker, byte_order
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.deflate import inflate
from sigfold.formats.shared.envelope import Field, FlatFile, Member, flattened
from sigfold.formats.shared.runs import FileMap, Slot, join, skeletons
from sigfold.recording import Annotation, ChannelInfo

__all__ = ["annotations", "claims", "join", "split"]

# A deflated channel has a header that begins with its own size and this word.
_DEFLATED_TAG = (60, 0xB00F)
# The section of deflated channels has its size before this word.
_SECTION_TAG = 0xDEADED3D


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    """The lessons of Biopac Student Lab save the same format with no suffix, so there the headers must make sense."""
    if path.suffix.lower() == ".acq":
        return byte_order(head) is not None
    try:
        return not path.suffix and bool(AcqHeader(FileBytes(path)).fs)
    except SigfoldError:
        return False


def _round(dividers: Sequence[int], left: Sequence[int]) -> list[int]:
    """The tracks in the order of their samples, until the order repeats. One that runs out of samples drops out."""
    going = [track for track, count in enumerate(left) if count]
    ticks = math.lcm(*(dividers[track] for track in going))
    counts = {track: min(ticks // dividers[track], left[track]) for track in going}
    limits.SLOTS.check(sum(counts.values()))
    turns = sorted((index * dividers[track], track) for track, count in counts.items() for index in range(count))
    return [track for _, track in turns]


def _add_interleaved(header: AcqHeader, found: FileMap) -> None:
    dividers = [channel.divider for channel in header.channels]
    left = [channel.length for channel in header.channels]
    position = header.end
    while any(left):
        order = _round(dividers, left)
        frame, counts = found.interleaved(order), Counter(order)
        rounds = min(left[track] // count for track, count in counts.items())
        whole = min(rounds, (header.file.size - position) // frame.width)
        position = found.runs.add(position, frame, whole)
        if whole < rounds:
            found.warnings.append("the file ends before its samples do, so it is read as far as it goes")
            return
        for track, count in counts.items():
            left[track] -= rounds * count


def _add_deflated(header: AcqHeader, found: FileMap, spool: Spool) -> FlatFile:
    file, big = header.file, header.file.order == ">"
    # The markers and the journal come first, in layouts that vary more than these tags do.
    before = bytes_at(file.source, header.end, limits.HEADER_BYTES.most)
    first = before.find(struct.pack(file.order + "IH", *_DEFLATED_TAG))
    members, fields = [], []
    position = header.end + first
    for track, channel in enumerate(header.channels):
        *tag, label_size, unit_size, size, stored = file.fields("IH38xIIII", position)
        start = file.position + label_size + unit_size
        if first < 0 or tuple(tag) != _DEFLATED_TAG or size != channel.length * found.runs.sample_size(track):
            raise SigfoldError(f"the compressed channel {channel.label!r} is missing, or not of the length stated")
        position = start + stored
        content = inflate(LazySlice(file.source, start, position), True, size, spool) if size else None
        if position > file.size or (content is not None and len(content) != size):
            raise SigfoldError(f"the compressed channel {channel.label!r} is cut short")
        if content is not None:
            members.append(Member(start, stored, content, "zlib"))
            fields.append(Field(file.position - 4, 4, big, start, position))
    section = before.rfind(struct.pack(file.order + "I", _SECTION_TAG), 4, first)
    if section > 0 and file.integer("I", header.end + section - 4) >= sum(member.size for member in members):
        fields.append(Field(header.end + section - 4, 4, big, header.end + first, position))
    flat = flattened(file.source, members, fields)
    filled = [track for track, channel in enumerate(header.channels) if channel.length]
    for track, start in zip(filled, flat.starts, strict=True):
        found.runs.add(start, found.runs.frame([Slot(track)]), header.channels[track].length)
    return flat


def _markers(header: AcqHeader) -> list[Marker] | None:
    """None if they are damaged, which is no reason to give up the samples."""
    try:
        return header.markers()
    except SigfoldError:
        return None


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    header, found = AcqHeader(FileBytes(path)), FileMap()
    order = "<" if header.compressed else header.file.order
    for channel in header.channels:
        fs = header.fs / channel.divider if header.fs else None
        found.add_track(order + channel.type, label=channel.label, fs=fs, **channel.calibration)
    markers = _markers(header)
    if markers is None:
        found.warnings.append("its markers cannot be read, and will be kept as they are")
    elif markers and markers[0].written and not markers[0].tick:
        found.started = stated.utc_date(markers[0].written)
    found.note_extras(len(markers or ()), "annotation")
    if header.compressed:
        flat = _add_deflated(header, found, spool)
        return found.split({path.name: flat.content}, spool, flat)
    _add_interleaved(header, found)
    # Markers that make sense just after the samples are the only sign that the samples were rightly placed.
    if markers is None and header.samples_end < header.file.size:
        for track in range(len(found.tracks)):
            found.describe(track, exact=True, reason="the layout of its file is in doubt")
    return found.split({path.name: header.file.source}, spool)


def annotations(
    streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> Iterator[Annotation]:
    header = AcqHeader(skeletons(streams)[0])
    if fs := header.fs:
        yield from stated.events((marker.tick / fs, 0, marker.text) for marker in _markers(header) or ())
