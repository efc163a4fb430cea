"""What is the same for all formats. A format's module is imported when it is first needed."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import cast

from sigfold.analysis.markers import marked
from sigfold.buffers.lazy import LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, UsageError, add_path
from sigfold.formats.catalogue import FORMATS, FormatEntry
from sigfold.formats.contract import CannotHoldError, Format, Join, MultiFileFormat, OpenOutput, Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits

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
        if entry.may_go_with_header(path) and (header := _multi_file_format(name).resolve(path)):
            return header
    return path


def identify(path: Path, hints: Hints) -> str | None:
    """The name of the file's format, or None if it is of none that we read."""
    if path.exists() and not path.is_file():
        raise SigfoldError("it is not a regular file", path=path)
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    for name, entry in FORMATS.items():
        if entry.matches(path, head) and (not entry.asks or _format(name).claims(path, head, hints)):
            return name
    return None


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
            return _completed(_format(name).split(path, told, spool), hints)
        if not _entry(name).companions or any(identify(other, hints) != name for other in sharing):
            raise SigfoldError("it shares a file with a recording of another format")
        return _completed(_multi_file_format(name).split_together([path, *sharing], told, spool), hints)


def join(
    name: str,
    revision: int,
    streams: Sequence[LazyArray],
    samples: Sequence[LazyArray],
    outputs: OpenOutput,
    lossy: bool,
) -> None:
    """Write the files back from what that revision of the format split them into."""
    if name not in FORMATS or not 1 <= revision <= len(FORMATS[name].joins):
        raise SigfoldError(f"this sigfold does not know revision {revision} of the format {name!r}; a newer one may")
    write: Join = getattr(_format(name), FORMATS[name].joins[revision - 1])
    try:
        write(streams, samples, outputs, lossy)
    except CannotHoldError as error:
        if lossy:
            raise
        raise CorruptArchiveError(f"the archive cannot rebuild its files: {error}") from error


def _completed(found: Split, hints: Hints) -> Split:
    limits.CHANNELS.check(len(found.tracks))
    tracks = [marked(replace(track, fs=track.fs or hints.fs, bits=track.bits or hints.bits)) for track in found.tracks]
    return replace(found, tracks=tracks)
