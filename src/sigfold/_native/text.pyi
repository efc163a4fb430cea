from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

LOST: int

class Occurrences:
    count: int
    line: int
    text: bytes

class ColumnTally:
    numbers: int
    integers: int
    length: int
    magnitude: float
    decimals: int
    words: Occurrences

class ChannelLine:
    start: int
    label: bytes

class Tally:
    rows: int
    columns: list[ColumnTally]
    notes: Occurrences
    footer: Occurrences
    bare_rows: Occurrences
    long_rows: Occurrences
    uneven_rows: Occurrences
    channel_lines: list[ChannelLine]
    ambiguous_commas: Occurrences
    ambiguous_points: Occurrences
    overloads: Occurrences
    rows_before_skips: list[int]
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
        stamps: int = -1,
    ) -> None: ...

class Parser:
    tally: Tally
    def __init__(self, dialect: Dialect, skips: Sequence[tuple[int, int]], /) -> None: ...
    def parse(self, text: bytes, /) -> tuple[int, bytes, list[bytes]]: ...

def count_rows(block: bytes, dialect: Dialect, /) -> int: ...
def print_block(
    block: bytes, dialect: Dialect, samples: Sequence[NDArray[np.int64] | None], lossy: bool, salvaged: bool, /
) -> bytes: ...
def classify_cells(text: bytes, delimiter: int, /) -> tuple[str, list[int], bool]: ...
def worded_lines(
    text: bytes, delimiter: int, labelled: bool, /
) -> tuple[list[tuple[int, int, int, int]], list[tuple[int, int, int, int]], int, int]: ...
def cells(line: bytes, delimiter: int, /) -> list[bytes]: ...
