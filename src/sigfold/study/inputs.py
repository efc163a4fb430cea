"""The recordings of a study: read, described, and known by the hash of what was read."""

import hashlib
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import get_args

import numpy as np

from sigfold.analysis.decisions import decide
from sigfold.buffers.spool import Spool
from sigfold.errors import NoSignalError, UsageError, file_errors
from sigfold.formats.contract import Split
from sigfold.formats.hints import FORMAT_OPTIONS, Hints
from sigfold.metrics import present
from sigfold.pipeline.api.arrays import checked_array
from sigfold.pipeline.execution.progress import Progress
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.reading import in_memory, load_tracks
from sigfold.pipeline.files.sources import Input, describe_files, member_names
from sigfold.pipeline.request.selection import Selection
from sigfold.pipeline.request.target import Target
from sigfold.recording import Channel, Recording, kind_of_label
from sigfold.study.measures.clinical import SignalKind, signal_of
from sigfold.study.sources import Source
from sigfold.track import Track


@dataclass(frozen=True)
class StudiedChannel:
    """A channel that takes part."""

    index: int
    """Its place in the file."""
    label: str
    signal: SignalKind
    samples: int
    fs: float | None
    bits: int | None
    unit: str
    guessed: bool = False
    """Its kind of signal was judged from its samples alone."""


@dataclass(frozen=True)
class StudiedRecording:
    name: str
    source: Source = field(compare=False, repr=False)
    files: tuple[tuple[str, str], ...]
    """The name and SHA-256 of each."""
    digest: str
    """Of the samples and all that is said of them, as they were read."""
    channels: tuple[StudiedChannel, ...]
    left_out: tuple[tuple[str, str], ...]
    """The name of each channel that takes no part, and why."""
    warnings: tuple[str, ...]

    @property
    def path(self) -> Path:
        return path_of(self.name, self.source)


def path_of(name: str, source: Source) -> Path:
    """What messages call a recording."""
    return source if isinstance(source, Path) else Path(name)


@dataclass(frozen=True)
class Loaded:
    recording: Recording
    """The channels that take part."""
    places: Sequence[int]
    """Where each is in the file."""
    left_out: tuple[tuple[str, str], ...]
    warnings: Sequence[str]


@dataclass(frozen=True)
class ReadOptions:
    """How every recording is read."""

    hints: Hints
    channels: tuple[str | int, ...] | None
    start: float | None
    stop: float | None
    signal: SignalKind

    def __post_init__(self) -> None:
        if self.signal not in get_args(SignalKind):
            raise UsageError(f"signal cannot be {self.signal!r}; it takes {', '.join(get_args(SignalKind))}")
        Selection(None, self.start, self.stop)  # A wrong span is refused before any file is read.

    def settings(self) -> dict[str, object]:
        hints = {name: getattr(self.hints, name) for name in FORMAT_OPTIONS}
        return {"signal": self.signal, "start": self.start, "stop": self.stop, **hints, "channels": self.channels}

    def read(self, source: Source) -> Loaded:
        span = Selection(None, self.start, self.stop, self.hints.fs, self.hints.bits)
        with Spool() as spool, ExitStack() as resources:
            if isinstance(source, Path):
                split = load_tracks(source, self.hints, span, 1, spool, resources)
            else:
                split = span.of(Split([], [_track(channel) for channel in source.channels], []))
            places = list(dict.fromkeys(Selection(self.channels).indices(split.tracks)))
            tracks = decide([split.tracks[at] for at in places], given=True)
            channels = in_memory(replace(split, tracks=tracks)).channels
        kept, left_out = {}, []
        for at, track, channel in zip(places, tracks, channels, strict=True):
            if reason := _why_left_out(track, channel):
                left_out.append((channel.label or str(at), reason))
            else:
                kept[at] = channel
        if not kept:
            first = " (channel {}: {})".format(*left_out[0]) if left_out else ""
            raise NoSignalError(f"it holds no signal to study{first}")
        return Loaded(Recording(list(kept.values())), list(kept), tuple(left_out), split.warnings)


def _track(channel: Channel) -> Track:
    samples = checked_array(channel.samples)
    return Track(samples.astype(samples.dtype.newbyteorder("="), copy=False), **channel.described())


def _why_left_out(track: Track, channel: Channel) -> str | None:
    known = present(channel.samples, channel.invalid)
    if not len(known):
        return "it has no samples in the time that is studied"
    if known.min() == known.max():
        return "it is constant"
    return track.reason if track.exact else None


def digest_of(recording: Recording) -> str:
    digest = hashlib.sha256()
    for channel in recording.channels:
        digest.update(ascii((channel.described(), channel.samples.dtype.str, len(channel.samples))).encode())
        digest.update(np.ascontiguousarray(channel.samples).data)
    return digest.hexdigest()


@dataclass(frozen=True)
class InputJob:
    """The job of reading one recording for the first time."""

    name: str
    source: Source
    reading: ReadOptions
    targets: tuple[Target, ...]
    """Those that it must suit."""
    weight: int = 0

    @property
    def path(self) -> Path:
        return path_of(self.name, self.source)

    def __call__(self, workers: Workers, progress: Progress) -> StudiedRecording:
        try:
            with file_errors(self.path):
                return self._described()
        finally:
            progress.advance()

    def _described(self) -> StudiedRecording:
        loaded = self.reading.read(self.source)
        channels = tuple(map(self._channel, loaded.places, loaded.recording.channels))
        for target in self.targets:
            if target.sized:  # Refused here once, and not by every method.
                target.budget([each.samples for each in channels], [each.bits for each in channels])
        files: tuple[tuple[str, str], ...] = ()
        if isinstance(self.source, Path):
            given = Input(self.source)
            files = tuple((file.name, file.sha256.hex()) for file in describe_files(given, member_names(given)))
        digest = digest_of(loaded.recording)
        return StudiedRecording(
            self.name, self.source, files, digest, channels, loaded.left_out, tuple(loaded.warnings)
        )

    def _channel(self, index: int, channel: Channel) -> StudiedChannel:
        signal = signal_of(channel) if self.reading.signal == "auto" else self.reading.signal
        guessed = self.reading.signal == "auto" and not kind_of_label(channel.label)
        return StudiedChannel(
            index, channel.label, signal, len(channel.samples), channel.fs, channel.bits, channel.unit, guessed
        )
