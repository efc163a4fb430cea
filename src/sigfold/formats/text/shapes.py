"""The first lines of a file as one delimiter splits them: which are rows of samples, and where those start."""

import math
from collections import Counter
from contextlib import suppress
from functools import cached_property

from sigfold._native import text as native

NUMBERS = "kniucp"
"""The letters of native/text/cell_types.hpp that stand for numbers."""

_PLAIN = str.maketrans(NUMBERS + "m", "n" * 7)
_MOST_FALSE_ROWS = 32


def _weight(shape: str) -> int:
    """A long list of settings, each a key and a value, must not outweigh the table that follows it."""
    return 1 if shape == "wn" else 8


class Shapes:
    def __init__(self, sample: bytes, delimiter: int, skip: int | None) -> None:
        self.delimiter = delimiter
        self.lines = sample.splitlines(keepends=True)
        letters, self._number_bytes, self.comma = native.classify_cells(sample, delimiter)
        self.shapes = letters.split("\n")[:-1]
        """A letter for each cell of each line."""
        self.lines_before = 0
        """Those of the tables before this one."""
        self._skip = skip
        counts = Counter(list(zip(self.shapes, self._number_bytes, strict=True))[skip:])
        # A number with a unit is a word, unless such are common: rates such as "1000 Hz" stand over many columns.
        units = sum(count for (shape, _), count in counts.items() if "u" in shape)
        self._plain = _PLAIN if 2 * units > counts.total() else {**_PLAIN, ord("u"): ord("w")}
        weights: Counter[str] = Counter()
        for (shape, weight), count in counts.items():
            plain = shape.translate(self._plain).rstrip("_")
            # Prose has numbers too, but fewer than a table has.
            if "n" in plain and (delimiter != ord(" ") or 3 * plain.count("n") >= len(plain)):
                weights[plain] += weight * count * _weight(plain)
        self.usual = max(weights, key=weights.__getitem__) if weights.total() else ""
        """The commonest row, with `n` for every number and missing value."""
        self._fitting = {shape for shape in set(self.shapes) if self._fits(shape.translate(self._plain))}

    def cells(self, line: int) -> list[bytes]:
        return [cell.strip(b' \t"') for cell in native.cells(self.lines[line], self.delimiter)]

    def values(self, line: int) -> list[float]:
        """With NaN for a cell that is no number."""
        values = [math.nan] * len(self.shapes[line])
        for at, (cell, letter) in enumerate(zip(self.cells(line), self.shapes[line], strict=True)):
            if letter in "kni":
                with suppress(ValueError):
                    values[at] = float(cell.replace(b",", b"."))
        return values

    def quoted(self, line: int) -> str:
        return f"line {self.lines_before + line + 1} is {self.lines[line].strip()[:40].decode(errors='replace')!r}"

    def skip_advice(self, line: int) -> str:
        """How to make the samples start at this line. Only those of the first table can be moved."""
        return "" if self.lines_before else f"; if that is wrong, give --skip {line}"

    def _fits(self, shape: str) -> bool:
        if "n" not in shape:
            return (
                "d" in self.usual
                and "d" in shape
                and all(own in (usual, "_") for usual, own in zip(self.usual, shape, strict=False))
            )
        if not self.usual or (shape[0] in "wd" and self.usual[0] not in ("w", shape[0])):
            return False
        pairs = Counter(zip(self.usual, shape, strict=False))
        return 2 * (pairs["n", "w"] + pairs["n", "d"]) < shape.count("n")

    def is_heading(self, line: int) -> bool:
        """Whether the line has a word over most columns of numbers, and no number there."""
        pairs = Counter(zip(self.usual, self.shapes[line].translate(self._plain), strict=False))
        return not pairs["n", "n"] + pairs["d", "d"] and 2 * (pairs["n", "w"] + pairs["n", "d"]) > self.usual.count("n")

    def _is_dashes(self, line: int) -> bool:
        """A row of units for columns that have none."""
        return set(self.cells(line)) <= {b"", b"-"}

    @cached_property
    def rows(self) -> list[int]:
        """The lines that are rows."""
        rows = [line for line in range(self._skip or 0, len(self.shapes)) if self.shapes[line] in self._fitting]
        if self._skip is not None:
            return rows
        first = next((at for at, line in enumerate(rows) if 2 * len(self.shapes[line]) > len(self.usual)), len(rows))
        rows = rows[first:]
        if rows and rows[0] and self._is_dashes(rows[0]) and self.is_heading(rows[0] - 1):
            del rows[0]
        while rows and rows[0] and self.usual == "n" and self.lines[rows[0] - 1].strip() == b'""':
            rows.insert(0, rows[0] - 1)
        if len(self.usual) < 2 or not rows:
            return rows
        # A few lines of settings can look like rows. A new heading after them gives them away.
        above = {line.rstrip() for line in self.lines[: rows[0]]}
        true = [self.shapes[line].translate(self._plain).rstrip("_") == self.usual for line in rows[:3]]
        most = 2 if all(true) and self.usual[0] != "w" else _MOST_FALSE_ROWS
        for at in range(min(most, len(rows) // 2), 0, -1):
            between = range(rows[at - 1] + 1, rows[at])
            if any(self.is_heading(line) and self.lines[line].rstrip() not in above for line in between):
                return rows[at:]
        return rows

    @cached_property
    def score(self) -> int:
        return sum(map(self._number_bytes.__getitem__, self.rows)) * _weight(self.usual)

    def columns(self) -> list[Counter[str]]:
        """How often each letter stands in each column of the rows."""
        counts = Counter(map(self.shapes.__getitem__, self.rows))
        widths = sorted(len(shape.rstrip("_")) for shape in counts.elements())
        # One long line among many is a fault, and makes no column.
        found: list[Counter[str]] = [Counter() for _ in range(widths[-2 if len(widths) > 8 else -1])]
        for shape, count in counts.items():
            for column, letter in zip(found, shape, strict=False):
                column[letter] += count
        return found

    def is_table(self) -> bool:
        """Whether rows fill the lines from the first of them on, as the odd numbers in prose or code do not."""
        if not self.rows:
            return False
        lines = [line for line in self.lines[self.rows[0] :] if line.strip()]
        plenty = len(self.rows) >= 8 or self.usual.strip("n") == ""
        prose = self.delimiter == ord(" ") and 2 * self.usual.count("w") >= len(self.usual)
        return (
            plenty
            and not prose
            and 2 * len(self.rows) > len(lines)
            and 8 * self.score > _weight(self.usual) * sum(map(len, lines))
        )
