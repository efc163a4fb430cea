"""The formats by name, and what is the same for all of them. A format's module is imported when it is first needed."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import cast

from sigfold.analysis.markers import marked
from sigfold.buffers.lazy import LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import CorruptArchiveError, SigfoldError, UsageError
from sigfold.formats.contract import CannotHoldError, Format, Hints, OpenOutput, Split
from sigfold.formats.shared import limits

# Name and revision, in the order in which they are tried. A revision rises when `join` needs different streams.
FORMATS = {
    "wfdb": 1,
    "edf": 1,
    "npy": 1,
    "npz": 1,
    "wav": 1,
    "c3d": 1,
    "hdf5": 1,
    "mat": 1,
    "raw": 1,
    "text": 1,
    "bytes": 1,
}
_HEAD_BYTES = 4096


def _format(name: str) -> Format:
    revision(name)
    return cast(Format, import_module(f"sigfold.formats.{'stored' if name == 'bytes' else name}"))


def revision(name: str) -> int:
    if name not in FORMATS:
        raise UsageError(f"there is no format '{name}'; use one of {', '.join(FORMATS)}")
    return FORMATS[name]


def resolve(path: Path) -> Path:
    """The header of the WFDB record that `path` names by a data file or without a suffix; otherwise `path`."""
    from sigfold.formats.wfdb.files import header_for

    return header_for(path) or path


def identify(path: Path, hints: Hints) -> str | None:
    """The name of the file's format, or None if it is of none that we read."""
    _check(hints)
    if path.exists() and not path.is_file():
        raise SigfoldError(f"{path} is not a regular file")
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    return next((name for name in FORMATS if _format(name).claims(path, head, hints)), None)


def members(path: Path) -> list[str]:
    """The files of the recording at `path`, relative to its folder. Only headers are read."""
    if path.suffix.lower() != ".hea" or identify(path, Hints()) != "wfdb":
        return [path.name]
    from sigfold.formats.wfdb.files import gather

    with _naming(path):
        return gather([path]).names


def split(path: Path, name: str, hints: Hints, spool: Spool, *, lossy: bool = False) -> Split:
    """Part the recording at `path`, whose format is `name`. If `lossy`, an axis of time is never guessed."""
    _check(hints)
    with _naming(path):
        return _completed(_format(name).split(path, replace(hints, lossy=lossy), spool), hints)


def split_together(headers: Sequence[Path], hints: Hints, spool: Spool, *, lossy: bool = False) -> Split:
    """Part several WFDB records of one folder that share a data file. The format is "wfdb"."""
    from sigfold.formats import wfdb

    _check(hints)
    with _naming(headers[0]):
        return _completed(wfdb.split_together(headers, replace(hints, lossy=lossy), spool), hints)


def join(
    name: str,
    revision: int,
    streams: Sequence[LazyArray],
    samples: Sequence[LazyArray],
    outputs: OpenOutput,
    lossy: bool,
) -> None:
    """Write the files that `split` parted."""
    if FORMATS.get(name) != revision:
        raise SigfoldError(f"this sigfold does not know revision {revision} of the format {name!r}; a newer one may")
    try:
        _format(name).join(streams, samples, outputs, lossy)
    except CannotHoldError as error:
        if lossy:
            raise
        raise CorruptArchiveError(f"the archive cannot rebuild its files: {error}") from error


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except SigfoldError as error:
        if path.name not in str(error):
            error.args = (f"{path.name}: {error}",)
        raise


def _check(hints: Hints) -> None:
    if hints.fs is not None and not (math.isfinite(hints.fs) and hints.fs > 0):
        raise UsageError(f"fs is {hints.fs}; it must be a positive number of samples a second")
    if hints.bits is not None and not 1 <= hints.bits <= 64:
        raise UsageError(f"bits is {hints.bits}; it must be from 1 to 64")
    if hints.dtype is None and (hints.columns, hints.offset) != (None, None):
        raise UsageError("columns and offset describe raw binary, which also needs dtype (--dtype)")


def _completed(parts: Split, hints: Hints) -> Split:
    limits.CHANNELS.check(len(parts.tracks))
    tracks = [marked(replace(track, fs=track.fs or hints.fs, bits=track.bits or hints.bits)) for track in parts.tracks]
    return replace(parts, tracks=tracks)
