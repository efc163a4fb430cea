"""The recording in any file, be it an archive or not, for reading alone."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from sigfold import formats
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError, file_errors
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.pipeline.container.frames import MAGIC
from sigfold.pipeline.execution.progress import SILENT
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.paths import SUFFIX, require_file
from sigfold.pipeline.request.selection import Selection
from sigfold.recording import Channel, Recording


def is_archive(path: Path) -> bool:
    require_file(path)
    with path.open("rb") as file:
        return path.suffix == SUFFIX or file.read(len(MAGIC) + 1) == MAGIC + b"\x01"


def split_recording(path: Path, hints: Hints, spool: Spool) -> tuple[str, Split]:
    """The format's name and the recording, of a file that is no archive."""
    require_file(path)
    name = formats.identify(path, hints)
    if name is None:
        raise SigfoldError("it is in no format that sigfold reads; for raw binary, give dtype (--dtype)")
    return name, formats.split(path, name, hints, spool)


def load_tracks(
    path: Path, hints: Hints, selection: Selection, jobs: int | None, spool: Spool, resources: ExitStack
) -> Split:
    """A recording from any file, for as long as the spool and the resources are open."""
    with file_errors(path):
        path = formats.resolve(path)
        if not is_archive(path):
            return selection.of(split_recording(path, hints, spool)[1])
        archive = resources.enter_context(OpenArchive(path, jobs=jobs))
        with Workers(jobs) as workers:
            return archive.select(selection, workers, spool, SILENT)


def in_memory(split: Split) -> Recording:
    channels = [Channel(np.require(track.samples[:], requirements="W"), **track.described()) for track in split.tracks]
    return Recording(channels, **split.described())
