"""Making one archive file, from files or from a recording in memory."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from sigfold._version import __version__
from sigfold.analysis.markers import marked
from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, UsageError, file_errors
from sigfold.formats.contract import CannotHoldError, Split
from sigfold.pipeline.api.arrays import checked_array
from sigfold.pipeline.api.reports import Report, report_of
from sigfold.pipeline.container.manifest import Manifest, Source
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.encoding.check import check_archive
from sigfold.pipeline.encoding.context import EncoderContext, FoldObserver
from sigfold.pipeline.encoding.writer import record_distortions, stored_channels, write_archive
from sigfold.pipeline.execution.progress import SILENT, Progress
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.joining import STORED_WHOLE, join_checked
from sigfold.pipeline.files.outputs import Outputs
from sigfold.pipeline.files.sources import (
    Input,
    describe_files,
    is_table,
    load,
    member_names,
    state_of,
)
from sigfold.pipeline.request.request import Request
from sigfold.pipeline.request.target import Target
from sigfold.recording import Recording, RecordingInfo, find_channels
from sigfold.track import Track, name_tracks


def archive_files(
    given: Input, output: Path, request: Request, overwrite: bool, workers: Workers, progress: Progress
) -> Report:
    with file_errors(given.path), Outputs(overwrite) as outputs:
        before = state_of(given)
        if any(os.path.exists(output) and output.samefile(path) for path in _real_members(given)):
            raise UsageError("the archive would replace its own source")
        if not overwrite and output.is_file():
            report = _existing(given, output, request)
            progress.advance()
            return report
        outputs.require_free(output)
        with Spool(outputs.make_folder(output.parent)) as spool, outputs.create(output) as file:
            try:
                source, split = load(given, request, spool)
                progress.advance(0.1)
                warnings = _write(file, source, split, given.in_folder, request, workers, spool, progress.part(0.9))
            finally:
                if state_of(given) != before:
                    raise SigfoldError("it changed while it was being read, so no archive was kept")
            report = report_of(ArchiveReader(file), output)
    return dataclasses.replace(report, warnings=tuple(f"{given.path}: {each}" for each in warnings))


def archive_recording(
    recording: Recording, output: Path, request: Request, overwrite: bool, workers: Workers, progress: Progress
) -> Report:
    with (
        file_errors(output),
        Outputs(overwrite) as outputs,
        outputs.create(output) as file,
        Spool(output.parent) as spool,
    ):
        return dataclasses.replace(write_recording(file, recording, request, workers, spool, progress), archive=output)


def write_recording(
    file: IO[bytes],
    recording: Recording,
    request: Request,
    workers: Workers,
    spool: Spool,
    progress: Progress = SILENT,
    observer: FoldObserver | None = None,
) -> Report:
    tracks = []
    for channel in recording.channels:
        samples = checked_array(channel.samples)
        stated = {
            **channel.described(),
            "fs": channel.fs or request.hints.fs,
            "bits": channel.bits or request.hints.bits,
        }
        tracks.append(marked(Track(samples.astype(samples.dtype.newbyteorder("="), copy=False), **stated)))
    split = Split([], tracks, [], **recording.described())
    warnings = _write(file, None, split, False, request, workers, spool, progress, observer)
    return dataclasses.replace(report_of(ArchiveReader(file), None), warnings=tuple(warnings))


def _real_members(given: Input) -> list[Path]:
    return [path for name in member_names(given) if (path := given.path.parent / name).exists()]


def _write(
    file: IO[bytes],
    source: Source | None,
    split: Split,
    in_folder: bool,
    request: Request,
    workers: Workers,
    spool: Spool,
    progress: Progress,
    observer: FoldObserver | None = None,
) -> list[str]:
    """Write the archive, check it, and return the warnings."""
    warnings, settings = list(split.warnings), request.settings()
    if not request.target.lossless and not any(len(track.samples) for track in split.tracks):
        if source and source.format not in STORED_WHOLE:
            warnings.append(f"it holds no samples, so {request.target} does not apply and nothing is lost")
        request = dataclasses.replace(request, target=Target(), method=None)
    elif not request.target.lossless and in_folder and not any(track.fs for track in split.tracks):
        if is_table(split):
            warnings.append("it is short and states no rate, so it is taken for a table of facts and nothing is lost")
            request = dataclasses.replace(request, target=Target(), method=None)
        else:
            warnings.append(f"it states no rate, and is taken for a recording: {request.target} applies to it")
    kept = _exact_tracks(split.tracks, request.exact, in_folder)
    while True:
        tracks = [
            dataclasses.replace(track, exact=True) if at in kept else track for at, track in enumerate(split.tracks)
        ]
        info = RecordingInfo(**split.described())
        blank = Manifest(
            channels=stored_channels(tracks), info=info, source=source, settings=settings, version=__version__
        )
        context = EncoderContext(tracks, request, workers, spool, split.rebuilds, observer=observer)
        file.truncate(file.seek(0))
        manifest = write_archive(file, context, blank, split.streams, progress.part(0.8))
        decoded = {at: spool.array(tracks[at].samples.dtype) for at in manifest.lossy_channels() if source}
        manifest.distortions.update(check_archive(file, context, split.streams, progress.part(0.2), decoded))
        try:
            if source and decoded:
                samples = [decoded.get(at, track.samples) for at, track in enumerate(tracks)]
                join_checked(source, split.streams, samples, None, lossy=True)
        except CannotHoldError as error:
            unfit = [at for at in error.tracks if at in decoded] or list(decoded)
            warnings.append(f"{error}; {name_tracks(tracks, unfit)} stayed lossless")
            kept.update(unfit)
            progress = SILENT
        else:
            record_distortions(file, manifest)
            return warnings + context.warnings


def _exact_tracks(tracks: Sequence[Track], names: Sequence[str | int], in_folder: bool) -> set[int]:
    found = set()
    for name in names:
        try:
            found.update(find_channels(tracks, name))
        except UsageError:
            # The recordings in a folder need not all have the channel.
            if not in_folder:
                raise
    return found


def _existing(given: Input, output: Path, request: Request) -> Report:
    """The report of an archive that already holds this source under these options; otherwise an error."""
    with output.open("rb") as file:
        try:
            reader = ArchiveReader(file)
            for number in range(reader.manifest.chunk_count):
                reader.container.payload(number)
        except CorruptArchiveError:
            difference = "is damaged or no archive"
        else:
            manifest = reader.manifest
            stored = {(each.name, each.sha256) for each in (manifest.source.files if manifest.source else ())}
            if stored != {(each.name, each.sha256) for each in describe_files(given, member_names(given))}:
                difference = "was made from another source, or before this one changed"
            elif manifest.settings != request.settings():
                options = ", ".join(f"{key} {value}" for key, value in manifest.settings)
                difference = f"was made with other options ({options or 'lossless'})"
            else:
                return dataclasses.replace(report_of(reader, output), skipped=True)
    raise SigfoldError(f"{output} exists and {difference}; -f (overwrite=True) replaces it")
