"""General-purpose compression, for untouched bytes and for floats that hold no signal's structure."""

import lzma
import zlib
from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Effort
from sigfold.errors import CorruptArchiveError

_LZMA2 = {"id": lzma.FILTER_LZMA2, "dict_size": 1 << 23}
_SMALL = 1 << 16
_PROBE = 1 << 15
_PROBES = 4
_MODELS = ((0, 3, 0, 2), (0, 3, 0, 0), (0, 1, 1, 1), (0, 1, 2, 2), (2, 1, 1, 1), (4, 1, 2, 2))
"""Ways to run LZMA: the distance of a byte-wise difference taken first, and its lc, lp and pb. The first is xz's."""


class Packer(IntEnum):
    STORED = 0
    DEFLATE = 1
    LZMA2 = 2
    PCODEC = 3
    DELTA_LZMA2 = 4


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


def pack_bytes(values: NDArray[np.uint8], effort: Effort) -> bytes:
    """Unless `effort` is fast, xz's default is among the ways that are weighed."""
    data = values.tobytes()
    options = [bytes([Packer.DEFLATE]) + deflate(data, 9 if len(data) < _SMALL else 1)]
    # LZMA takes half a second a megabyte, which is wasted on what is already compressed.
    if effort != "fast" and len(data) > 256 and (len(options[0]) < 0.998 * len(data) or _has_repeats(values)):
        options += [_lzma(data, model, effort) for model in _promising_models(data)]
    best = min(options, key=len)
    return best if len(best) <= len(data) else bytes([Packer.STORED]) + data


def _has_repeats(values: NDArray[np.uint8]) -> bool:
    """Whether stretches recur, perhaps too far apart for deflate to see: by the words after one value of a byte."""
    starts = np.flatnonzero(values[:-8] == 0x5A)[: 1 << 18]
    words = values[starts[:, None] + np.arange(1, 9)].view(np.uint64)
    return bool(len(np.unique(words)) < 0.998 * len(words))


def _promising_models(data: bytes) -> Sequence[tuple[int, int, int, int]]:
    """The model that does best on a few stretches; and xz's as well, unless it is clearly beaten."""
    if len(data) <= _PROBES * _PROBE:
        return _MODELS
    starts = (len(data) // _PROBES * at // 4 * 4 for at in range(_PROBES))
    probe = b"".join(data[start : start + _PROBE] for start in starts)
    sizes = {model: len(_lzma(probe, model, "normal")) for model in _MODELS}
    best, usual = min(sizes, key=sizes.__getitem__), _MODELS[0]
    return [best] if best == usual or sizes[best] < 0.9 * sizes[usual] else [best, usual]


def _lzma(data: bytes, model: tuple[int, int, int, int], effort: Effort) -> bytes:
    distance, lc, lp, pb = model
    preset = 6 if effort == "normal" else 9 | lzma.PRESET_EXTREME
    # A dictionary takes ten times its size in memory, and time to clear it.
    dictionary = min(max(len(data), 4096), _LZMA2["dict_size"])
    chain = [{**_LZMA2, "preset": preset, "dict_size": dictionary, "lc": lc, "lp": lp, "pb": pb}]
    if not distance:
        return bytes([Packer.LZMA2]) + lzma.compress(data, lzma.FORMAT_RAW, filters=chain)
    chain.insert(0, {"id": lzma.FILTER_DELTA, "dist": distance})
    return bytes([Packer.DELTA_LZMA2, distance - 1]) + lzma.compress(data, lzma.FORMAT_RAW, filters=chain)


def pack(values: NDArray[Any], effort: Effort) -> bytes:
    """For samples that hold no signal's structure."""
    data = values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()
    options = {Packer.STORED: data, Packer.DEFLATE: deflate(data, 9 if len(data) < _SMALL else 1)}
    if effort != "fast" and len(data) > 256 and len(options[Packer.DEFLATE]) < 0.9 * len(data):
        options[Packer.LZMA2] = _lzma(data, _MODELS[0], effort)[1:]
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
        elif packer == Packer.DELTA_LZMA2 and data:
            chain = [{"id": lzma.FILTER_DELTA, "dist": data[0] + 1}, _LZMA2]
            data = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=chain).decompress(data[1:], size + 1)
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
