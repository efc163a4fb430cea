"""Tells from the numbers alone whether another table starts, where no heading says so."""

import math
from itertools import dropwhile, groupby, pairwise, takewhile
from statistics import median

from sigfold.buffers.lazy import LazyArray, bytes_at
from sigfold.formats.text.shapes import NUMBERS, Shapes

_GLANCE = 1 << 13
_MOST_ROWS, _MOST_COLUMNS = 100, 16
_FEWEST_ROWS = 4
_FEWEST_RISING = 8
_FEWEST_OF_A_SIGNAL = 32
_CHANCE = 1e-6

Column = list[float]


def divides(text: LazyArray, start: int, stop: int, delimiter: int) -> bool:
    """Whether the rows before `start` and those from `stop` on hold different kinds of numbers in one column.

    A change of size alone is no evidence, since a muscle that starts to work makes one too.
    """
    size = min(start, _GLANCE)
    before = bytes_at(text, start - size, size).splitlines(keepends=True)[size < start :]
    after = bytes_at(text, stop, _GLANCE).splitlines(keepends=True)[: -1 if stop + _GLANCE < len(text) else None]
    above = [column[::-1] for column in _columns(before[::-1], delimiter)]
    below = _columns(after, delimiter)
    if not (above and below):
        return False
    first, second = above[0], below[0]
    if _rises(first) and _rises(second):
        slower = max(_step(first), _step(second)) / min(_step(first), _step(second))
        if _ticks(first) and slower > (1.6 if _ticks(second) else 4):
            return True
        if 0 < second[0] - first[-1] < 2 * _step(first):
            return False
    return any(_is_unlike(a, b) or _is_unlike(b, a) for a, b in zip(above, below, strict=False))


def _columns(lines: list[bytes], delimiter: int) -> list[Column]:
    """Of the first rows among these lines, for as long as they have as many cells as the first."""
    lines = list(dropwhile(bytes.isspace, lines))
    shapes = Shapes(b"".join(line.rstrip(b"\r\n") + b"\n" for line in lines[:_MOST_ROWS]), delimiter, None)

    def is_row(line: int) -> bool:
        return len(shapes.shapes[line]) == len(shapes.shapes[0]) and bool(set(shapes.shapes[line]) & set(NUMBERS))

    rows = [shapes.values(line)[:_MOST_COLUMNS] for line in takewhile(is_row, range(len(shapes.shapes)))]
    if len(rows) < _FEWEST_ROWS:
        return []
    return [list(filter(math.isfinite, column)) for column in zip(*rows, strict=True)]


def _steps(column: Column) -> Column:
    return [b - a for a, b in pairwise(column)]


def _step(column: Column) -> float:
    return median(_steps(column))


def _rises(column: Column) -> bool:
    """As times and counts do, of which a few may be equal."""
    return len(column) >= _FEWEST_RISING and min(_steps(column)) >= 0 and _step(column) > 0


def _ticks(column: Column) -> bool:
    return max(_steps(column)) < 1.2 * min(_steps(column))


def _is_unlike(signal: Column, other: Column) -> bool:
    """Whether a signal with these values would hardly give the others, which keep rising or are all integers."""
    # A signal that drops out is constant.
    if len(signal) < _FEWEST_OF_A_SIGNAL or len(set(signal)) < 2 or len(set(other)) < 2:
        return False
    if _rises(other):
        runs = [len(list(run)) for _, run in groupby(step > 0 for step in _steps(signal) if step)]
        if len(runs) > len(signal) / 5 and max(runs) < len(other) / 2:
            return True
    whole = (sum(value % 1 == 0 for value in signal) + 1) / (len(signal) + 2)
    return whole < 0.2 and whole ** len(other) < _CHANCE and all(value % 1 == 0 for value in other)
