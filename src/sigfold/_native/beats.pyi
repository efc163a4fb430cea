from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def encode_score(
    positions: Sequence[int],
    kinds: Sequence[int],
    shapes: Sequence[Sequence[tuple[int, int, int, Sequence[int]]]],
    samples: int,
    /,
) -> bytes: ...

class Score:
    def __init__(self, data: bytes, samples: int, /) -> None: ...
    @property
    def shape_samples(self) -> int: ...
    def overlay(self, shapes: NDArray[np.int32], /) -> NDArray[np.float32]: ...
