"""Making one archive file, from files or from a recording in memory."""

import dataclasses
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeGuard

from sigfold._version import __version__
from sigfold.analysis.decisions import NAMED_EXACT
from sigfold.analysis.markers import marked
from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, UnreachableTargetError, UsageError, file_errors
from sigfold.formats.contract import CannotHoldError, Split
from sigfold.pipeline.api.arrays import checked_array
from sigfold.pipeline.api.reports import Report, report_of
from sigfold.pipeline.container.manifest import Manifest, Source
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.encoding.check import check_archive
from sigfold.pipeline.encoding.context import EncoderContext, FoldObserver
from sigfold.pipeline.encoding.writer import finish_archive, stored_channels, write_archive
from sigfold.pipeline.execution.progress import SILENT, Progress
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.access import Access, restrict
from sigfold.pipeline.files.joining import LINK, STORED_WHOLE, join_checked
from sigfold.pipeline.files.names import reachable
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.outputs import Outputs
from sigfold.pipeline.files.sources import (
    Input,
    access_of,
    decided,
    describe_files,
    gives_files_back,
    instead,
    is_link,
    load,
    may_change,
    member_names,
    member_paths,
    state_of,
)
from sigfold.pipeline.request.request import Request
from sigfold.pipeline.request.target import Target
from sigfold.recording import Recording, RecordingInfo
from sigfold.track import Track, name_tracks

if TYPE_CHECKING:
    from pandas import DataFrame

_UNFIT = "its format cannot hold changed samples"
_MOST_REASONS = 3


@dataclass(frozen=True)
class Encoded:
    """An archive that was written and checked."""

    split: Split
    """What went into it, with each track marked as exact or not. It can be read while the spool is open."""
    manifest: Manifest
    warnings: Sequence[str]


def archive_files(
    given: Input, output: Path, request: Request, overwrite: bool, limit: Access, workers: Workers, progress: Progress
) -> Report:
    """`limit` closes the archive further than its source is closed."""
    shown, given = given.path, dataclasses.replace(given, path=reachable(given.path))
    archive = reachable(output)
    with file_errors(shown):
        before, access = state_of(given), access_of(given) & limit
        if archive.exists() and any(path.exists() and archive.samefile(path) for path in member_paths(given)):
            raise UsageError("the archive would replace its own source")
        if not overwrite and archive.is_file():
            if report := _existing(given, output, request, access):
                progress.advance()
                return report
            overwrite = True
        with Outputs(overwrite, access) as outputs, outputs.create(output) as file, Spool(archive.parent) as spool:
            try:
                warnings = encode_files(given, file, request, workers, spool, progress).warnings
            finally:
                if state_of(given) != before:
                    raise SigfoldError("it changed while it was being read, so no archive was kept")
            report = report_of(ArchiveReader(file), output)
    return dataclasses.replace(report, warnings=tuple(f"{shown}: {each}" for each in warnings))


def encode_files(
    given: Input, file: IO[bytes], request: Request, workers: Workers, spool: Spool, progress: Progress
) -> Encoded:
    source, split = load(given, request, spool, workers)
    progress.advance(0.1)
    progress = progress.part(0.9)
    # A split nearly always gives its files back, so with threads the coding does not wait for the proof.
    with workers.beside(partial(gives_files_back, source, split)) as is_proven:
        if workers.jobs > 1 or is_proven():
            try:
                encoded = _write(file, source, split, given.in_folder, request, workers, spool, progress)
            except Exception:
                if is_proven():
                    raise
            else:
                if is_proven():
                    return encoded
            progress = SILENT
    return _write(file, *instead(given, request, source, split), given.in_folder, request, workers, spool, progress)


def is_frame(source: object) -> "TypeGuard[DataFrame]":
    """Without importing pandas: whoever holds a DataFrame has done so."""
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def archive_recording(
    source: "Recording | DataFrame",
    output: Path,
    request: Request,
    overwrite: bool,
    workers: Workers,
    progress: Progress,
) -> Report:
    """The channels of a Recording count as signals. The columns of a DataFrame must show it, as those of a CSV do."""
    declared = isinstance(source, Recording)
    recording = source if isinstance(source, Recording) else Recording.from_pandas(source, fs=request.hints.fs)
    split = decided(_split_of(recording, request, declared), request, strict=True)
    with (
        file_errors(output),
        Outputs(overwrite) as outputs,
        outputs.create(output) as file,
        Spool(reachable(output).parent) as spool,
    ):
        warnings = _write(file, None, split, False, request, workers, spool, progress).warnings
        return dataclasses.replace(report_of(ArchiveReader(file), output), warnings=tuple(warnings))


def write_recording(
    file: IO[bytes],
    recording: Recording,
    request: Request,
    workers: Workers,
    spool: Spool,
    progress: Progress = SILENT,
    observer: FoldObserver | None = None,
) -> Report:
    """For a study, whose target is meant for every channel that it was given."""
    split = decided(_split_of(recording, request, declared=True), request, strict=True, given=True)
    warnings = _write(file, None, split, False, request, workers, spool, progress, observer).warnings
    return dataclasses.replace(report_of(ArchiveReader(file), None), warnings=tuple(warnings))


def _split_of(recording: Recording, request: Request, declared: bool) -> Split:
    tracks = []
    for channel in recording.channels:
        samples = checked_array(channel.samples)
        stated = {
            **channel.described(),
            "fs": channel.fs or request.hints.fs,
            "bits": channel.bits or request.hints.bits,
        }
        native = samples.astype(samples.dtype.newbyteorder("="), copy=False)
        tracks.append(marked(Track(native, declared=declared, **stated)))
    return Split([], tracks, [], **recording.described())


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
) -> Encoded:
    """Write the archive and check it."""
    warnings, settings = list(split.warnings), request.settings()
    if not request.target.lossless and not may_change(split):
        if not source or source.format not in STORED_WHOLE:
            warnings += _nothing_applies(split.tracks, request.target)
        # A size that was asked of this very recording must still be met.
        if in_folder or not any(len(track.samples) for track in split.tracks):
            request = dataclasses.replace(request, target=Target(), method=None)
    tracks = list(split.tracks)
    while True:
        info = RecordingInfo(**split.described())
        blank = Manifest(
            channels=stored_channels(tracks), info=info, source=source, settings=settings, version=__version__
        )
        context = EncoderContext(tracks, request, workers, spool, split.rebuilds, observer=observer)
        file.truncate(file.seek(0))
        try:
            manifest = write_archive(file, context, blank, split.streams, progress.part(0.8))
        except UnreachableTargetError as error:
            if may_change(split):
                raise
            way_out = "every channel is kept exact: `sigfold info` says why, and --lossy CHANNEL frees one"
            raise UnreachableTargetError(f"{error}; {way_out}") from None
        decoded = {at: spool.array(tracks[at].samples.dtype) for at in manifest.lossy_channels() if source}
        manifest.distortions.update(check_archive(file, context, split.streams, progress.part(0.2), decoded))
        try:
            if source and decoded:
                samples = [decoded.get(at, track.samples) for at, track in enumerate(tracks)]
                join_checked(source, split.streams, samples, None, lossy=True)
        except CannotHoldError as error:
            unfit = [at for at in error.tracks if at in decoded] or list(decoded)
            warnings.append(f"{error}; {name_tracks(tracks, unfit)} stayed lossless")
            for at in unfit:
                tracks[at] = dataclasses.replace(tracks[at], exact=True, reason=_UNFIT)
            progress = SILENT
        else:
            finish_archive(file, manifest, request.protect)
            return Encoded(dataclasses.replace(split, tracks=tracks), manifest, warnings + context.warnings)


def _nothing_applies(tracks: Sequence[Track], target: Target) -> list[str]:
    reasons = list(dict.fromkeys(track.reason for track in tracks if len(track.samples)))
    if not reasons:
        return [f"it holds no samples, so {target} does not apply and nothing is lost"]
    if reasons == [NAMED_EXACT]:
        return []
    why = "; ".join(reasons[:_MOST_REASONS])
    return [f"no channel is taken for a waveform ({why}), so nothing is lost; --lossy CHANNEL applies {target} to one"]


def _existing(given: Input, output: Path, request: Request, access: Access) -> Report | None:
    """The report of an archive that already holds this source under these options; otherwise an error.

    None if the source has only been made more private since. The archive is then renewed, since it holds the mode.
    """
    try:
        with OpenArchive(output) as archive:
            report, manifest, sound = report_of(archive.reader, output), archive.manifest, archive.is_sound()
    except CorruptArchiveError:
        difference = "is damaged or no archive"
    else:
        stored = {each.name: each for each in (manifest.source.files if manifest.source else ())}
        if given.path.name in stored:
            restrict(reachable(output), access)
        present = describe_files(given, member_names(given))
        was_link = bool(manifest.source and manifest.source.format == LINK)
        same = {each.name: each.sha256 for each in present} == {name: each.sha256 for name, each in stored.items()}
        if given.path.name in stored and stored.keys() != {each.name for each in present}:
            difference = f"holds {', '.join(stored)}, while the recording now has other files"
        elif not same or was_link != is_link(given):
            difference = "was made from another source, or before this one changed"
        elif manifest.settings != request.settings():
            options = ", ".join(f"{key} {value}" for key, value in manifest.settings)
            difference = f"was made with other options ({options or 'lossless'})"
        elif not sound:
            difference = "is damaged, which `sigfold repair` may mend"
        elif given.in_folder and any(stored[each.name].mode & ~each.mode & 0o077 for each in present):
            return None
        else:
            return dataclasses.replace(report, skipped=True)
    raise SigfoldError(f"{output} exists and {difference}; -f (overwrite=True) replaces it")
