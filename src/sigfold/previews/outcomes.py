"""What becomes of one recording: coded as `compress` codes it, or read from its archive."""

import dataclasses
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError, file_errors
from sigfold.metrics import Distortion
from sigfold.pipeline.api.reports import ChannelReport, Report, report_of
from sigfold.pipeline.api.verify import verified
from sigfold.pipeline.api.writing import encode_files
from sigfold.pipeline.execution.progress import SILENT, Progress
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.access import Access
from sigfold.pipeline.files.names import reachable
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.paths import size_of
from sigfold.pipeline.files.sources import Input, access_of, member_paths
from sigfold.pipeline.request.request import Request
from sigfold.pipeline.request.selection import Selection
from sigfold.previews.traces import ChannelTrace, trace
from sigfold.previews.verdicts import harm


@dataclass(frozen=True)
class Outcome:
    path: Path
    report: Report
    traces: dict[int, ChannelTrace]
    """Of the channels that fare worst, by their indices."""
    access: Access


def _worst(channels: Sequence[ChannelReport], count: int) -> list[int]:
    changed = [at for at, channel in enumerate(channels) if not channel.exact]
    return sorted(changed, key=lambda at: harm(channels[at]), reverse=True)[:count]


def _report(archive: OpenArchive, warnings: Sequence[str]) -> Report:
    return dataclasses.replace(report_of(archive.reader, archive.path), warnings=tuple(warnings))


def _with_bands(report: Report, measured: Mapping[int, Distortion]) -> Report:
    """The check measured one figure that the archive does not record."""
    channels = [
        dataclasses.replace(channel, band_prdn=measured.get(at, Distortion()).band_prdn)
        for at, channel in enumerate(report.channels)
    ]
    return dataclasses.replace(report, channels=tuple(channels))


@dataclass(frozen=True)
class TrialJob:
    """Codes a recording into a temporary file that has no name."""

    given: Input
    request: Request
    traces: int

    @property
    def path(self) -> Path:
        return self.given.path

    @property
    def weight(self) -> int:
        with suppress(SigfoldError, OSError):
            return sum(path.lstat().st_size for path in member_paths(self.given))
        return 0

    def __call__(self, workers: Workers, progress: Progress) -> Outcome:
        given = dataclasses.replace(self.given, path=reachable(self.path))
        with file_errors(self.path), tempfile.TemporaryFile() as file, Spool() as spool:
            encoded = encode_files(given, file, self.request, workers, spool, progress.part(0.9))
            with OpenArchive(file) as archive:
                report = _with_bands(_report(archive, encoded.warnings), encoded.manifest.distortions)
                worst = _worst(report.channels, self.traces)
                decoded = archive.decode_tracks(Selection(worst), workers, spool, SILENT).tracks if worst else ()
            traces = {
                at: trace(track, encoded.split.tracks[at].samples, track.samples)
                for at, track in zip(worst, decoded, strict=True)
            }
            progress.advance(0.1)
            return Outcome(self.path, report, traces, access_of(given))


@dataclass(frozen=True)
class ArchiveJob:
    """Holds an archive against its original, as `verify` does."""

    path: Path
    against: Path
    traces: int

    @property
    def weight(self) -> int:
        return size_of(self.path)

    def __call__(self, workers: Workers, progress: Progress) -> Outcome:
        with verified(self.path, self.against, workers, progress) as found:
            report = _report(found.archive, ())
            traces = {
                at: trace(found.tracks[at], found.originals[at].samples, found.tracks[at].samples)
                for at in _worst(report.channels[: len(found.originals)], self.traces)
            }
            shown = [self.path, found.original] if traces and found.original else [self.path]
            return Outcome(self.path, report, traces, Access.of(shown))
