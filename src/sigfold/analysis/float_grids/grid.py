"""Floats that are integers in disguise: the arithmetic that made them from a converter's codes.

docs/format/grids.md has the format, and `grid_search` finds them.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sigfold._native.entropy import decode_integers
from sigfold.buffers import wire
from sigfold.errors import CorruptArchiveError

Floats = NDArray[np.floating[Any]]
Doubles = NDArray[np.float64]

_REACH = 330  # Decimal exponents beyond this are out of a double's range.
_TENS = np.array([float(f"1e{exponent}") for exponent in range(-_REACH, _REACH + 1)])
_NUMBERS = {"shift": 0.0, "gain": 1.0, "offset": 0.0, "divisor": 1.0, "unit": 1.0}
_OPERATIONS = np.add, np.multiply, np.add, np.divide, np.multiply
_SINGLE, _DECIMALS, _DIGITS, _FIXES = 32, 64, 128, 256


@dataclass(frozen=True, kw_only=True)
class Grid:
    """value = ((code + shift) × gain + offset) / divisor × unit, rounded after each operation."""

    shift: float = 0.0
    gain: float = 1.0
    offset: float = 0.0
    divisor: float = 1.0
    unit: float = 1.0
    single: bool = False
    """The arithmetic is float32's."""
    decimals: int | None = None
    """The value was then written with so many decimals,"""
    digits: int | None = None
    """or with so many significant digits."""
    fixes: bytes | None = None
    """What to add to the bits of each distinct code's value. `values` must then be given the whole row at once."""
    limits: tuple[float, float] = field(default=(-(2.0**53), 2.0**53), compare=False)
    """`codes` stays within these, so that a stray value does not widen the alphabet. They are not stored."""

    @classmethod
    def decimal(cls, decimals: int) -> "Grid":
        """The multiples of 10**-decimals."""
        power = float(f"1e{min(abs(decimals), 308)}")
        return cls(divisor=power) if decimals >= 0 else cls(gain=power)

    @property
    def step(self) -> float:
        return self.gain / self.divisor * self.unit

    def codes(self, x: Floats) -> NDArray[np.int64]:
        """The nearest codes to finite values."""
        with np.errstate(all="ignore"):
            places = (x.astype(np.float64) / self.unit * self.divisor - self.offset) / self.gain - self.shift
        codes: NDArray[np.int64] = np.clip(np.rint(places), *self.limits).astype(np.int64)
        return codes

    def values(self, codes: NDArray[np.integer[Any]], dtype: DTypeLike) -> Floats:
        with np.errstate(all="ignore"):
            x: Floats = codes.astype(np.float32 if self.single else np.float64)
            for name, operation in zip(_NUMBERS, _OPERATIONS, strict=True):
                if getattr(self, name) != _NUMBERS[name]:
                    operation(x, x.dtype.type(getattr(self, name)), out=x)
            if self.decimals is not None or self.digits is not None:
                x = self.written(x.astype(np.float64, copy=False))
            x = x.astype(dtype, copy=False)
        if self.fixes is not None:
            distinct, ranks = np.unique(codes, return_inverse=True)
            bits = x.view(f"i{x.itemsize}")
            bits += decode_integers(self.fixes, len(distinct)).astype(bits.dtype)[ranks]
        return x

    def places(self, x: Doubles) -> NDArray[np.intp]:
        """The decimals with which each value is written."""
        if self.digits is None:
            return np.full(x.shape, self.decimals, np.intp)
        exponents = np.searchsorted(_TENS, np.abs(x), side="right") - 1 - _REACH
        return np.clip(self.digits - 1 - exponents, -300, 300)

    def written(self, x: Doubles) -> Doubles:
        places = self.places(x)
        powers = _TENS[_REACH + np.abs(places)]
        rounded: Doubles = np.where(places >= 0, np.rint(x * powers) / powers, np.rint(x / powers) * powers)
        return rounded

    def write(self, writer: wire.Writer) -> None:
        numbers = [getattr(self, name) != neutral for name, neutral in _NUMBERS.items()]
        present = (*numbers, self.single, self.decimals is not None, self.digits is not None, self.fixes is not None)
        writer.uint(sum(flag << bit for bit, flag in enumerate(present)))
        for name, flag in zip(_NUMBERS, numbers, strict=True):
            if flag:
                writer.number(getattr(self, name))
        for count in (self.decimals, self.digits):
            if count is not None:
                writer.uint(count)
        if self.fixes is not None:
            writer.blob(self.fixes)

    @classmethod
    def read(cls, reader: wire.Reader) -> "Grid":
        flags = reader.uint(511, "a grid's flags")
        numbers = [reader.number() if flags >> bit & 1 else neutral for bit, neutral in enumerate(_NUMBERS.values())]
        shift, gain, offset, divisor, unit = numbers
        if (
            not all(map(math.isfinite, numbers))
            or 0 in (gain, divisor, unit)
            or (flags & _DECIMALS and flags & _DIGITS)
        ):
            raise CorruptArchiveError("a grid's fields make no grid")
        return cls(
            shift=shift,
            gain=gain,
            offset=offset,
            divisor=divisor,
            unit=unit,
            single=bool(flags & _SINGLE),
            decimals=reader.uint(300, "a grid's decimals") if flags & _DECIMALS else None,
            digits=reader.uint(17, "a grid's digits") if flags & _DIGITS else None,
            fixes=reader.blob() if flags & _FIXES else None,
        )
