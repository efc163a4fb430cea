"""The names that archives hold, as paths on this system: inside their folder, and in a form that it can take."""

import hashlib
import os
import re
import sys
import unicodedata
from pathlib import Path, PurePosixPath

from sigfold.errors import CorruptArchiveError, SigfoldError

LONGEST_NAME = 255
WINDOWS = sys.platform == "win32"
IGNORES_CASE = sys.platform in ("win32", "darwin")

_FORBIDDEN_ON_WINDOWS = re.compile(r'[<>:"\\|?*\x01-\x1f]|[. ]\Z')
_DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\.|\Z)", re.IGNORECASE)
_EXTENDED = "\\\\?\\"
# Windows refuses paths of 260 characters. This leaves room for a hidden name in place of the last part.
_LONG_PATH = 200


def caseless(name: str) -> str:
    """Names that are equal in this form are one file on Windows or macOS."""
    return unicodedata.normalize("NFC", name).casefold()


def local_name(name: str) -> str:
    """A stored name, with `/` between folders, as it can be written here. Nearly always it is unchanged."""
    parts = PurePosixPath(name).parts
    if not parts or name.startswith("/") or ".." in parts or "\0" in name:
        raise CorruptArchiveError(f"the stored name {name!r} would leave the output folder")
    return "/".join(_shortened(_for_windows(part) if WINDOWS else part) for part in parts)


def _for_windows(part: str) -> str:
    """What Windows would refuse, or take for a device, is spelled as in a URL: `a:b` becomes `a%3Ab`."""
    part = _FORBIDDEN_ON_WINDOWS.sub(lambda found: f"%{ord(found[0]):02X}", part)
    return f"%{ord(part[0]):02X}{part[1:]}" if _DEVICE.match(part) else part


def _length(part: str) -> int:
    return len(part.encode("utf-16-le", "surrogatepass")) // 2 if WINDOWS else len(os.fsencode(part))


def _shortened(part: str) -> str:
    """Windows counts characters and Linux bytes, so a name from one can be too long for the other."""
    if _length(part) <= LONGEST_NAME:
        return part
    stem, suffix = os.path.splitext(part)
    end = f"~{hashlib.sha256(os.fsencode(part)).hexdigest()[:8]}{suffix[:16]}"
    stem = stem[:LONGEST_NAME]
    while _length(stem + end) > LONGEST_NAME:
        stem = stem[:-1]
    return stem + end


def inside(folder: Path, name: str) -> Path:
    """Where a name that an archive holds belongs. It may not leave the folder, by `..` or through a link."""
    path = folder / local_name(name)
    require_within(folder, path.parent)
    return reachable(path)


def require_within(root: Path, folder: Path) -> None:
    if not real(folder).is_relative_to(real(root)):
        raise SigfoldError(f"{folder} is a link that leads out of {root}, so nothing is written there")


def reachable(path: Path) -> Path:
    """The same path, in the form that Windows needs if it is long."""
    if not WINDOWS or str(path).startswith(_EXTENDED) or len(full := os.path.abspath(path)) < _LONG_PATH:
        return path
    return Path(f"{_EXTENDED}UNC{full[1:]}" if full.startswith("\\\\") else _EXTENDED + full)


def real(path: Path) -> Path:
    """One spelling for all the ways to a file."""
    try:
        full = os.path.realpath(reachable(path))
    except OSError:
        # Wine cannot tell where a long path leads. What is no link lies where its folder does.
        path = Path(os.path.abspath(path))
        if path.parent == path or os.path.islink(reachable(path)):
            raise
        return real(path.parent) / path.name
    return Path(full.replace(f"{_EXTENDED}UNC", "\\", 1).removeprefix(_EXTENDED) if WINDOWS else full)
