"""Two ways to make decoded samples bit-exact: patches for a few of them, and distances in ulps for all."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold._native.entropy import decode_integers, encode_integers
from sigfold.buffers.wire import Reader, Writer
from sigfold.errors import CorruptArchiveError


def bits_of(samples: NDArray[Any]) -> NDArray[np.signedinteger]:
    """The same memory as signed integers, where NaN payloads and −0.0 can be told apart."""
    return samples.view(f"i{samples.dtype.itemsize}")


def make_patches(samples: NDArray[Any], mask: NDArray[np.bool_]) -> bytes:
    """The samples under `mask`: the lengths of the runs, then the change in bits from each sample to the next."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    runs = np.diff(edges, prepend=0).astype(np.int64).reshape(-1, 2)
    changes: NDArray[Any] = np.diff(bits_of(samples)[mask].astype(np.int64), prepend=0)
    out = Writer().uint(len(runs)).blob(encode_integers(runs.T.ravel())).sint(changes[0])
    return bytes(out) + encode_integers(changes[1:])


def apply_patches(samples: NDArray[Any], patches: bytes) -> None:
    source = Reader(patches)
    count = source.uint(len(samples), "the number of patches")
    runs = decode_integers(source.blob(), 2 * count).reshape(2, -1).T.ravel()
    if not count or runs.min() < 0 or runs.max() > len(samples) or runs.sum() > len(samples) or not runs[1]:
        raise CorruptArchiveError("patches lie outside their chunk")
    positions = np.flatnonzero(np.repeat(np.arange(2 * count) % 2, runs))
    first = source.sint(1 << 63)
    changes = np.concatenate([[wrapped(first)], decode_integers(source.rest(), len(positions) - 1)])
    bits_of(samples)[positions] = np.cumsum(changes)


def make_ulps(samples: NDArray[Any], near: NDArray[Any], skip: NDArray[np.bool_] | None) -> bytes:
    """How far each float's bits are from those of `near`, in the order of `near`'s exponents, which set their scale."""
    distances = (bits_of(samples) - bits_of(near)).astype(np.int64)
    if skip is not None:
        distances[skip] = 0
    common = int(np.bitwise_or.reduce(distances))
    shift = (common & -common).bit_length() - 1 if common else 0
    return bytes([shift]) + encode_integers(distances[_by_exponent(near)] >> shift)


def apply_ulps(near: NDArray[Any], ulps: bytes) -> None:
    source = Reader(ulps)
    shift = source.uint(63, "the shift of ulps")
    distances = decode_integers(source.rest(), len(near)) << shift
    bits = bits_of(near)
    bits[_by_exponent(near)] += distances.astype(bits.dtype)


def _by_exponent(values: NDArray[Any]) -> NDArray[np.intp]:
    info = np.finfo(values.dtype)
    return np.argsort((bits_of(values) >> info.nmant & (1 << info.nexp) - 1).astype(np.int16), kind="stable")


def wrapped(value: int) -> np.int64:
    """`value` modulo 2**64."""
    return np.int64((value + (1 << 63)) % (1 << 64) - (1 << 63))
