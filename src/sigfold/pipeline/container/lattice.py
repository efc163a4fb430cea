"""Lattices stand for floats as integer codes: a converter's grid, or the multiples of a power of two."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.wire import Reader, Writer


class Lattice(Protocol):
    @property
    def step(self) -> float: ...

    def codes(self, x: NDArray[Any], /) -> NDArray[np.int64]: ...

    def values(self, codes: NDArray[np.int64], dtype: np.dtype[Any], /) -> NDArray[Any]: ...

    def write(self, out: Writer, /) -> object: ...


@dataclass(frozen=True)
class Binary:
    """The multiples of 2**exponent."""

    exponent: int

    @classmethod
    def spanning(cls, peak: float, bits: int) -> "Binary":
        """The finest one on which no magnitude up to `peak` takes more than `bits` bits."""
        return cls(max(math.frexp(peak)[1] - bits, -1074))

    @property
    def step(self) -> float:
        return math.ldexp(1, self.exponent)

    def codes(self, x: NDArray[Any], /) -> NDArray[np.int64]:
        codes: NDArray[np.int64] = np.rint(np.ldexp(x.astype(np.float64), -self.exponent)).astype(np.int64)
        return codes

    def values(self, codes: NDArray[np.int64], dtype: np.dtype[Any], /) -> NDArray[Any]:
        with np.errstate(over="ignore", under="ignore"):
            values: NDArray[Any] = (codes * self.step).astype(dtype, copy=False)
        return values

    def write(self, out: Writer, /) -> None:
        out.uint(1023 - self.exponent)

    @classmethod
    def read(cls, source: Reader) -> "Binary":
        return cls(1023 - source.uint(1023 + 1074, "a lattice's exponent"))
