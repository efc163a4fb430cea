"""`open` and `read`: recordings from archives and from any other file."""

import builtins
import io
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import IO, Any, Self

import numpy as np

from sigfold import formats
from sigfold.buffers.lazy import LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import UsageError, file_errors, warn
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.arrays import allocate
from sigfold.pipeline.api.reports import Report, report_of
from sigfold.pipeline.container.frames import MAGIC
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.execution.progress import SILENT, Progress
from sigfold.pipeline.execution.workers import Workers, thread_count
from sigfold.pipeline.files.folders import SUFFIX
from sigfold.pipeline.files.outputs import Outputs, inside
from sigfold.pipeline.files.paths import AnyPath, listed
from sigfold.pipeline.files.sources import BYTES, LINK, join_checked, require_file, split_recording
from sigfold.pipeline.request.request import hints_of
from sigfold.pipeline.request.selection import Selection
from sigfold.recording import Channel, ChannelInfo, Recording


class Archive:
    """An open archive, from `sigfold.open`."""

    def __init__(self, source: AnyPath | bytes, *, jobs: int | None = None, salvage: bool = False) -> None:
        self._jobs = thread_count(jobs)
        self._path = None if isinstance(source, bytes) else listed([source])[0]
        with file_errors(self._path), ExitStack() as resources:
            if self._path:
                require_file(self._path)
            file: IO[bytes] = io.BytesIO(source) if isinstance(source, bytes) else builtins.open(source, "rb")  # noqa: SIM115
            self._contents = ArchiveReader(resources.enter_context(file), salvage)
            self._resources = resources.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    @property
    def report(self) -> Report:
        """Its sizes, target and methods, and the distortion that was reached."""
        return report_of(self._contents.manifest, self._contents.container.size, self._path)

    @property
    def channels(self) -> Sequence[ChannelInfo]:
        """Each channel's label, rate and calibration."""
        return self._held.tracks if self._held else self._contents.manifest.channels

    def read(
        self,
        *,
        channels: Sequence[str | int] | str | int | None = None,
        start: float | None = None,
        stop: float | None = None,
    ) -> Recording:
        """Some channels, by label or index, from `start` up to but not including `stop`, in seconds.

        Only the chunks that hold them are decoded.
        """
        with file_errors(self._path), Workers(self._jobs) as workers:
            return in_memory(self._select(Selection(channels, start, stop), workers, None, SILENT))

    def _select(self, selection: Selection, workers: Workers, spool: Spool | None, progress: Progress) -> Split:
        if self._held:
            return selection.of(self._held)
        if (source := self._contents.manifest.source) and source.format in (BYTES, LINK):
            raise UsageError(
                f"it holds the bytes of {source.files[0].name!r}, and no recording; decompress restores them"
            )
        return decode_tracks(self._contents, selection, workers, spool, progress)

    @cached_property
    def _held(self) -> Split | None:
        """The recording, where its files were stored whole and have to be read again."""
        manifest = self._contents.manifest
        source = manifest.source
        if not source or not source.holds:
            return None
        with file_errors(self._path), Workers(self._jobs) as workers:
            folder = Path(self._resources.enter_context(tempfile.TemporaryDirectory()))
            spool = self._resources.enter_context(Spool())
            paths = [inside(folder, file.name) for file in source.files]
            with Outputs(overwrite=False) as outputs:
                streams = decode_streams(self._contents, workers, spool, SILENT)
                join_checked(source, streams, [], lambda at: outputs.create(paths[at]), lossy=False)
            return formats.split(paths[0], source.holds, Hints.from_settings(manifest.settings), spool)


def decode_streams(contents: ArchiveReader, workers: Workers, spool: Spool, progress: Progress) -> list[LazyArray]:
    stored = contents.manifest.source.streams if contents.manifest.source else ()
    streams = [spool.array(np.uint8) for _ in stored]
    total = sum(each if isinstance(each, int) else len(each) for each in stored)
    for index, _, data in contents.stream_pieces(workers):
        streams[index].append(data)
        progress.advance(len(data) / max(total, 1))
    return list(streams)


def decode_tracks(
    contents: ArchiveReader, selection: Selection, workers: Workers, spool: Spool | None, progress: Progress
) -> Split:
    """The selected samples: in the spool if there is one, or else in memory."""
    manifest = contents.manifest
    picked = selection.indices(manifest.channels)
    spans = {at: selection.span(manifest.channels[at], manifest.channels[at].length) for at in picked}
    columns: dict[int, Any] = {
        at: spool.array(manifest.channels[at].dtype) if spool else allocate((len(span),), manifest.channels[at].dtype)
        for at, span in spans.items()
    }
    needed = [
        chunk
        for chunk in contents.chunks
        if any(
            at in spans and max(chunk.start, spans[at].start) < min(chunk.stop, spans[at].stop)
            for at in chunk.group.tracks
        )
    ]
    cells = sum(chunk.cells for chunk in needed)
    for chunk, rows in contents.decoded(needed, workers):
        for at, row in zip(chunk.group.tracks, rows, strict=True):
            span = spans.get(at, range(0))
            first, end = max(chunk.start, span.start), min(chunk.stop, span.stop)
            if first < end and spool:
                columns[at].append(row[first - chunk.start : end - chunk.start])
            elif first < end:
                columns[at][first - span.start : end - span.start] = row[first - chunk.start : end - chunk.start]
        progress.advance(chunk.cells / cells)
    tracks = [selection.track(manifest.channels[at], spans[at], columns[at]) for at in picked]
    return Split([], tracks, [], **selection.info(manifest.info).described())


def in_memory(split: Split) -> Recording:
    channels = [Channel(np.require(track.samples[:], requirements="W"), **track.described()) for track in split.tracks]
    return Recording(channels, **split.described())


def is_archive(path: Path) -> bool:
    require_file(path)
    with path.open("rb") as file:
        return path.suffix == SUFFIX or file.read(len(MAGIC) + 1) == MAGIC + b"\x01"


def open(source: AnyPath | bytes, *, jobs: int | None = None) -> Archive:
    """Open an archive, by its path or as the bytes from `encode`, to read parts of it."""
    return Archive(source, jobs=jobs)


def read(
    path: AnyPath,
    *,
    channels: Sequence[str | int] | str | int | None = None,
    start: float | None = None,
    stop: float | None = None,
    fs: float | None = None,
    bits: int | None = None,
    axis: int | None = None,
    dtype: str | None = None,
    columns: int | None = None,
    offset: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip: int | None = None,
    jobs: int | None = None,
) -> Recording:
    """Read a recording from any supported file, or from an archive. docs/usage.md has the keywords."""
    hints = hints_of(locals())
    selection = Selection(channels, start, stop, hints.fs, hints.bits)
    with Spool() as spool, ExitStack() as resources:
        split = load_tracks(listed([path])[0], hints, selection, jobs, spool, resources)
        for message in split.warnings:
            warn(f"{path}: {message}")
        return in_memory(split)


def load_tracks(
    path: Path, hints: Hints, selection: Selection, jobs: int | None, spool: Spool, resources: ExitStack
) -> Split:
    """A recording from any file, for as long as the spool and the resources are open."""
    with file_errors(path):
        path = formats.resolve(path)
        if not is_archive(path):
            return selection.of(split_recording(path, hints, spool)[1])
        with Workers(jobs) as workers:
            return resources.enter_context(Archive(path, jobs=jobs))._select(selection, workers, spool, SILENT)
