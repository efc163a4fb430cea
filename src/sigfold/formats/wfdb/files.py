"""Which files make up a WFDB record."""

import os
import posixpath
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from sigfold.errors import SigfoldError, UsageError
from sigfold.formats.catalogue import SUFFIXES
from sigfold.formats.shared import limits
from sigfold.formats.wfdb.header import NOTHING, WfdbHeader, parse

_ANNOTATORS = {"atr", "qrs", "ann", "ari", "ecg", "apn", "st", "man", "qrsc", "wqrs", "gqrs", "sqrs", "trigger", "xws"}
_NOT_ANNOTATORS = {
    *(suffix[1:] for suffix in SUFFIXES),
    *("dat", "sigf", "zip", "gz", "xz", "tar", "xlsx", "docx", "tif", "tiff", "bmp", "flac", "tmp", "bak"),
}
# A folder's time stamp is only so fine, so a listing is reused only once the folder has been still for this long.
_SETTLED_NS = 2_000_000_000


@dataclass(frozen=True)
class RecordFiles:
    folder: Path
    headers: dict[str, WfdbHeader]
    """By file name, segments included."""
    records: list[str]
    """The headers that are no other's segment."""
    data: list[str]
    annotations: list[str]

    @property
    def names(self) -> list[str]:
        return [*self.headers, *self.data, *self.annotations]


def data_files(headers: Sequence[WfdbHeader]) -> list[str]:
    return list(dict.fromkeys(name for header in headers for name in header.by_file()))


def _read(path: Path) -> WfdbHeader:
    limits.HEADER_BYTES.check(path.stat().st_size)
    return parse(path.read_bytes())


@lru_cache(maxsize=4)
def _list_by_stem(folder: Path, version: int) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for name in sorted(os.listdir(folder)):
        names.setdefault(name.rpartition(".")[0], []).append(name)
    return names


def _by_stem(folder: Path) -> dict[str, list[str]]:
    """Cached, or a folder of n records would take n² steps."""
    changed, now = folder.stat().st_mtime_ns, time.time_ns()
    return _list_by_stem(folder.absolute(), changed if now - changed > _SETTLED_NS else now)


def _is_annotations(path: Path) -> bool:
    """Annotators have any name, but their files are 16-bit words and end with a zero one."""
    annotator = path.suffix[1:].lower()
    if annotator in _NOT_ANNOTATORS or not path.is_file():
        return False
    if annotator in _ANNOTATORS:
        return True
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - 2, 0))
        return size % 2 == 0 and file.read() == b"\0\0"


def gather(paths: Sequence[Path]) -> RecordFiles:
    folder = paths[0].parent
    if any(path.parent != folder for path in paths):
        raise UsageError("records that share an archive must be in one folder")
    inside = Path(os.path.realpath(folder))
    # In a checkout of git-annex or DataLad every file is a link into a store, the header too.
    linked = paths[0].is_symlink()

    def is_inside(name: str) -> bool:
        return linked or Path(os.path.realpath(folder / name)).is_relative_to(inside)

    def find(name: str, kind: str) -> Path:
        if not is_inside(name):
            raise SigfoldError(f"the {kind} {name!r} is a link that leads outside the record's folder")
        if not os.path.isfile(folder / name):
            raise SigfoldError(f"the {kind} {name!r} is missing")
        return folder / name

    headers = {path.name: _read(path) for path in paths}
    segments = dict.fromkeys(f"{name}.hea" for own in headers.values() for name, _ in own.segments if name != NOTHING)
    total = 0
    for name in segments:
        if posixpath.dirname(name):
            raise SigfoldError(f"the segment {name!r} is not in the record's folder")
        path = find(name, "segment header")
        try:
            headers[name] = headers.get(name) or _read(path)
        except SigfoldError as error:
            raise type(error)(f"in the segment {name}, {error}") from error
        if headers[name].segments:
            raise SigfoldError(f"the segment {name} has segments of its own, which WFDB does not allow")
        total = limits.LAYOUT_BYTES.check(total + len(headers[name].text))
    data = data_files(list(headers.values()))
    for name in data:
        find(name, "data file")
        if name in headers:
            raise SigfoldError(f"{name} is named both as a header and as a data file")
    taken, siblings = {*headers, *data}, _by_stem(folder)
    annotations = dict.fromkeys(
        name
        for header in headers
        for name in siblings.get(header.rpartition(".")[0], ())
        if name not in taken and is_inside(name) and _is_annotations(folder / name)
    )
    return RecordFiles(folder, headers, [name for name in headers if name not in segments], data, list(annotations))


def header_for(path: Path) -> Path | None:
    if not path.name or path.suffix.lower() == ".hea":
        return None
    if not path.exists():
        header = path.with_name(f"{path.name}.hea")
        return header if header.is_file() else None
    if path.suffix.lower() in (".edf", ".bdf", ".rec", ".wav") or not path.is_file():
        return None
    # Where a record has several data files, their names begin with its name.
    shortest = 1 if path.suffix.lower() == ".dat" else len(path.stem)
    for length in range(len(path.stem), shortest - 1, -1):
        header = path.with_name(f"{path.stem[:length]}.hea")
        with suppress(SigfoldError, OSError):
            if header.is_file() and path.name in _read(header).by_file():
                return header
    return None
