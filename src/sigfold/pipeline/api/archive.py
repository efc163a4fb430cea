"""`open` and `read`: recordings from archives and from any other file."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import IO, Self, cast

from sigfold.buffers.spool import Spool
from sigfold.errors import warn
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.pipeline.api.keywords import with_keywords
from sigfold.pipeline.api.report_text import as_html, report_blocks
from sigfold.pipeline.api.reports import Report, report_of
from sigfold.pipeline.files.opened import OpenArchive
from sigfold.pipeline.files.paths import AnyPath, is_open_file, listed
from sigfold.pipeline.files.reading import in_memory, load_file_tracks, load_tracks, read_archive
from sigfold.pipeline.request.selection import Selection
from sigfold.recording import Annotation, ChannelInfo, Recording


class Archive:
    """An open archive, from `sigfold.open`.

    Args:
        source: Its path, its bytes, or a seekable binary file.
        jobs: The number of threads, by default one for each core.
        salvage: Read a chunk that is damaged past repair as missing samples, with a warning, and raise no error.
    """

    def __init__(self, source: AnyPath | bytes | IO[bytes], *, jobs: int | None = None, salvage: bool = False) -> None:
        if isinstance(source, bytes) or is_open_file(source):
            self._archive = OpenArchive(source, jobs=jobs, salvage=salvage)
        else:
            self._archive = OpenArchive(listed([cast(AnyPath, source)])[0], jobs=jobs, salvage=salvage)
        self._reported = 0
        self._archive.warn_of_repairs()

    def __repr__(self) -> str:
        return repr(self.report)

    def _repr_html_(self) -> str:
        return as_html(report_blocks(self.report))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the file. A `with` block does so as it ends."""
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

    @property
    def annotations(self) -> Sequence[Annotation]:
        """All of the recording's annotations. No sample is decoded for them, unless they are a table's comments."""
        return self._warned(self._archive.annotated).annotations

    @with_keywords
    def read(
        self,
        *,
        channels: Sequence[str | int] | str | int | None = None,
        start: float | None = None,
        stop: float | None = None,
    ) -> Recording:
        """Part of the recording, or all of it. Only the chunks that hold that part are decoded.

        Args:
            {selection}
        """
        return in_memory(self._warned(read_archive(self._archive, Selection(channels, start, stop), None)))

    def _warned(self, split: Split) -> Split:
        for message in split.warnings:
            self._archive.warn(message)
        self._archive.warn_of_repairs()
        damage = self._archive.reader.damage
        for each in dict.fromkeys(damage[self._reported :]):
            self._archive.warn(f"lost: {each.description}")
        self._reported = len(damage)
        return split


@with_keywords
def open(source: AnyPath | bytes | IO[bytes], *, jobs: int | None = None) -> Archive:
    """Open an archive, to read parts of it without decoding the rest.

    Args:
        source: Its path, the bytes from `encode`, or a seekable binary file, such as one from `fsspec.open`. A file
            is read by ranges, and stays yours to close.
        {jobs}

    Returns:
        An `Archive`, to use in a `with` block.

    Example:
        >>> import numpy as np, sigfold
        >>> x = np.rint(500 * np.sin(np.arange(4000) / 9)).astype("int16")
        >>> with sigfold.open(sigfold.encode(x, fs=1000)) as archive:
        ...     part = archive.read(start=1, stop=1.5)
        >>> np.array_equal(part.channels[0].samples, x[1000:1500])
        True
    """
    return Archive(source, jobs=jobs)


@with_keywords
def read(
    path: AnyPath | IO[bytes],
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
    """Read a recording from a file of any supported format, or from an archive.

    Args:
        path: Its path, or a seekable binary file. A recording of several files needs a path.
        {selection}
        {samples}
        {formats}
        {jobs}

    Returns:
        A `Recording`, with its samples in memory.

    Example:
        >>> import numpy as np, sigfold
        >>> x = np.rint(500 * np.sin(np.arange(4000) / 9)).astype("int16")
        >>> np.save("wave.npy", x)
        >>> channel = sigfold.read("wave.npy", fs=1000, stop=2).channels[0]
        >>> channel.fs, len(channel.samples)
        (1000.0, 2000)
    """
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
        if is_open_file(path):
            split = load_file_tracks(path, hints, selection, jobs, spool, resources)
        else:
            split = load_tracks(listed([cast(AnyPath, path)])[0], hints, selection, jobs, spool, resources)
        for message in split.warnings:
            warn(message if is_open_file(path) else f"{path}: {message}")
        return in_memory(split)
