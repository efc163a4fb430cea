"""The recording in any file, be it an archive or not, for reading alone."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from sigfold import formats
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError, file_errors
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.pipeline.container.container import is_container
from sigfold.pipeline.execution.progress import SILENT
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.names import inside, reachable
from sigfold.pipeline.files.opened import OpenArchive, read_files
from sigfold.pipeline.files.paths import SUFFIX, require_file
from sigfold.pipeline.request.selection import Selection
from sigfold.recording import Channel, Recording


def is_archive(path: Path) -> bool:
    require_file(path)
    with path.open("rb") as file:
        return holds_archive(file, path.name)


def holds_archive(file: IO[bytes], name: str) -> bool:
    """By its name too, since its first bytes may be damaged."""
    return name.endswith(SUFFIX) or is_container(file)


def split_recording(path: Path, hints: Hints, spool: Spool) -> tuple[str, Split]:
    """The format's name and the recording, of a file that is no archive."""
    require_file(path)
    name = formats.identify(path, hints)
    if name is None:
        raise SigfoldError(formats.why_unread(path))
    return name, read_files(path, name, hints, spool)


def read_archive(archive: OpenArchive, selection: Selection, spool: Spool | None) -> Split:
    with file_errors(archive.path), Workers(archive.jobs) as workers:
        split = archive.select(selection, workers, spool, SILENT)
    archive.warn_of_repairs()
    return split


def load_tracks(
    path: Path, hints: Hints, selection: Selection, jobs: int | None, spool: Spool, resources: ExitStack
) -> Split:
    """A recording from any file, for as long as the spool and the resources are open."""
    with file_errors(path):
        path = formats.resolve(reachable(path))
        if not is_archive(path):
            return selection.of(split_recording(path, hints, spool)[1])
        return read_archive(resources.enter_context(OpenArchive(path, jobs=jobs)), selection, spool)


def load_file_tracks(
    file: IO[bytes], hints: Hints, selection: Selection, jobs: int | None, spool: Spool, resources: ExitStack
) -> Split:
    """Like `load_tracks`, from an open file. An archive is read by ranges, and any other file is first copied."""
    # fsspec's files have a path and no name.
    known = [each for each in (getattr(file, "name", None), getattr(file, "path", None)) if isinstance(each, str)]
    shown = Path(known[0]) if known else None
    try:
        with file_errors(shown):
            if holds_archive(file, shown.name if shown else ""):
                return read_archive(resources.enter_context(OpenArchive(file, jobs=jobs)), selection, spool)
            folder = resources.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            copy = inside(Path(folder), shown.name if shown and shown.name else "recording")
            with copy.open("wb") as out:
                file.seek(0)
                shutil.copyfileobj(file, out)
            return selection.of(split_recording(copy, hints, spool)[1])
    except SigfoldError as error:
        error.path = shown
        raise


def in_memory(split: Split) -> Recording:
    channels = [Channel(np.require(track.samples[:], requirements="W"), **track.described()) for track in split.tracks]
    return Recording(channels, **split.described())
