"""A Reed-Solomon code with two check symbols, over GF(2¹⁶), on many codewords at once (docs/format.md, "Protection").

A codeword is a column: it has one symbol in each row, and the last two rows are its check symbols. We keep our own
because a format must not depend on a library's version, and because those that exist are under the GPL, or have no
wheel for Windows, or are slow. With only two check symbols, it takes no tables and no compiled code.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Symbols = NDArray[np.uint16]

MAX_ROWS = (1 << 16) - 1
_MODULUS = 0x1100B  # x¹⁶ + x¹² + x³ + x + 1, of which x is a primitive root


class Syndromes(NamedTuple):
    """Both are zero for a sound column. A row's *weight* is x to the power of the number of rows below it."""

    plain: Symbols
    weighted: Symbols


def syndromes(rows: Iterable[Symbols], columns: int) -> Syndromes:
    plain, weighted = np.zeros(columns, np.uint16), np.zeros(columns, np.uint16)
    for row in rows:
        plain ^= row
        _multiply_by_x(weighted)
        weighted ^= row
    return Syndromes(plain, weighted)


def erasures(found: Syndromes, first: int, second: int) -> tuple[Symbols, Symbols]:
    """What to add to two rows, counted from the last, so that every column is sound."""
    weight, other = _power(2, first), _power(2, second)
    inverse = _power(weight ^ other, MAX_ROWS - 1)
    errors = _times(found.weighted ^ _times(found.plain, other), inverse)
    return errors, errors ^ found.plain


def single_errors(found: Syndromes, rows: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The columns that one wrong symbol explains, and the row of each, counted from the last. The error is `plain`."""
    columns = np.flatnonzero(found.plain)
    expected, weighted = found.plain[columns], found.weighted[columns]
    places = np.full(len(columns), -1, np.intp)
    for row in range(rows if len(columns) else 0):
        places[expected == weighted] = row
        _multiply_by_x(expected)
    return columns[places >= 0], places[places >= 0]


def _multiply_by_x(symbols: Symbols) -> None:
    overflow = (symbols.view(np.int16) >> 15).view(np.uint16)
    overflow &= _MODULUS & 0xFFFF
    symbols += symbols
    symbols ^= overflow


def _times(symbols: Symbols, factor: int) -> Symbols:
    product = np.zeros_like(symbols)
    for bit in f"{factor:b}":
        _multiply_by_x(product)
        if bit == "1":
            product ^= symbols
    return product


def _product(a: int, b: int) -> int:
    product = 0
    for bit in f"{b:b}":
        product = (product << 1) ^ (_MODULUS if product >> 15 else 0) ^ (a if bit == "1" else 0)
    return product


def _power(base: int, exponent: int) -> int:
    result = 1
    for bit in f"{exponent:b}":
        result = _product(result, result)
        if bit == "1":
            result = _product(result, base)
    return result
