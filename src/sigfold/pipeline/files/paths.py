"""Paths as callers give them."""

import io
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import IO, TypeGuard

from sigfold.errors import SigfoldError, UsageError

AnyPath = str | os.PathLike[str]
SUFFIX = ".sigf"
_URL = re.compile(r"[a-z][a-z0-9+]+://")


def listed(paths: AnyPath | Iterable[AnyPath]) -> list[Path]:
    try:
        given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
        found = [Path(path) for path in given]
    except TypeError:
        way = "a Raw goes to Recording.from_mne" if hasattr(paths, "ch_names") else "arrays go to encode"
        raise UsageError(f"a path or a list of paths is needed, not {type(paths).__name__}; {way}") from None
    for text in (each for each in given if isinstance(each, str)):
        if text == "-":
            raise UsageError("'-' stands for a pipe on the command line only; a file of that name is './-'")
        if _URL.match(text):
            raise UsageError(f"{text} is no local path; sigfold.open and sigfold.read take a file from fsspec.open")
    return found


def is_one_file(source: object) -> bool:
    """Whether a call answers with one report, and not with a batch."""
    return isinstance(source, str | os.PathLike) and not os.path.isdir(source)


def size_of(path: Path) -> int:
    """0 for what is no file."""
    return os.path.getsize(path) if os.path.isfile(path) else 0


def require_file(path: Path) -> None:
    path.stat()
    if not path.is_file():
        raise SigfoldError("it is a folder, and one file is needed" if path.is_dir() else "it is not a regular file")


def is_open_file(source: object) -> TypeGuard[IO[bytes]]:
    """Whether this is a file object. One that cannot serve is refused."""
    if not hasattr(source, "read"):
        if hasattr(source, "__enter__") and hasattr(source, "fs"):
            raise UsageError("this fsspec file is not open yet; write `with fsspec.open(url) as file:`")
        return False
    if isinstance(source, io.TextIOBase):
        raise UsageError("the file is open as text; open it with 'rb'")
    if getattr(source, "closed", False):
        raise UsageError("the file is closed")
    if not hasattr(source, "seek") or not getattr(source, "seekable", lambda: True)():
        raise UsageError("the file cannot seek; read it into an io.BytesIO first")
    return True
