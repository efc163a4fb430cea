"""General-purpose compression, for untouched bytes and for floats that hold no signal's structure."""

import lzma
import zlib
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Effort
from sigfold.errors import CorruptArchiveError

_LZMA2 = {"id": lzma.FILTER_LZMA2, "dict_size": 1 << 22}
_SMALL = 1 << 16


class Packer(IntEnum):
    STORED = 0
    DEFLATE = 1
    LZMA2 = 2
    PCODEC = 3


def deflate(data: bytes, level: int = 9) -> bytes:
    return zlib.compress(data, level, wbits=-15)


def inflate(data: bytes, limit: int) -> bytes:
    inflater = zlib.decompressobj(-15)
    try:
        result = inflater.decompress(data, limit + 1)
    except zlib.error as error:
        raise CorruptArchiveError(f"deflated bytes do not inflate: {error}") from None
    if len(result) > limit or not inflater.eof:
        raise CorruptArchiveError(f"deflated bytes are cut, or exceed {limit} bytes")
    return result


def pack(values: NDArray[Any], effort: Effort) -> bytes:
    data = values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
    options = {Packer.STORED: data, Packer.DEFLATE: deflate(data, 9 if len(data) < _SMALL else 1)}
    # LZMA takes half a second a megabyte, which is wasted on what deflate can hardly shrink.
    if effort != "fast" and len(data) > 256 and len(options[Packer.DEFLATE]) < 0.9 * len(data):
        preset = 6 if effort == "normal" else 9 | lzma.PRESET_EXTREME
        options[Packer.LZMA2] = lzma.compress(data, lzma.FORMAT_RAW, filters=[{**_LZMA2, "preset": preset}])
    if values.dtype.kind == "f" and values.dtype.itemsize > 2:
        import imagecodecs

        options[Packer.PCODEC] = bytes(imagecodecs.pcodec_encode(np.array(values)))
    packer = min(options, key=lambda each: len(options[each]))
    return bytes([packer]) + options[packer]


def unpack(packed: bytes, length: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    size, packer, data = length * dtype.itemsize, packed[0] if packed else -1, packed[1:]
    try:
        if packer == Packer.DEFLATE:
            data = inflate(data, size)
        elif packer == Packer.LZMA2:
            data = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[_LZMA2]).decompress(data, size + 1)
        elif packer == Packer.PCODEC and dtype.kind == "f":
            import imagecodecs

            values: NDArray[Any] = imagecodecs.pcodec_decode(data, out=np.zeros(length, dtype))
            data = values.astype(dtype.newbyteorder("<")).tobytes()
        elif packer != Packer.STORED:
            raise CorruptArchiveError(f"bytes are packed in the unknown way {packer}")
    except (lzma.LZMAError, RuntimeError, ValueError) as error:
        raise CorruptArchiveError(f"packed bytes do not unpack: {error}") from None
    if len(data) != size:
        raise CorruptArchiveError(f"{len(data)} bytes were unpacked where {size} are declared")
    return np.frombuffer(data, dtype.newbyteorder("<")).astype(dtype)
