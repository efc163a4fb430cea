from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

class Sighting:
    count: int
    line: int
    text: bytes

class ColumnTally:
    numbers: int
    integers: int
    length: int
    magnitude: float
    decimals: int
    words: Sighting

class Stretch:
    start: int
    label: bytes

class Tally:
    rows: int
    columns: list[ColumnTally]
    notes: Sighting
    footer: Sighting
    bare_rows: Sighting
    long_rows: Sighting
    uneven_rows: Sighting
    stretches: list[Stretch]
    doubtful_commas: Sighting
    doubtful_points: Sighting
    commas: int
    points: int

class Dialect:
    def __init__(
        self,
        delimiter: int,
        group: int,
        kinds: str,
        reference: int,
        units: Sequence[bytes] = (),
        comma: bool = False,
        keyed: bool = False,
        across: bool = False,
    ) -> None: ...

class Parser:
    tally: Tally
    def __init__(self, dialect: Dialect, /) -> None: ...
    def parse(self, text: bytes, /) -> tuple[int, bytes, list[bytes]]: ...

def count_rows(block: bytes, dialect: Dialect, /) -> int: ...
def print_block(
    block: bytes, dialect: Dialect, samples: Sequence[NDArray[np.int64] | None], lossy: bool, /
) -> bytes: ...
def survey(text: bytes, delimiter: int, /) -> tuple[str, list[int], bool]: ...
def cells(line: bytes, delimiter: int, /) -> list[bytes]: ...
def write_recipe(
    level: int, deflated: Iterator[bytes], text: Iterator[bytes], most: int, /
) -> tuple[bytes, int, int]: ...
def follow_recipe(level: int, steps: bytes, text: Iterator[bytes], write: Callable[[bytes], object], /) -> None: ...
