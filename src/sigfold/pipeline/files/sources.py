"""The files of one recording: hashed, and split into tracks and untouched bytes."""

import dataclasses
import hashlib
import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from sigfold import formats
from sigfold.analysis.decisions import decide, matching, named
from sigfold.buffers.lazy import FileBytes
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError, UsageError
from sigfold.formats.contract import Split
from sigfold.formats.shared.limits import LimitError
from sigfold.pipeline.container.manifest import Source, SourceFile
from sigfold.pipeline.execution.workers import Checkpoint, Workers
from sigfold.pipeline.files.access import OPEN, Access
from sigfold.pipeline.files.joining import BYTES, LINK, STORED_WHOLE, join_checked
from sigfold.pipeline.files.paths import require_file
from sigfold.pipeline.request.request import Request
from sigfold.recording import find_channels

_HASHED_AT_ONCE = 1 << 20
_SHORT_STREAM = 4096
_MOST_IN_HEADER = 1 << 18
_NOT_REBUILT = "it cannot be rebuilt bit for bit from its samples"


@dataclass(frozen=True)
class Input:
    """What goes into one archive."""

    path: Path
    in_folder: bool = False
    """It was found in a folder and not named, so whatever it is, it comes along, with its time and mode."""
    whole: str = ""
    """Why it is stored as it is, whatever it looks like."""
    sharing: tuple[Path, ...] = ()
    """Further headers that name the same data."""


def is_link(given: Input) -> bool:
    return given.in_folder and given.path.is_symlink()


def describe_files(given: Input, names: Sequence[str], checkpoint: Checkpoint = lambda: None) -> tuple[SourceFile, ...]:
    files = []
    for name in names:
        path = given.path.parent / name
        status = path.lstat() if is_link(given) else path.stat()
        if is_link(given):
            digest = hashlib.sha256(os.fsencode(os.readlink(path)))
        else:
            digest = hashlib.sha256()
            with path.open("rb", buffering=0) as file:
                while data := file.read(_HASHED_AT_ONCE):
                    checkpoint()
                    digest.update(data)
        stamp = (status.st_mtime_ns, status.st_mode & 0o777) if given.in_folder else (None, 0)
        files.append(SourceFile(name, status.st_size, digest.digest(), *stamp))
    return tuple(files)


def member_names(given: Input) -> list[str]:
    if given.whole or is_link(given):
        return [given.path.name]
    return list(dict.fromkeys(name for path in (given.path, *given.sharing) for name in formats.members(path)))


def member_paths(given: Input) -> list[Path]:
    return [given.path.parent / name for name in member_names(given)]


def access_of(given: Input) -> Access:
    """A link's own mode says nothing."""
    return OPEN if is_link(given) else Access.of(member_paths(given))


def state_of(given: Input) -> list[tuple[int, ...]]:
    """What changes when a file of the recording is written to or replaced."""
    paths = member_paths(given)
    statuses = [path.lstat() if is_link(given) else path.stat() for path in paths]
    return [(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns) for status in statuses]


def decided(split: Split, request: Request, *, strict: bool, given: bool = False) -> Split:
    """With each track marked as exact or not. If `strict`, a name that matches no channel is refused."""
    for name in (*request.exact, *request.lossy) if strict else ():
        if not matching(split.tracks, name):
            # It raises the error that lists the channels.
            find_channels(split.tracks, name)
    if request.target.lossless:
        return dataclasses.replace(split, tracks=named(split.tracks, request.exact))
    return dataclasses.replace(split, tracks=decide(split.tracks, request.exact, request.lossy, given))


def may_change(split: Split) -> bool:
    """Whether a target would apply to any sample."""
    return any(len(track.samples) and not track.exact for track in split.tracks)


def load(given: Input, request: Request, spool: Spool, workers: Workers) -> tuple[Source, Split]:
    """For an archive: a split, or failing that the files whole. `gives_files_back` must then hold, or see `instead`."""
    if not is_link(given):
        require_file(given.path)
    with workers.beside(partial(describe_files, given, member_names(given))) as described:
        name, holds, split = _split(given, request, spool)
        known = {file.name: file for file in described()}
    files = tuple(known.get(each) or describe_files(given, [each])[0] for each in split.files)
    return _source(name, holds, split, files), split


def gives_files_back(source: Source, split: Split, checkpoint: Checkpoint) -> bool:
    """Whether the split joins to the very files, or need not."""
    if source.format in STORED_WHOLE or not split.rebuilds:
        return True
    samples = [track.samples for track in split.tracks]
    try:
        join_checked(source, split.streams, samples, lambda _: nullcontext(_Watched(checkpoint)), lossy=False)
    except SigfoldError:
        return False
    return True


def instead(given: Input, request: Request, source: Source, split: Split) -> tuple[Source, Split]:
    """The files whole, in place of a split that does not give them back."""
    if _insists(given, request):
        raise _cannot_apply(_NOT_REBUILT, request)
    whole = _stored_whole(given, _NOT_REBUILT, split)
    return _source(BYTES, source.format, whole, source.files), whole


@dataclass(frozen=True)
class _Watched:
    checkpoint: Checkpoint

    def write(self, data: bytes, /) -> None:
        self.checkpoint()


def _insists(given: Input, request: Request) -> bool:
    """A target that was meant for this very file must apply to it, or be refused."""
    return not request.target.lossless and not given.in_folder


def _split(given: Input, request: Request, spool: Spool) -> tuple[str, str, Split]:
    """The format of the split, that of the recording if it is stored whole though it can be read, and the split."""
    if is_link(given):
        return LINK, "", Split([given.path.name], [], [np.frombuffer(os.fsencode(os.readlink(given.path)), np.uint8)])
    if given.whole:
        return BYTES, "", _stored_whole(given, given.whole)
    lossy, insist = not request.target.lossless, _insists(given, request)
    try:
        name = formats.identify(given.path, request.hints, named=not given.in_folder)
        split = None
        if name:
            split = formats.split(given.path, name, request.hints, spool, lossy=lossy, sharing=given.sharing)
    except SigfoldError as error:
        user_can_mend = isinstance(error, LimitError | UsageError)
        if insist or (user_can_mend and not given.in_folder):
            raise
        return BYTES, "", _stored_whole(given, error.reason)
    if name is None or split is None:
        reason = formats.why_unread(given.path)
        if insist:
            raise _cannot_apply(reason, request)
        return BYTES, "", _stored_whole(given, reason)

    split = decided(split, request, strict=not given.in_folder)
    # Where the file cannot come back byte for byte anyway, an equivalent one will do.
    if split.rebuilds or (lossy and may_change(split)):
        return name, "", split
    return BYTES, name, _stored_whole(given, _NOT_REBUILT, split)


def _cannot_apply(reason: str, request: Request) -> SigfoldError:
    return SigfoldError(f"{request.target} cannot be applied, though without a target it is stored as bytes: {reason}")


def _stored_whole(given: Input, reason: str, read: Split | None = None) -> Split:
    """`read` is the recording in the files, if they could be read."""
    names = list(read.files) if read else member_names(given)
    warnings = [*(read.warnings if read else ()), f"it is stored as bytes: {reason}"]
    return Split(names, [], [FileBytes(given.path.parent / name) for name in names], warnings=warnings)


def _source(name: str, holds: str, split: Split, files: tuple[SourceFile, ...]) -> Source:
    """Short streams go into the header, and of the others only the length."""
    streams: list[bytes | int] = []
    room = _MOST_IN_HEADER
    for stream in split.streams:
        if len(stream) <= min(_SHORT_STREAM, room):
            streams.append(stream[:].tobytes())
            room -= len(stream)
        else:
            streams.append(len(stream))
    revision = 1 if name in STORED_WHOLE else formats.revision(name)
    return Source(name, revision, files, tuple(streams), holds=holds)
