"""The other files that a header names."""

import os
import re
from contextlib import suppress
from pathlib import Path

from sigfold.errors import SigfoldError


def header_beside(path: Path, suffix: str) -> Path:
    """The file of the same name with this suffix, which may be in capitals."""
    usual, capitals = path.with_suffix(suffix), path.with_suffix(suffix.upper())
    return as_spelled(capitals if not os.path.isfile(usual) and os.path.isfile(capitals) else usual)


def as_spelled(path: Path) -> Path:
    """Windows and macOS find a file by a name in any case, and an archive must hold the name that it really has."""
    with suppress(OSError, ValueError):
        if path.samefile(path.with_name(path.name.swapcase())) and path.name not in (names := os.listdir(path.parent)):
            return path.with_name(next((name for name in names if name.lower() == path.name.lower()), path.name))
    return path


def companion(header: Path, stated: str) -> Path | None:
    """The file of that name beside the header. Failing that, the one with its suffix and the header's own name,
    since people rename a recording's files and leave the names inside them."""
    name = re.split(r"[/\\:]", stated)[-1]
    suffix = os.path.splitext(name)[1]
    if not name or "\0" in name:
        return None
    for candidate in (name, header.stem + suffix, header.stem + suffix.lower(), header.stem + suffix.upper()):
        path = header.parent / candidate
        if candidate == header.name or not os.path.isfile(path):
            continue
        # In a checkout of git-annex or DataLad every file is a link into a store, the header too.
        if not header.is_symlink() and not path.resolve().is_relative_to(header.parent.resolve()):
            raise SigfoldError(f"the file {candidate!r} is a link that leads outside the recording's folder")
        return as_spelled(path)
    return None
