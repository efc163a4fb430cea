"""Paths as callers give them."""

import os
from collections.abc import Iterable
from pathlib import Path

from sigfold.errors import SigfoldError, UsageError

AnyPath = str | os.PathLike[str]
SUFFIX = ".sigf"


def listed(paths: AnyPath | Iterable[AnyPath]) -> list[Path]:
    try:
        return [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    except TypeError:
        raise UsageError(
            f"a path or a list of paths is needed, not {type(paths).__name__}; arrays go to encode"
        ) from None


def require_file(path: Path) -> None:
    path.stat()
    if not path.is_file():
        raise SigfoldError("it is a folder, and one file is needed" if path.is_dir() else "it is not a regular file")
