"""WFDB's storage formats, as signal(5) of the WFDB Applications Guide defines them."""

from dataclasses import dataclass

import numpy as np

from sigfold.errors import SigfoldError
from sigfold.formats.shared.packing import INT24, Array, Packing, offset_binary, plain

_INT16 = np.dtype(np.int16)


def _signed(fields: list[Array], bits: int) -> Array:
    """The fields in turn, from their low `bits` bits."""
    return np.stack(fields, axis=1).astype(np.int16, copy=False).reshape(-1) << 16 - bits >> 16 - bits


def _decode_212(data: Array) -> Array:
    low, shared, high = (data[index::3].astype(np.int16) for index in range(3))
    return _signed([low | shared << 8, high | shared >> 4 << 8], 12)


def _encode_212(values: Array) -> bytes:
    first, second = values[0::2], values[1::2]
    return np.stack([first, first >> 8 & 15 | second >> 8 << 4, second], axis=1).astype(np.uint8).tobytes()


def _decode_310(data: Array) -> Array:
    first, second = data.view("<u2").reshape(-1, 2).T
    return _signed([first >> 1, second >> 1, first >> 11 | second >> 11 << 5], 10)


def _encode_310(values: Array) -> bytes:
    first, second, third = (values.astype(np.uint16) & 1023).reshape(-1, 3).T
    return np.stack([first << 1 | third << 11, second << 1 | third >> 5 << 11], axis=1).astype("<u2").tobytes()


def _decode_311(data: Array) -> Array:
    words = data.view("<u4")
    return _signed([words, words >> 10, words >> 20], 10)


def _encode_311(values: Array) -> bytes:
    first, second, third = (values.astype(np.uint32) & 1023).reshape(-1, 3).T
    words: Array = first | second << 10 | third << 20
    return words.astype("<u4").tobytes()


@dataclass(frozen=True)
class Storage:
    packing: Packing
    bits: int
    is_flac: bool = False
    is_differences: bool = False

    @property
    def dtype(self) -> np.dtype[np.signedinteger]:
        """Of the tracks. Eight bits are widened, so that arithmetic on the samples does not wrap at once."""
        return np.dtype(np.int32 if self.bits > 16 or self.is_differences else np.int16)

    @property
    def invalid(self) -> int:
        """Differences have no such mark, and use this one only for gaps between segments and after a skew."""
        return -(1 << (31 if self.is_differences else self.bits - 1))

    @property
    def limits(self) -> tuple[int, int] | None:
        """Of valid samples, where the tracks' type is wider."""
        return None if self.is_differences or self.bits in (16, 32) else (self.invalid + 1, -self.invalid - 1)


_STORAGES = {
    8: Storage(plain("i1"), 10, is_differences=True),
    16: Storage(plain("<i2"), 16),
    24: Storage(INT24, 24),
    32: Storage(plain("<i4"), 32),
    61: Storage(plain(">i2"), 16),
    80: Storage(offset_binary(1), 8),
    160: Storage(offset_binary(2), 16),
    212: Storage(Packing(_INT16, 3, _decode_212, _encode_212, group=2), 12),
    310: Storage(Packing(_INT16, 4, _decode_310, _encode_310, group=3), 10),
    311: Storage(Packing(_INT16, 4, _decode_311, _encode_311, group=3), 10),
    508: Storage(plain("<i4"), 8, is_flac=True),
    516: Storage(plain("<i4"), 16, is_flac=True),
    524: Storage(plain("<i4"), 24, is_flac=True),
}


def storage_of(code: int) -> Storage:
    if code not in _STORAGES:
        raise SigfoldError(f"WFDB has no storage format {code}; it has {', '.join(map(str, _STORAGES))}")
    return _STORAGES[code]


def used_bits(packing: Packing, samples: int) -> bytes:
    """The bits of a block that its first `samples` samples take, without the bytes that they do not reach."""
    if not samples:
        return b""
    return packing.encode(-(np.arange(packing.group) < samples).astype(packing.dtype)).rstrip(b"\0")


def samples_in(size: int, packing: Packing) -> int:
    blocks, spare = divmod(size, packing.size)
    return blocks * packing.group + sum(len(used_bits(packing, count)) <= spare for count in range(1, packing.group))
