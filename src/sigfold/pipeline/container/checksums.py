"""The container's one checksum, CRC-32, of coded bytes and of what they decode to."""

import struct
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The same CRC as zlib's, and ten times as fast.
from zlib_ng.zlib_ng import crc32


def checksum(data: bytes, seed: int = 0) -> bytes:
    return struct.pack("<I", crc32(data, seed))


def samples_checksum(rows: Iterable[NDArray[Any]], seed: int = 0) -> int:
    """Of a chunk's decoded channels, one after another, each little-endian in its own type."""
    value = seed
    for row in rows:
        value = crc32(np.ascontiguousarray(row, row.dtype.newbyteorder("<")).view(np.uint8).data, value)
    return value
