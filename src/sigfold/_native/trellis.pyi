import numpy as np
from numpy.typing import NDArray

def encode(
    samples: NDArray[np.int32],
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
    model: NDArray[np.int16],
    /,
) -> tuple[bytes, NDArray[np.int32], NDArray[np.float32]]: ...
def decode(
    data: bytes, channels: int, samples: int, base: NDArray[np.float32], guide: NDArray[np.float32], /
) -> NDArray[np.int32]: ...
def mdct(signal: NDArray[np.float32], length: int, taper: int, /) -> NDArray[np.float32]: ...
def inverse_mdct(matrix: NDArray[np.float32], taper: int, /) -> NDArray[np.float32]: ...

class Forecast:
    def __init__(self, signal: NDArray[np.float32], length: int, taper: int, /) -> None: ...
    def error(self, step: float, /) -> float: ...
    def bits(self, step: float, /) -> float: ...
    def step(self, error: float, /) -> float: ...
