"""An archive that is open for reading: its samples and its untouched bytes, decoded on request."""

import dataclasses
import io
import math
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import IO, Any, Self

import numpy as np
from numpy.typing import NDArray

from sigfold import formats
from sigfold.buffers.lazy import LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, UsageError, file_errors, warn
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.pipeline.container.groups import Chunk
from sigfold.pipeline.container.manifest import Source
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.execution.progress import SILENT, Progress
from sigfold.pipeline.execution.workers import Workers, thread_count
from sigfold.pipeline.files.joining import STORED_WHOLE, join_checked
from sigfold.pipeline.files.names import inside, reachable
from sigfold.pipeline.files.outputs import Outputs
from sigfold.pipeline.files.paths import require_file
from sigfold.pipeline.request.selection import Selection
from sigfold.recording import ChannelInfo
from sigfold.track import Track


class OpenArchive:
    """With `salvage`, what is damaged reads as a gap and is listed in `reader.damage`."""

    def __init__(self, source: Path | bytes | IO[bytes], *, jobs: int | None = None, salvage: bool = False) -> None:
        """A file that is already open stays its owner's to close."""
        self.jobs = thread_count(jobs)
        self.path = source if isinstance(source, Path) else None
        self._warned, self._salvage = False, salvage
        with file_errors(self.path), ExitStack() as resources:
            file: IO[bytes]
            if isinstance(source, Path):
                require_file(reachable(source))
                file = resources.enter_context(reachable(source).open("rb"))
            else:
                file = io.BytesIO(source) if isinstance(source, bytes) else source
            self.reader = ArchiveReader(file, salvage)
            self.manifest = self.reader.manifest
            self._resources = resources.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._resources.close()

    def is_sound(self) -> bool:
        """Whether every checksum of its stored bytes holds. Nothing is decoded."""
        container = self.reader.container
        try:
            for number in range(self.manifest.chunk_count):
                container.payload(number)
        except CorruptArchiveError:
            return False
        container.check_redundancy()
        return not container.faults

    def repair_warnings(self) -> list[str]:
        """One warning, the first time that reading has had to work round damage."""
        faults = self.reader.container.faults
        if self._warned or not faults or self.reader.damage:
            return []
        self._warned = True
        return [f"it is damaged, but was read correctly ({'; '.join(faults)}); run `sigfold repair` on it"]

    def warn_of_repairs(self) -> None:
        for message in self.repair_warnings():
            self.warn(message)

    def warn(self, message: str) -> None:
        warn(f"{self.path}: {message}" if self.path else message)

    def select(self, selection: Selection, workers: Workers, spool: Spool | None, progress: Progress) -> Split:
        """Part of the recording, whether it was stored as samples or as whole files."""
        source = self.manifest.source
        # Only the file can tell a rate that was guessed, which the caller's beats, from one that it states.
        guessed = source and not self._salvage and formats.guesses_rates(source.holds or source.format)
        if source and guessed and selection.fs and (source.holds or selection.warnings(self.manifest.channels)):
            return selection.of(self._read_again(source, selection.fs))
        if self.held:
            return selection.of(self.held)
        if source and source.format in STORED_WHOLE:
            raise UsageError(
                f"it holds the bytes of {source.files[0].name!r}, and no recording; decompress restores them"
            )
        split = self.decode_tracks(selection, workers, spool, progress)
        warnings = [*selection.warnings(self.manifest.channels), *self.annotated.warnings]
        split = dataclasses.replace(split, **selection.info(self.annotated).described(), warnings=warnings)
        if not self.annotated.tracks:
            return split
        stated = (self.annotated.tracks[at] for at in selection.indices(self.manifest.channels))
        tracks = [
            dataclasses.replace(track, transducer=own.transducer, prefilter=own.prefilter)
            for track, own in zip(split.tracks, stated, strict=True)
        ]
        return dataclasses.replace(split, tracks=tracks)

    @cached_property
    def annotated(self) -> Split:
        """All but the samples. An archive of files holds its annotations among its untouched bytes.

        So does one of the first release its transducer and prefilter fields, which the tracks here then have.
        """
        if self.held:
            return self.held
        source, bare = self.manifest.source, Split([], [], [], **self.manifest.info.described())
        if not source:
            return bare
        if not formats.has_annotations(source.format):
            return self._with_comments(source, bare)
        with file_errors(self.path), Workers(self.jobs) as workers, Spool() as spool:
            try:
                streams = self.decode_streams(workers, spool, SILENT)
                lost = not all(damage.channels for damage in self.reader.damage)
            except CorruptArchiveError:
                lost = True
            if lost:
                return dataclasses.replace(bare, warnings=["its annotations are damaged past repair, and are left out"])
            split = dataclasses.replace(bare, files=[file.name for file in source.files], streams=streams)
            split = _with_annotations(split, source.format, source.revision, self.manifest.channels)
            stated = formats.stated_channels(source.format, streams)
        tracks = [Track(np.empty(0), **each.described()) for each in stated]
        return dataclasses.replace(
            split, streams=[], tracks=tracks if len(tracks) == len(self.manifest.channels) else []
        )

    def _with_comments(self, source: Source, bare: Split) -> Split:
        """The annotations of a table lie among its rows, so the whole table has to be read for them."""
        if not any(extra.endswith((" annotation", " annotations")) for extra in bare.extras):
            return bare
        with suppress(CorruptArchiveError):
            if not self._salvage or self.is_sound():
                return dataclasses.replace(bare, annotations=self._read_again(source).annotations)
        return dataclasses.replace(bare, warnings=["it is damaged, so its annotations are left out"])

    @cached_property
    def held(self) -> Split | None:
        """The recording, where its files were stored whole and have to be read again."""
        source = self.manifest.source
        return self._read_again(source) if source and source.holds else None

    def _read_again(self, source: Source, fs: float | None = None) -> Split:
        """The recording, from a temporary copy of its files."""
        hints = Hints.from_settings(self.manifest.settings)
        try:
            with file_errors(self.path), Workers(self.jobs) as workers:
                folder = Path(self._resources.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
                spool = self._resources.enter_context(Spool())
                paths = [inside(folder, file.name) for file in source.files]
                with Outputs(overwrite=False) as outputs:
                    streams = self.decode_streams(workers, spool, SILENT)
                    samples = [
                        track.samples for track in self.decode_tracks(Selection(), workers, spool, SILENT).tracks
                    ]
                    lossy = bool(self.manifest.lossy_channels())
                    join_checked(source, streams, samples, lambda at: outputs.create(paths[at]), lossy)
                hints = dataclasses.replace(hints, fs=fs or hints.fs)
                return read_files(paths[0], source.holds or source.format, hints, spool)
        except SigfoldError as error:
            error.path = self.path  # The user knows the archive, and not its temporary copy.
            raise

    def decode_streams(self, workers: Workers, spool: Spool, progress: Progress) -> list[LazyArray]:
        """The bytes that are not samples."""
        stored = self.manifest.source.streams if self.manifest.source else ()
        streams = [spool.array(np.uint8) for _ in stored]
        total = sum(each if isinstance(each, int) else len(each) for each in stored)
        for index, _, data in self.reader.stream_pieces(workers):
            streams[index].append(data)
            progress.advance(len(data) / max(total, 1))
        return list(streams)

    def decode_tracks(self, selection: Selection, workers: Workers, spool: Spool | None, progress: Progress) -> Split:
        """The selected samples: in the spool if there is one, or else in memory."""
        channels = self.manifest.channels
        picked = selection.indices(channels)
        spans = {at: selection.span(channels[at], channels[at].length) for at in picked}
        samples: dict[int, Any] = {
            at: spool.array(channels[at].dtype) if spool else allocate((len(span),), channels[at].dtype)
            for at, span in spans.items()
        }

        def wanted(chunk: Chunk, at: int) -> range:
            span = spans.get(at, range(0))
            return range(max(chunk.start, span.start), min(chunk.stop, span.stop))

        needed = [chunk for chunk in self.reader.chunks if any(wanted(chunk, at) for at in chunk.group.tracks)]
        cells = sum(chunk.cells for chunk in needed)
        for chunk, rows in self.reader.decoded(needed, workers):
            for at, row in zip(chunk.group.tracks, rows, strict=True):
                if not (part := wanted(chunk, at)):
                    continue
                piece = row[part.start - chunk.start : part.stop - chunk.start]
                if spool:
                    samples[at].append(piece)
                else:
                    samples[at][part.start - spans[at].start : part.stop - spans[at].start] = piece
            progress.advance(chunk.cells / cells)
        tracks = [selection.track(channels[at], spans[at], samples[at]) for at in picked]
        return Split([], tracks, [], **selection.info(self.manifest.info).described())


def read_files(path: Path, name: str, hints: Hints, spool: Spool) -> Split:
    """Like `formats.split`, with the annotations, which `compress` has no need to parse."""
    split = formats.split(path, name, hints, spool)
    return _with_annotations(split, name, formats.revision(name), split.tracks)


def _with_annotations(split: Split, name: str, revision: int, channels: Sequence[ChannelInfo]) -> Split:
    """Annotations that cannot be read do not cost the samples."""
    if not formats.has_annotations(name):
        return split
    try:
        found = formats.annotations(name, revision, split.streams, channels, split.files)
    except SigfoldError as error:
        return dataclasses.replace(split, warnings=[*split.warnings, f"its annotations are left out: {error.reason}"])
    return dataclasses.replace(split, annotations=found)


def allocate(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    try:
        return np.empty(shape, dtype)
    except MemoryError:
        raise SigfoldError(f"{math.prod(shape)} samples do not fit in memory; read a part with sigfold.open") from None
