"""HDF5's global heaps, which hold text of variable length. The library loops for ever on some damaged ones."""

import re
import struct

from sigfold.buffers.lazy import PIECE_BYTES, LazyArray, bytes_at
from sigfold.formats.shared import limits
from sigfold.formats.shared.isolation import made_headway

_SIGNATURE = b"GCOL\1"
_HEADER = struct.Struct("<H6xQ")


def _is_sound(heap: bytes) -> bool:
    position = _HEADER.size
    while position + _HEADER.size <= len(heap):
        index, size = _HEADER.unpack_from(heap, position)
        # Object 0 is the free space, and counts its own header.
        step = _HEADER.size + size + -size % 8 if index else size
        if not _HEADER.size <= step <= len(heap) - position:
            return False
        position += step
    return True


def heaps_are_sound(source: LazyArray) -> bool:
    room = min(len(source), limits.LAYOUT_BYTES.most)
    for start in range(0, len(source), PIECE_BYTES):
        made_headway()
        for found in re.finditer(_SIGNATURE, bytes_at(source, start, PIECE_BYTES + len(_SIGNATURE) - 1)):
            size = int.from_bytes(bytes_at(source, start + found.start() + 8, 8), "little")
            if (room := room - size) < 0 or not _is_sound(bytes_at(source, start + found.start(), size)):
                return False
    return True
