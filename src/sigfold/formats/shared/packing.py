"""The ways in which files spell samples as bytes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sigfold.buffers.lazy import LazyArray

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

    def __init__(self, source: LazyArray, packing: Packing) -> None:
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
INT24_BIG = replace(
    INT24,
    decode=lambda data: _decode_24(data.reshape(-1, 3)[:, ::-1].reshape(-1)),
    encode=lambda values: np.frombuffer(_encode_24(values), np.uint8).reshape(-1, 3)[:, ::-1].tobytes(),
)


def vax_float(factor: float) -> Packing:
    """DEC's F format. With its two words swapped it reads as an IEEE float of four times its value."""

    def scaled(values: Array, by: float) -> Array:
        with np.errstate(all="ignore"):
            return values if by == 1 else values * np.float32(by)

    def swapped(words: Array) -> Array:
        return words << 16 | words >> 16

    return Packing(
        np.dtype(np.float32),
        4,
        lambda data: scaled(swapped(data.view("<u4")).view(np.float32), factor / 4),
        lambda values: swapped(scaled(values, 4 / factor).view(np.uint32)).astype("<u4").tobytes(),
    )
