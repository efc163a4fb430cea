from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

def encode(
    matrix: NDArray[np.int32],
    step: float,
    options: object,
    search: Literal["fast", "normal", "best", "bounded", "exhaustive"],
    earlier: bytes = ...,
    blocks: int = ...,
) -> tuple[bytes, NDArray[np.int32], list[int]]: ...
def decode(data: bytes, rows: int, columns: int, options: object, /) -> NDArray[np.int32]: ...
def symbols(data: bytes, rows: int, columns: int, options: object, /) -> list[tuple[str, int]]: ...
def predict(family: str, mode: int, references: Sequence[int], height: int, width: int, /) -> NDArray[np.int32]: ...
def rescale(pattern: NDArray[np.int32], height: int, width: int, equalise: bool, /) -> NDArray[np.int32]: ...
