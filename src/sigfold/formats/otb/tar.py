"""The members of a tar file, in place. Python's `tarfile` would allocate whatever a damaged header asks for."""

import re
from dataclasses import dataclass

from sigfold.formats.shared import limits
from sigfold.formats.shared.binary import BinaryReader

_BLOCK = 512
_REGULAR, _LONG_NAME, _EXTENDED = (b"0", b"\0"), b"L", b"x"


@dataclass(frozen=True)
class TarMember:
    start: int
    size: int
    """As stated. The file may end sooner."""


def _size(field: bytes) -> int | None:
    """In octal, or from 8 GiB on in binary."""
    if field[0] == 0x80:
        return int.from_bytes(field[1:], "big")
    digits = re.fullmatch(rb" *([0-7]+)[ \0]*", field)
    return int(digits[1], 8) if digits else None


def tar_members(file: BinaryReader) -> dict[str, TarMember]:
    """By name without folders. Of two with one name, the later counts."""
    members: dict[str, TarMember] = {}
    position, long_name = 0, ""
    while position + _BLOCK <= file.size:
        name = long_name or file.text(100, position)
        field, kind = file.fields("12s20xc", position + 124)
        size, start, long_name = _size(field), position + _BLOCK, ""
        if size is None:
            break
        if kind == _LONG_NAME:
            long_name = file.text(size, start)
        elif kind == _EXTENDED and (path := re.search(r"(?m)^\d+ path=(.*)", file.text(size, start))):
            long_name = path[1]
        elif kind in _REGULAR:
            members[base_name(name)] = TarMember(start, size)
            limits.PARTS.check(len(members))
        position = start + size + -size % _BLOCK
    return members


def base_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]
