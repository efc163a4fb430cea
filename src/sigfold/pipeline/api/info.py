"""What `info` tells of a recording or an archive."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sigfold import formats
from sigfold.analysis.decisions import decide
from sigfold.buffers.spool import Spool
from sigfold.errors import NoSignalError, SigfoldError, file_errors
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.reports import Report, report_of
from sigfold.pipeline.container.manifest import StoredChannel
from sigfold.pipeline.encoding.writer import stored_channels
from sigfold.pipeline.files.folders import Tree, group_files
from sigfold.pipeline.files.joining import BYTES, LINK
from sigfold.pipeline.files.names import reachable
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.paths import size_of
from sigfold.pipeline.files.reading import is_archive, split_recording
from sigfold.pipeline.files.sources import is_link
from sigfold.recording import RecordingInfo


@dataclass(frozen=True)
class Description:
    path: Path
    format: str
    files: Sequence[str]
    size: int
    """Its bytes on disk."""
    channels: Sequence[StoredChannel]
    info: RecordingInfo
    report: Report | None = None
    warnings: Sequence[str] = ()

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        result: dict[str, Any] = {"path": str(self.path), "format": self.format, "files": list(self.files)}
        result |= self.report.as_dict() if self.report else {}
        coded = result.get("channels") or [{}] * len(self.channels)
        result["channels"] = [
            {
                **channel.described(),
                "samples": channel.length,
                "dtype": channel.dtype.name,
                "reason": channel.reason,
                **how,
            }
            for channel, how in zip(self.channels, coded, strict=True)
        ]
        annotations = [dataclasses.asdict(each) for each in self.info.annotations]
        return {**result, **self.info.described(), "annotations": annotations}


def describe(path: Path, hints: Hints, *, annotations: bool = False) -> Description:
    """Of an archive only the header is read, unless its `annotations` are wanted."""
    with file_errors(path):
        found = formats.resolve(reachable(path))
        if not is_archive(found):
            with Spool() as spool:
                name, split = split_recording(found, hints, spool)
                # What a target would do to each channel.
                channels = stored_channels(decide(split.tracks))
                size = sum(size_of(found.parent / each) for each in split.files)
                info = RecordingInfo(**split.described())
                return Description(path, name, split.files, size, channels, info, warnings=split.warnings)
        with OpenArchive(found) as archive:
            report, held = report_of(archive.reader, path), archive.held
            channels = stored_channels(held.tracks) if held else archive.manifest.channels
            info = RecordingInfo(**archive.annotated.described()) if annotations or held else archive.manifest.info
            size, warnings = report.archive_bytes, archive.repair_warnings()
            return Description(path, report.format, report.files, size, channels, info, report, warnings)


def describe_folder(folder: Path, hints: Hints, *, annotations: bool = False) -> Iterator[Description | SigfoldError]:
    """Each recording and archive under a folder. Any other file is described as bytes, with no channels."""
    tree = Tree.walk(folder)
    yield from tree.failures
    for given in group_files(tree.files):
        path = reachable(given.path)
        try:
            with file_errors(given.path):
                if is_link(given):
                    yield Description(given.path, LINK, [path.name], 0, (), RecordingInfo())
                elif is_archive(path) or (not given.whole and formats.identify(path, hints, named=False)):
                    yield describe(given.path, hints, annotations=annotations)
                else:
                    yield Description(given.path, BYTES, [path.name], size_of(path), (), RecordingInfo())
        except NoSignalError as error:
            yield Description(given.path, BYTES, [path.name], size_of(path), (), RecordingInfo(), None, [error.reason])
        except SigfoldError as error:
            yield error
