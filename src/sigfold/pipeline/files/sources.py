"""The files of one recording: split into tracks and untouched bytes, hashed, and put together again."""

import dataclasses
import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sigfold import formats
from sigfold.buffers.lazy import LazyArray, pieces
from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError
from sigfold.formats.contract import OpenOutput, Sink, Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared.limits import LimitError
from sigfold.pipeline.container.manifest import Source, SourceFile
from sigfold.pipeline.request.request import Request

BYTES, LINK = "bytes", "link"
"""The formats that hold each file whole, as a stream: its content, or where it points."""

_SHORT_STREAM = 4096
_MOST_IN_HEADER = 1 << 18
_LONGEST_TABLE = 1024


@dataclass(frozen=True)
class Input:
    """What goes into one archive."""

    path: Path
    in_folder: bool = False
    """It was found in a folder and not named, so whatever it is, it comes along, with its time and mode."""
    whole: str = ""
    """Why it is stored as it is, whatever it looks like."""
    sharing: tuple[Path, ...] = ()
    """Further WFDB headers that name the same data."""


class Digest:
    """A sink that keeps only the SHA-256 of what passes through it."""

    def __init__(self, onward: Sink | None = None) -> None:
        self.hash = hashlib.sha256()
        self._onward = onward

    def write(self, data: bytes, /) -> None:
        self.hash.update(data)
        if self._onward:
            self._onward.write(data)


def is_link(given: Input) -> bool:
    return given.in_folder and given.path.is_symlink()


def describe_files(given: Input, names: Sequence[str]) -> tuple[SourceFile, ...]:
    files = []
    for name in names:
        path = given.path.parent / name
        status = path.lstat() if is_link(given) else path.stat()
        if is_link(given):
            digest = hashlib.sha256(os.fsencode(os.readlink(path)))
        else:
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256")
        stamp = (status.st_mtime_ns, status.st_mode & 0o777) if given.in_folder else (None, 0)
        files.append(SourceFile(name, status.st_size, digest.digest(), *stamp))
    return tuple(files)


def member_names(given: Input) -> list[str]:
    if given.whole or is_link(given):
        return [given.path.name]
    return list(dict.fromkeys(name for path in (given.path, *given.sharing) for name in formats.members(path)))


def state_of(given: Input) -> list[tuple[int, ...]]:
    """What changes when a file of the recording is written to or replaced."""
    paths = [given.path.parent / name for name in member_names(given)]
    statuses = [path.lstat() if is_link(given) else path.stat() for path in paths]
    return [(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns) for status in statuses]


def split_recording(path: Path, hints: Hints, spool: Spool) -> tuple[str, Split]:
    """For reading alone: the format's name, and the recording."""
    require_file(path)
    name = formats.identify(path, hints)
    if name is None:
        raise SigfoldError("it is in no format that sigfold reads; for raw binary, give dtype (--dtype)")
    return name, formats.split(path, name, hints, spool)


def require_file(path: Path) -> None:
    path.stat()
    if not path.is_file():
        raise SigfoldError("it is a folder, and one file is needed" if path.is_dir() else "it is not a regular file")


def is_table(split: Split) -> bool:
    """Short and with no rate: in a folder it is taken for facts, to which no target applies."""
    return all(not track.fs and len(track.samples) < _LONGEST_TABLE for track in split.tracks)


def load(given: Input, request: Request, spool: Spool) -> tuple[Source, Split]:
    """For an archive: a split that is known to give the files back, or failing that the files whole."""
    path, lossy = given.path, not request.target.lossless
    if is_link(given):
        target = np.frombuffer(os.fsencode(os.readlink(path)), np.uint8)
        return _described(given, LINK, Split([path.name], [], [target]))
    require_file(path)
    name, reason = None, given.whole or "it is in no format that sigfold reads"
    try:
        if given.sharing:
            name, split = "wfdb", formats.split_together([path, *given.sharing], request.hints, spool, lossy=lossy)
        elif not given.whole and (name := formats.identify(path, request.hints)):
            split = formats.split(path, name, request.hints, spool, lossy=lossy)
    except SigfoldError as error:
        if not given.in_folder and (isinstance(error, LimitError | ValueError) or lossy):
            raise
        name, reason = None, error.reason
    holds = ""
    warnings: Sequence[str] = ()
    if name:
        source, split = _described(given, name, split)
        changes = lossy and any(len(track.samples) and not track.exact for track in split.tracks)
        if _rebuilds(source, split) if split.rebuilds else changes and not (given.in_folder and is_table(split)):
            return source, split
        holds, warnings = name, split.warnings
        reason = "it cannot be rebuilt bit for bit from its samples"
        if split.rebuilds and lossy and not given.in_folder:
            raise SigfoldError(f"{reason}, so {request.target} cannot be applied; without a target it is stored whole")
    elif lossy and not given.in_folder:
        raise SigfoldError(f"{reason}, so {request.target} cannot be applied; without a target it is stored as bytes")
    names = list(split.files) if holds else member_names(given)
    streams = [formats.split(path.parent / each, BYTES, Hints(), spool).streams[0] for each in names]
    whole = Split(names, [], streams, warnings=(*warnings, f"{reason}; it is stored as bytes"))
    source, whole = _described(given, BYTES, whole)
    return dataclasses.replace(source, holds=holds), whole


def _described(given: Input, name: str, split: Split) -> tuple[Source, Split]:
    streams: list[bytes | int] = []
    room = _MOST_IN_HEADER
    for stream in split.streams:
        short = len(stream) <= min(_SHORT_STREAM, room)
        streams.append(stream[:].tobytes() if short else len(stream))
        room -= len(stream) * short
    revision = 1 if name in (BYTES, LINK) else formats.revision(name)
    return Source(name, revision, describe_files(given, split.files), tuple(streams)), split


def _rebuilds(source: Source, split: Split) -> bool:
    try:
        join_checked(source, split.streams, [track.samples for track in split.tracks], None, lossy=False)
    except SigfoldError:
        return False
    return True


def join_checked(
    source: Source,
    streams: Sequence[LazyArray],
    samples: Sequence[LazyArray],
    outputs: OpenOutput | None,
    lossy: bool,
) -> None:
    """Write the files, or with no `outputs` only go through the motions. Unless `lossy`, their hashes must match."""
    digests: dict[int, Digest] = {}

    @contextmanager
    def digested(index: int) -> Iterator[Sink]:
        if not 0 <= index < len(source.files) or index in digests:
            raise CorruptArchiveError("the archive's list of files does not match its content")
        if outputs is None:
            yield digests.setdefault(index, Digest())
        else:
            with outputs(index) as sink:
                yield digests.setdefault(index, Digest(sink))

    if source.format in (BYTES, LINK):
        for index, stream in enumerate(streams):
            with digested(index) as sink:
                for piece in pieces(stream):
                    sink.write(piece.tobytes())
    else:
        formats.join(source.format, source.revision, streams, samples, digested, lossy)
    for index, file in enumerate(source.files):
        if index not in digests or (not lossy and digests[index].hash.digest() != file.sha256):
            raise CorruptArchiveError(f"{file.name!r} does not come back with the SHA-256 that was stored")
