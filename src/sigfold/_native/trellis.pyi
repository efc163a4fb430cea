from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

class StreamEncoder:
    def __init__(
        self,
        samples: NDArray[np.int32],
        *,
        hidden: NDArray[np.int32],
        base: NDArray[np.float32],
        guide: NDArray[np.float32],
        allowed: NDArray[np.float64],
        length: int,
        taper: int,
        machine: int,
        bands: int,
        window: int,
        loose: int,
        thorough: bool,
    ) -> None: ...
    def encode(self) -> tuple[bytes, NDArray[np.int32]]: ...
    def trace(self, model: NDArray[np.int16], /) -> NDArray[np.float32]: ...

def decode(
    data: bytes, channels: int, samples: int, *, base: NDArray[np.float32], guide: NDArray[np.float32]
) -> NDArray[np.int32]: ...
def mdct(signal: NDArray[np.float32], length: int, taper: int, /) -> NDArray[np.float32]: ...
def find_lines(
    signal: NDArray[np.float32], length: int, taper: int, *, noise: float, width: int
) -> list[tuple[int, float, NDArray[np.float32]]]: ...
def inverse_mdct(matrix: NDArray[np.float32], taper: int, /) -> NDArray[np.float32]: ...

class RateEstimate:
    def __init__(self, signal: NDArray[np.float32], length: int, taper: int, /) -> None: ...
    def error(self, step: float, /) -> float: ...
    def bits(self, step: float, /) -> float: ...
    def step(self, error: float, /) -> float: ...

def encode_beat_list(
    positions: Sequence[int],
    classes: Sequence[int],
    templates: Sequence[Sequence[tuple[int, int, int, Sequence[int]]]],
    samples: int,
    /,
) -> bytes: ...

class BeatList:
    def __init__(self, data: bytes, samples: int, /) -> None: ...
    @property
    def template_samples(self) -> int: ...
    def overlay(self, templates: NDArray[np.int32], /) -> NDArray[np.float32]: ...

def model_layout() -> dict[str, Any]: ...
def trained_model() -> NDArray[np.int16]: ...
