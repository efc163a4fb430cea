"""`open` and `read`: recordings from archives and from any other file."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Self

from sigfold.buffers.spool import Spool
from sigfold.errors import file_errors, warn
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.reports import Report, report_of
from sigfold.pipeline.execution.progress import SILENT
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.paths import AnyPath, listed
from sigfold.pipeline.files.reading import in_memory, load_tracks
from sigfold.pipeline.request.selection import Selection
from sigfold.recording import ChannelInfo, Recording


class Archive:
    """An open archive, from `sigfold.open`."""

    def __init__(self, source: AnyPath | bytes, *, jobs: int | None = None, salvage: bool = False) -> None:
        self._archive = OpenArchive(
            source if isinstance(source, bytes) else listed([source])[0], jobs=jobs, salvage=salvage
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._archive.close()

    @property
    def report(self) -> Report:
        """Its sizes, target and methods, and the distortion that was reached."""
        return report_of(self._archive.reader, self._archive.path)

    @property
    def channels(self) -> Sequence[ChannelInfo]:
        """Each channel's label, rate and calibration."""
        held = self._archive.held
        return held.tracks if held else self._archive.manifest.channels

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
        archive = self._archive
        with file_errors(archive.path), Workers(archive.jobs) as workers:
            return in_memory(archive.select(Selection(channels, start, stop), workers, None, SILENT))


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
    hints = Hints(
        fs=fs,
        bits=bits,
        axis=axis,
        dtype=dtype,
        columns=columns,
        offset=offset,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        skip=skip,
    )
    selection = Selection(channels, start, stop, hints.fs, hints.bits)
    with Spool() as spool, ExitStack() as resources:
        split = load_tracks(listed([path])[0], hints, selection, jobs, spool, resources)
        for message in split.warnings:
            warn(f"{path}: {message}")
        return in_memory(split)
