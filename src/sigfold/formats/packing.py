"""The ways in which files spell samples as bytes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sigfold.spool import Column

Array = NDArray[Any]


@dataclass(frozen=True)
class Packing:
    """Blocks of `size` bytes that hold `group` samples each. `decode` and `encode` take whole blocks."""

    dtype: np.dtype[Any]
    size: int
    decode: Callable[[Array], Array]
    encode: Callable[[Array], bytes]
    group: int = 1
    limits: tuple[int, int] | None = None
    """What it can hold, if that is less than `dtype` can."""


class Unpacked:
    """The samples that a column of bytes spells. A block that is cut short reads as if zeros followed."""

    def __init__(self, source: Column, packing: Packing) -> None:
        self.dtype = packing.dtype
        self._source = source
        self._packing = packing

    def __len__(self) -> int:
        return -(-len(self._source) // self._packing.size) * self._packing.group

    def __getitem__(self, span: slice, /) -> Array:
        start, stop, _ = span.indices(len(self))
        group, size = self._packing.group, self._packing.size
        data = np.ascontiguousarray(self._source[start // group * size : -(-stop // group) * size])
        if len(data) % size:
            data = np.pad(data, (0, -len(data) % size))
        return self._packing.decode(data)[start % group :][: max(stop - start, 0)]


def packed(samples: Iterable[Array], packing: Packing) -> Iterator[bytes]:
    """The bytes of these samples. A last block that they do not fill is completed with zeros, and comes alone."""
    spare = np.empty(0, packing.dtype)
    for piece in samples:
        values = np.concatenate([spare, piece]) if len(spare) else piece
        end = len(values) - len(values) % packing.group
        spare = values[end:]
        yield packing.encode(values[:end])
    if len(spare):
        yield packing.encode(np.pad(spare, (0, packing.group - len(spare))))


def plain(spelling: DTypeLike) -> Packing:
    stored = np.dtype(spelling)
    native = stored.newbyteorder("=")
    return Packing(
        native,
        stored.itemsize,
        lambda data: data.view(stored).astype(native, copy=False),
        lambda values: values.astype(stored, copy=False).tobytes(),
    )


def offset_binary(size: int) -> Packing:
    """Little-endian and unsigned, with zero at half scale."""
    unsigned, signed, half = np.dtype(f"<u{size}"), np.dtype(f"i{size}"), 1 << 8 * size - 1
    return Packing(
        signed,
        size,
        lambda data: (data.view(unsigned) ^ half).view(signed),
        lambda values: (values.view(f"u{size}") ^ half).astype(unsigned, copy=False).tobytes(),
    )


def _decode_24(data: Array) -> Array:
    # Overlapping words that each end in a sample's three bytes: one shift then extends the sign.
    shifted = np.concatenate([np.zeros(4, np.uint8), data])
    words: Array = np.ndarray(len(data) // 3, "<i4", shifted.data, offset=3, strides=(3,))
    return words >> 8


def _encode_24(values: Array) -> bytes:
    triples = np.empty(len(values), [("low", "<u2"), ("high", "u1")])
    triples["low"], triples["high"] = values, values >> 16
    return triples.tobytes()


INT24 = Packing(np.dtype(np.int32), 3, _decode_24, _encode_24, limits=(-(1 << 23), (1 << 23) - 1))
