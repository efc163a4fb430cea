"""The recordings of a study: found among paths, read, and known by the hash of what was read."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np

from sigfold import formats
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError, UsageError, file_errors
from sigfold.formats.hints import FORMAT_OPTIONS, Hints
from sigfold.metrics import present
from sigfold.pipeline.execution.progress import Progress
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.folders import Tree, plan
from sigfold.pipeline.files.reading import in_memory, is_archive, load_tracks
from sigfold.pipeline.files.sources import Input, describe_files, member_names
from sigfold.pipeline.request.selection import Selection
from sigfold.pipeline.request.target import Target
from sigfold.recording import Channel, Recording
from sigfold.study.cache import is_study_folder
from sigfold.study.measures.clinical import SignalKind, signal_of

_TEXT_ABOUT_DATA = ("readme", "license", "licence", "sha256sums", "md5sums", "records", "annotators", "changes")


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


@dataclass(frozen=True)
class StudiedRecording:
    name: str
    path: Path
    files: tuple[tuple[str, str], ...]
    """The name and SHA-256 of each."""
    digest: str
    """Of the samples and all that is said of them, as they were read."""
    channels: tuple[StudiedChannel, ...]
    warnings: tuple[str, ...]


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

    def read(self, path: Path) -> tuple[Recording, list[int], Sequence[str]]:
        """The channels that take part, the place of each in the file, and the reader's warnings."""
        hints = self.hints
        with file_errors(path), Spool() as spool, ExitStack() as resources:
            split = load_tracks(
                path, hints, Selection(None, self.start, self.stop, hints.fs, hints.bits), 1, spool, resources
            )
            named = list(dict.fromkeys(Selection(self.channels).indices(split.tracks)))
            whole = in_memory(replace(split, tracks=[split.tracks[at] for at in named]))
            kept = {at: each for at, each in zip(named, whole.channels, strict=True) if _is_signal(each)}
            if not kept:
                raise SigfoldError("it holds no signal to study: its channels are empty, constant, triggers or clocks")
        return Recording(list(kept.values())), list(kept), split.warnings


def _is_signal(channel: Channel) -> bool:
    known = present(channel.samples, channel.invalid)
    return not channel.exact and len(known) > 0 and bool(known.min() < known.max())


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
    path: Path
    reading: ReadOptions
    targets: tuple[Target, ...]
    weight: int = 0

    def __call__(self, workers: Workers, progress: Progress) -> StudiedRecording:
        try:
            with file_errors(self.path):
                return self._described()
        finally:
            progress.advance()

    def _described(self) -> StudiedRecording:
        recording, places, warnings = self.reading.read(self.path)
        channels = tuple(
            StudiedChannel(
                at,
                c.label,
                signal_of(c) if self.reading.signal == "auto" else self.reading.signal,
                len(c.samples),
                c.fs,
                c.bits,
                c.unit,
            )
            for at, c in zip(places, recording.channels, strict=True)
        )
        for target in self.targets:
            if target.sized:  # Refused here once, and not by every method.
                target.budget([each.samples for each in channels], [each.bits for each in channels])
        given = Input(self.path)
        files = tuple((file.name, file.sha256.hex()) for file in describe_files(given, member_names(given)))
        return StudiedRecording(self.name, self.path, files, digest_of(recording), channels, tuple(warnings))


def find_recordings(paths: Sequence[Path], hints: Hints) -> tuple[dict[str, Path], list[SigfoldError]]:
    """Each recording once, named by its path below the folder that holds them all; and the folders that fail."""
    found: dict[str, Path] = {}
    failures = []
    for path in paths:
        members = [path]
        if path.is_dir():
            tree = Tree.walk(path)
            failures += tree.failures
            studies = [folder for folder in tree.folders[1:] if is_study_folder(folder)]
            listed = (each for given, _ in plan(tree, path) for each in (given.path, *given.sharing))
            members = [
                each for each in listed if not any(map(each.is_relative_to, studies)) and _may_be_recording(each, hints)
            ]
            if not members:
                failures.append(SigfoldError(f"{path}: it holds no recording that sigfold reads"))
        for member in members:
            with suppress(SigfoldError, OSError):  # Reading it will name the fault.
                member = formats.resolve(member)
            found.setdefault(os.path.realpath(member), Path(os.path.abspath(member)))
    try:
        root = os.path.commonpath([path.parent for path in found.values()])
    except ValueError:  # There are none, or they are on several drives.
        return {path.as_posix(): path for path in found.values()}, failures
    return {path.relative_to(root).as_posix(): path for path in found.values()}, failures


def _may_be_recording(path: Path, hints: Hints) -> bool:
    if path.name.startswith(".") or (path.stem.lower() in _TEXT_ABOUT_DATA and path.suffix in ("", ".txt", ".md")):
        return False
    try:
        return not path.is_dir() and (
            path.suffix.lower() in (".edf", ".bdf", ".hea", ".npy")
            or is_archive(path)
            or bool(formats.identify(path, hints))
        )
    except (SigfoldError, OSError):
        return True
