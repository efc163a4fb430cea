"""What is the same for all formats. A format's module is imported when it is first needed."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import cast

from sigfold.analysis.markers import marked
from sigfold.buffers.lazy import LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, UsageError, add_path
from sigfold.formats import unread
from sigfold.formats.catalogue import ANY_START, FORMATS, FormatEntry
from sigfold.formats.contract import AnnotatedFormat, CannotHoldError, Format, Join, MultiFileFormat, OpenOutput, Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.companions import as_spelled
from sigfold.recording import Annotation, ChannelInfo

_HEAD_BYTES = 4096


def _entry(name: str) -> FormatEntry:
    if name not in FORMATS:
        raise UsageError(f"there is no format '{name}'; use one of {', '.join(FORMATS)}")
    return FORMATS[name]


def _format(name: str) -> Format:
    return cast(Format, import_module(f"sigfold.formats.{_entry(name).name}"))


def _multi_file_format(name: str) -> MultiFileFormat:
    return cast(MultiFileFormat, _format(name))


def revision(name: str) -> int:
    """The revision of the streams that the format's `split` makes today."""
    return len(_entry(name).joins)


def resolve(path: Path) -> Path:
    """The header of the recording that `path` names by another of its files, or without a suffix; otherwise `path`."""
    for name, entry in FORMATS.items():
        if entry.may_go_with_header(path) and (header := _multi_file_format(name).resolve(as_spelled(path))):
            return header
    return path


def _head(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise SigfoldError("it is not a regular file", path=path)
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def identify(path: Path, hints: Hints, *, named: bool = True) -> str | None:
    """The name of the file's format, or None if it is of none that we read.

    A file that was not `named`, but found in a folder, is not raw binary if it is text or of a kind that we know.
    """
    head = _head(path)
    if hints.dtype is not None and not named and not unread.may_be_raw(path, head):
        hints = replace(hints, dtype=None, columns=None, offset=None)
    for name, entry in FORMATS.items():
        if entry.signature == ANY_START and hints.dtype is None and unread.is_known(path, head):
            continue
        if entry.matches(path, head) and (not entry.asks or _format(name).claims(path, head, hints)):
            return name
    return None


def why_unread(path: Path) -> str:
    """For a file that `identify` does not know: what it is, if that can be told, and the way out."""
    return unread.reason(path, _head(path))


def members(path: Path) -> list[str]:
    """The files of the recording at `path`, relative to its folder. Only headers are read."""
    for name, entry in FORMATS.items():
        if entry.companions and path.suffix.lower() in entry.suffixes and identify(path, Hints()) == name:
            with add_path(path):
                return _multi_file_format(name).members(path)
    return [path.name]


def split(
    path: Path, name: str, hints: Hints, spool: Spool, *, lossy: bool = False, sharing: Sequence[Path] = ()
) -> Split:
    """Split the recording at `path`, whose format is `name`. If `lossy`, an axis of time is never guessed.

    `sharing` are further headers in the same folder that name some of the same files, and so go into the same archive.
    """
    told = replace(hints, lossy=lossy)
    with add_path(path):
        if not sharing:
            return _completed(_format(name).split(path, told, spool), name, hints)
        if not _entry(name).companions or any(identify(other, hints) != name for other in sharing):
            raise SigfoldError("it shares a file with a recording of another format")
        return _completed(_multi_file_format(name).split_together([path, *sharing], told, spool), name, hints)


def join(
    name: str,
    revision: int,
    streams: Sequence[LazyArray],
    samples: Sequence[LazyArray],
    outputs: OpenOutput,
    lossy: bool,
) -> None:
    """Write the files back from what that revision of the format split them into."""
    _require_known(name, revision)
    write: Join = getattr(_format(name), FORMATS[name].joins[revision - 1])
    try:
        write(streams, samples, outputs, lossy)
    except CannotHoldError as error:
        if lossy:
            raise
        raise CorruptArchiveError(f"the archive cannot rebuild its files: {error}") from error


def guesses_rates(name: str) -> bool:
    """A format that does not say which numbers are signals need not say their rate either."""
    return name in FORMATS and not FORMATS[name].declares


def stated_channels(name: str, streams: Sequence[LazyArray]) -> Sequence[ChannelInfo]:
    """What the header among these streams says of the channels, for a format that can tell."""
    read = getattr(_format(name), "stated_channels", None)
    with suppress(SigfoldError):
        return read(streams) if read else ()
    return ()


def has_annotations(name: str) -> bool:
    return name in FORMATS and hasattr(_format(name), "annotations")


def annotations(
    name: str, revision: int, streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> tuple[Annotation, ...]:
    """The recording's annotations by onset, from the streams of a `Split` or of an archive alike."""
    if not has_annotations(name):
        return ()
    _require_known(name, revision)
    found = cast(AnnotatedFormat, _format(name)).annotations(streams, channels, files)
    listed = list(islice(found, limits.ANNOTATIONS.most + 1))
    limits.ANNOTATIONS.check(len(listed))
    return tuple(sorted(listed, key=lambda annotation: annotation.onset))


def _require_known(name: str, revision: int) -> None:
    if name not in FORMATS or not 1 <= revision <= len(FORMATS[name].joins):
        raise SigfoldError(f"this sigfold does not know revision {revision} of the format {name!r}; a newer one may")


def _completed(found: Split, name: str, hints: Hints) -> Split:
    """What the user says fills in what the file leaves open."""
    limits.CHANNELS.check(len(found.tracks))
    declares = FORMATS[name].declares
    tracks = []
    for track in found.tracks:
        fs, bits = track.fs or hints.fs, track.bits or hints.bits
        tracks.append(marked(replace(track, fs=fs, bits=bits, declared=track.declared or declares)))
    warnings = list(found.warnings)
    rates = [track.fs for track in tracks if track.fs]
    if hints.fs and rates and not any(math.isclose(rate, hints.fs, rel_tol=1e-4) for rate in rates):
        warnings.append(f"the file states a rate of {max(rates):g} Hz, so fs={hints.fs:g} (--fs) is not used")
    return replace(found, tracks=tracks, warnings=warnings)
