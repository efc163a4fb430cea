"""What `info` tells of a recording or an archive."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sigfold import formats
from sigfold.buffers.spool import Spool
from sigfold.errors import file_errors
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.reports import Report, report_of
from sigfold.pipeline.container.manifest import StoredChannel
from sigfold.pipeline.encoding.writer import stored_channels
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.reading import is_archive, split_recording
from sigfold.recording import RecordingInfo


@dataclass(frozen=True)
class Description:
    format: str
    files: Sequence[str]
    channels: Sequence[StoredChannel]
    info: RecordingInfo
    report: Report | None = None
    warnings: Sequence[str] = ()

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        result: dict[str, Any] = {"format": self.format, "files": list(self.files)}
        result |= self.report.as_dict() if self.report else {}
        coded = result.get("channels") or [{}] * len(self.channels)
        result["channels"] = [
            {**channel.described(), "samples": channel.length, "dtype": channel.dtype.name, **how}
            for channel, how in zip(self.channels, coded, strict=True)
        ]
        return {**result, **self.info.described()}


def describe(path: Path, hints: Hints) -> Description:
    with file_errors(path):
        path = formats.resolve(path)
        if not is_archive(path):
            with Spool() as spool:
                name, split = split_recording(path, hints, spool)
                return Description(name, split.files, stored_channels(split.tracks), split, warnings=split.warnings)
        with OpenArchive(path) as archive:
            report, manifest, held = report_of(archive.reader, path), archive.manifest, archive.held
            channels = stored_channels(held.tracks) if held else manifest.channels
            return Description(report.format, report.files, channels, held or manifest.info, report)
