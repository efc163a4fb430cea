"""Floats that are integers in disguise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sigfold import wire

Floats = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Grid:
    decimals: int
    close: bool = False

    @classmethod
    def decimal(cls, decimals: int) -> "Grid":
        return cls(decimals)

    @property
    def step(self) -> float:
        return float(f"1e{-self.decimals}")

    def codes(self, x: Floats) -> NDArray[np.int64]:
        with np.errstate(all="ignore"):
            return np.clip(np.rint(x.astype(np.float64) / self.step), -(2.0**53), 2.0**53).astype(np.int64)

    def values(self, codes: NDArray[np.integer[Any]], dtype: DTypeLike) -> Floats:
        with np.errstate(all="ignore"):
            return (codes / float(f"1e{self.decimals}")).astype(dtype)

    def write(self, writer: wire.Writer) -> None:
        writer.sint(self.decimals)

    @classmethod
    def read(cls, reader: wire.Reader) -> "Grid":
        return cls(reader.sint(300, "a grid's decimals"))


def find_grid(x: Floats) -> Grid | None:
    probe = x[:: max(1, len(x) // 256)]
    for grid in map(Grid.decimal, range(10) if len(x) else ()):
        if np.mean(grid.values(grid.codes(probe), x.dtype) == probe) > 0.95:
            return grid
    return None
