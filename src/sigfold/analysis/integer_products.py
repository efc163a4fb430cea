"""Integers as doubles whose dot products are exact, so that no BLAS, whatever its order of sums, changes a choice."""

import numpy as np
from numpy.typing import NDArray

# A double holds 53 bits, and a squared distance is up to four times a dot product.
_PRODUCT_BITS = 51


def for_exact_products(values: NDArray[np.int32], terms: int) -> NDArray[np.float64]:
    """The values, less as many low bits as a sum of `terms` products could not hold: none, for 16-bit samples."""
    bits = max(int(values.max()), -int(values.min())).bit_length()
    excess = bits - (_PRODUCT_BITS - terms.bit_length()) // 2
    return (values >> excess if excess > 0 else values).astype(np.float64)
