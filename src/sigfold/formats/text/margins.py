"""Lines at either end of a table that hold numbers and are no samples: counts above it, and sums and means below."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from sigfold._native import text as native
from sigfold.formats.text.shapes import NUMBERS, Shapes
from sigfold.formats.text.table import TextTable

Row = Sequence[float]
"""With NaN for a cell that is no number."""

_LEAST_ROWS, _ENOUGH_ROWS = 8, 64
"""Of those with which a line is compared."""
_MOST_COUNT_ROWS, _MOST_SUMMARY_ROWS = 2, 3
_LEAST_COUNT = 16
_COMMENT = re.compile(rb'[\s"]*(#|%|//)')
_SUMMARY = re.compile(
    rb"\W*(sum|total|mean|av(era)?g|median|m(in|ax)(imum)?\b|s(t)?d|var|rms|count|n\b|stat|range|peak|end|eof"
    rb"|mittel|gesamt|moyenne|somme|m\S{1,2}dia|soma)",
    re.IGNORECASE,
)


def is_comment(line: bytes) -> bool:
    return bool(_COMMENT.match(line))


def _column(rows: Sequence[Row], at: int) -> list[float]:
    return [row[at] for row in rows if at < len(row) and math.isfinite(row[at])]


def _whole_numbers(shapes: Shapes, line: int) -> dict[int, float]:
    """The line's cells by their columns, if all that it has are integers large enough to be counts."""
    if set(shapes.shapes[line]) - set("k_"):
        return {}
    cells = {at: value for at, value in enumerate(shapes.values(line)) if not math.isnan(value)}
    return cells if min(cells.values(), default=0) >= _LEAST_COUNT else {}


def _is_count_row(shapes: Shapes, line: int, others: Sequence[int], rows: int) -> bool:
    """Whether every cell is an integer that its column could not hold. `rows` is the number of the table's rows."""
    cells = _whole_numbers(shapes, line)
    if not cells or len(others) < _LEAST_ROWS:
        return False
    samples = [shapes.values(other) for other in others]
    alike = len(set(cells.values())) == 1
    counts_rows = alike and 0 <= rows - max(cells.values()) <= _MOST_COUNT_ROWS + _MOST_SUMMARY_ROWS
    for at, value in cells.items():
        column = _column(samples, at) or [0]
        fractions = 2 * sum(each % 1 != 0 for each in column) > len(column)
        if counts_rows and (fractions or not min(column) - 1 <= value <= max(column) + 1):
            continue
        margin = 2 if fractions or (alike and len(cells) > 1) else 100
        if value <= margin * max(1, *map(abs, column)):
            return False
    return True


def _gives_size(shapes: Shapes, line: int, below: int, rows: int) -> bool:
    """Whether the line is a few integers, such as "3000 8", of which one is the number of rows under it."""
    shape, other = shapes.shapes[line].rstrip("_"), shapes.shapes[below].rstrip("_")
    unlike = len(shape) < len(other) or "k" not in other
    return set(shape) == {"k"} and unlike and rows > _LEAST_COUNT and rows - 1 in shapes.values(line)


def _lacks_time(shapes: Shapes, line: int, others: Sequence[int]) -> bool:
    """Whether the line's first cell is empty, in a column that has risen in every row before it."""
    if shapes.shapes[line][0] != "_" or len(others) < _LEAST_ROWS:
        return False
    return all(a < b for a, b in pairwise(shapes.values(other)[0] for other in others))


def count_rows(table: TextTable, rows: int, announced: bool) -> int:
    """How many of the table's first rows hold counts or rates. If `announced`, the maker's layout has such a row."""
    shapes = table.shapes
    lines = shapes.rows[: _MOST_COUNT_ROWS + _ENOUGH_ROWS]
    if announced and len(lines) > 1 and min(_whole_numbers(shapes, lines[0]).values(), default=0) * 2 >= rows:
        return 1
    if len(lines) > _LEAST_ROWS and _gives_size(shapes, lines[0], lines[1], rows):
        return 1
    found = 0
    while found < min(_MOST_COUNT_ROWS, len(lines)) and _is_count_row(
        shapes, lines[found], lines[_MOST_COUNT_ROWS:], rows
    ):
        found += 1
    return found


def footer(tail: bytes, table: TextTable, rows: int, labelled: bool) -> tuple[int, bytes]:
    """The size of the footer with which these last lines end; and its first line that might have been a row.

    If `labelled`, rows may start with a word.
    """
    shapes = Shapes(tail, table.shapes.delimiter, None)
    lines = [line for line, text in enumerate(shapes.lines) if not is_comment(text)]
    kept = [line for line in lines if _is_row(shapes, line, labelled)]
    if not kept:
        return 0, b""
    runs = _runs(kept, set(lines))
    body = next((at for at in reversed(range(len(runs))) if len(runs[at]) >= _LEAST_ROWS), None)
    if body is not None:
        others = runs[body][-_ENOUGH_ROWS:]
        while len(runs) > body + 1 and _is_summary(shapes, runs[-1], runs[-2][-1], others):
            runs.pop()
    last = runs[-1][-1]
    before = runs[-1][-_ENOUGH_ROWS:-1]
    if _is_count_row(shapes, last, before, rows) or _lacks_time(shapes, last, before):
        last = runs[-1][-2]
    unsure = (
        shapes.lines[line]
        for line in lines
        if line > last and set(shapes.shapes[line]) & set("kni") and not _SUMMARY.match(shapes.lines[line])
    )
    return sum(map(len, shapes.lines[last + 1 :])), next(unsure, b"")


def _is_row(shapes: Shapes, line: int, labelled: bool) -> bool:
    shape = shapes.shapes[line].lstrip("_")
    if not shape:
        return b'""' in shapes.lines[line]
    if shape[0] != "w":
        return True
    if not labelled:
        return False
    # A label such as "max" may be that of every row.
    label = native.cells(shapes.lines[line], shapes.delimiter)[0]
    common = sum(other.startswith(label) for other in shapes.lines) > 1 if _SUMMARY.match(label) else True
    return common and bool(set(shape) & set(NUMBERS + "m"))


def _runs(rows: Sequence[int], lines: set[int]) -> list[list[int]]:
    """The rows, divided where one of the other `lines` stands between two."""
    runs = [[rows[0]]]
    for row in rows[1:]:
        if any(line in lines for line in range(runs[-1][-1] + 1, row)):
            runs.append([])
        runs[-1].append(row)
    return runs


def _is_summary(shapes: Shapes, run: Sequence[int], row_before: int, others: Sequence[int]) -> bool:
    """Whether a few rows that stand apart have a title such as "Mean", or are unlike the table's own."""
    if len(run) > _MOST_SUMMARY_ROWS:
        return False
    if any(map(_SUMMARY.match, shapes.lines[row_before + 1 : run[0]])):
        return True
    if len(shapes.shapes[run[0]].rstrip("_")) not in {len(shapes.shapes[line].rstrip("_")) for line in others}:
        return True
    samples = [shapes.values(line) for line in others]
    for at, value in enumerate(shapes.values(run[0])):
        column = _column(samples, at)
        if len(set(column)) > 2 and abs(value - column[-1]) > 4 * (max(column) - min(column)):
            return True
    return False
