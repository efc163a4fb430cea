"""XDF files, in which Lab Streaming Layer records the streams of several devices."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from sigfold.buffers.lazy import FileBytes, LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits, stated
from sigfold.formats.shared.markup import child_text
from sigfold.formats.shared.pauses import SHORTEST_PAUSE, Pauses, set_gaps
from sigfold.formats.shared.runs import FileMap, join, skeletons, stored_origin
from sigfold.formats.shared.spelling import displayed
from sigfold.formats.xdf.chunks import STAMP_BYTES, SampleChunk, Stream, XdfFile
from sigfold.formats.xdf.clock import StreamClock
from sigfold.recording import Annotation, ChannelInfo

__all__ = ["annotations", "join", "split"]

# In seconds. Less would hardly move an event against its response.
_NOTABLE_DRIFT = 0.05


def _add_channels(stream: Stream, found: FileMap, alone: bool) -> list[int]:
    described = stream.header.findall("desc/channels/channel")
    tracks = []
    for index in range(stream.channels):
        label = unit = ""
        if len(described) == stream.channels:
            label, unit = child_text(described[index], "label"), child_text(described[index], "unit")
        if not label:
            label = f"{stream.name}[{index}]"
        elif not alone:
            label = f"{stream.name}/{label}"
        # What comes at no steady rate is more often a list of events than a signal.
        reason = "" if stream.fs else "it has no steady rate"
        packing = stream.packing or ""
        tracks.append(found.add_track(packing, label=label, unit=unit, fs=stream.fs, exact=bool(reason), reason=reason))
    return tracks


def _add_runs(xdf: XdfFile, tracks: dict[Stream, list[int]], found: FileMap) -> dict[Stream, StreamClock]:
    """Time stamps are a channel where every sample has one. Otherwise they stay among the untouched bytes."""
    partly_stamped = {chunk.stream for chunk in xdf.chunks() if not chunk.all_stamped}
    for stream, own in tracks.items():
        if stream not in partly_stamped:
            certain = {"exact": True, "locked": True, "reason": "time stamps"}
            own.insert(0, found.add_track("<f8", label=f"{stream.name}/time", unit="s", fs=stream.fs, **certain))
    frames = {stream: found.interleaved(own) for stream, own in tracks.items()}
    clocks = {stream: StreamClock(stream) for stream in tracks}
    for chunk in xdf.chunks():
        for stretch in xdf.stretches(chunk) if chunk.stream in tracks else ():
            gap = 1 + STAMP_BYTES if stretch.stamped and chunk.stream in partly_stamped else 1
            found.runs.add(stretch.start + gap, frames[chunk.stream], stretch.samples, gap)
            clocks[chunk.stream].follow(xdf.file, stretch)
    return clocks


def _set_times(clocks: dict[Stream, StreamClock], tracks: dict[Stream, list[int]], found: FileMap) -> None:
    """The recording starts with the first sample of any signal."""
    firsts = {stream: clock.first for stream, clock in clocks.items() if clock.first is not None and stream.fs}
    found.origin = min(firsts.values(), default=0.0)
    pauses = []
    for stream, first in firsts.items():
        start, clock = min(first - found.origin, 1e12), clocks[stream]
        for track in tracks[stream]:
            found.describe(track, start=start)
        pauses.append(Pauses(stream.name, stream.fs or 1, [(start + place, length) for place, length in clock.pauses]))
        if abs(clock.drift) > max(_NOTABLE_DRIFT, 2 / (stream.fs or 1)):
            found.warnings.append(
                f"the time stamps of {stream.name!r} end {abs(clock.drift):.3g} s from where its rate of"
                f" {stream.fs:g} Hz puts them; annotations follow the stamps"
            )
    set_gaps(found, pauses, SHORTEST_PAUSE)


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    xdf = XdfFile(FileBytes(path))
    if not xdf.streams:
        raise SigfoldError("the XDF file describes no stream")
    found = FileMap(started=xdf.started)
    signals = [stream for stream in xdf.streams if stream.length and stream.width and not stream.holds_markers]
    tracks = {stream: _add_channels(stream, found, alone=len(signals) == 1) for stream in signals}
    _set_times(_add_runs(xdf, tracks, found), tracks, found)
    found.note_unread(xdf.end, xdf.file.size, "chunk")
    found.note_extras(sum(stream.length for stream in _marker_streams(xdf)), "annotation")
    return found.split({path.name: xdf.file.source}, spool)


def _marker_streams(xdf: XdfFile) -> list[Stream]:
    """Strings may also be a log, or frames of video, by the million."""
    return [stream for stream in xdf.streams if stream.holds_markers and stream.length <= limits.PARTS.most]


def _markers(xdf: XdfFile, chunk: SampleChunk) -> Iterator[tuple[float | None, str]]:
    """Each one's time stamp, if it has one, and its text."""
    file, stream = xdf.file, chunk.stream
    file.position = chunk.start
    for _ in range(chunk.samples):
        stamp = file.fields("d")[0] if file.integer("B") else None
        if stream.packing:
            values = [f"{value:.15g}" for value in np.frombuffer(file.raw(stream.width), stream.packing).tolist()]
        else:
            values = [displayed(file.raw(xdf.count())) for _ in range(stream.channels)]
        yield stamp, ", ".join(values)


def annotations(
    streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> Iterator[Annotation]:
    xdf, origin = XdfFile(skeletons(streams)[0]), stored_origin(streams)
    last_stamps = dict.fromkeys(_marker_streams(xdf), 0.0)
    for chunk in xdf.chunks():
        stream = chunk.stream
        with suppress(SigfoldError):  # A damaged chunk of markers is no reason to withhold the samples.
            for stamp, text in _markers(xdf, chunk) if stream in last_stamps else ():
                last_stamps[stream] = last_stamps[stream] + 1 / (stream.fs or math.inf) if stamp is None else stamp
                yield from stated.events([(stream.synchronised(last_stamps[stream]) - origin, 0, text)])
