"""Paths as callers give them."""

import os
from collections.abc import Iterable
from pathlib import Path

from sigfold.errors import UsageError

AnyPath = str | os.PathLike[str]


def listed(paths: AnyPath | Iterable[AnyPath]) -> list[Path]:
    try:
        return [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    except TypeError:
        raise UsageError(
            f"a path or a list of paths is needed, not {type(paths).__name__}; arrays go to encode"
        ) from None
