"""How many wavelet levels suit a picture, estimated for a twentieth of the cost of coding it.

Photographs want five. Folded EMG mostly wants one, because its columns are unrelated, and a spectrum wants none.
"""

import numpy as np
from numpy.typing import NDArray

Plane = NDArray[np.float32]

_MOST_LEVELS = 5
# The norm of the 5/3 wavelet's low-pass synthesis filter.
_LOW_NORM = np.float32(1.22)
# Detail below this share of the mean magnitude is taken to cost nothing.
_DEAD_ZONE = 1 / 8
# A level must save this many bits a coefficient: JPEG 2000's contexts get about as much from the plain samples.
_WORTHWHILE = 0.2
_ONE_BIT = 1 << 23


def best_levels(values: NDArray[np.int32]) -> int:
    """The depth of 5/3 transform at which the coefficients' logarithms, and so their bits, sum to the least."""
    low = values.astype(np.float32)
    least = np.float32(max(_DEAD_ZONE * int(np.abs(values).sum(dtype=np.int64)) / values.size, 0.5))
    savings = [0]
    while len(savings) <= _MOST_LEVELS and min(low.shape) >= 8:
        even = low[: len(low) & ~1, : low.shape[1] & ~1]
        low, *details = (band for half in _split(even) for band in _split(half.T))
        saving = _cost(even, least) - sum(_cost(band, least) for band in (low, *details))
        savings.append(savings[-1] + saving - round(_WORTHWHILE * _ONE_BIT * even.size))
    return savings.index(max(savings))


def _split(plane: Plane) -> tuple[Plane, Plane]:
    """The low and high halves down the columns, with the edges mirrored."""
    even, odd = plane[::2], plane[1::2]
    high = odd - (even + np.concatenate((even[1:], even[-1:]))) * np.float32(0.5)
    low = even + (high + np.concatenate((high[:1], high[:-1]))) * np.float32(0.25)
    return low * _LOW_NORM, high * (1 / _LOW_NORM)


def _cost(band: Plane, least: np.float32) -> int:
    # A float's bit pattern is close to its logarithm, and unlike np.log2 it is the same on every machine.
    return int((np.abs(band) + least).view(np.int32).sum(dtype=np.int64))
