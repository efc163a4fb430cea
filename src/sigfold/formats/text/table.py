"""Finds the table in a text from its first lines: where it starts, which way time runs, and what each column holds."""

import re
from collections import Counter
from dataclasses import dataclass

from sigfold.buffers.lazy import LazyArray, bytes_at
from sigfold.errors import NoSignalError, UsageError
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.text import delimiter
from sigfold.formats.text.shapes import NUMBERS, Shapes

BOM = b"\xef\xbb\xbf"
_FIRST_SAMPLE, _LONG_LINE = 2048, 1 << 18
_SAMPLE_OF_PAIRS = 1 << 15
_ENOUGH_ROWS = 40
_NUMBER_LIKE = re.compile(r"^\W*\d+\W*$|\d[.,．]\d+\W*$")
_WIDE = 64
"""Columns from which a table without a heading may have a channel on each line."""


@dataclass(frozen=True)
class TextTable:
    shapes: Shapes
    first_line: int
    offset: int
    """The bytes before the first row."""
    kinds: str
    """A letter of native/text/dialect.hpp for each column."""
    units: list[bytes]
    """What follows each number of a column."""
    group: str
    """The mark that surely separates thousands, if any does."""
    across: bool
    """Each line is a channel."""
    numbered: bool
    """The line above the first row is a heading of column numbers."""
    warnings: list[str]

    def line_number(self, line: int) -> int:
        """In the file and from 1, of a line that is counted from the first row."""
        return self.shapes.lines_before + self.first_line + line + 1


def sampled(text: LazyArray, hints: Hints, most: int = limits.HEADER_BYTES.most) -> tuple[Shapes, bytes, int]:
    """The shapes of enough lines to tell a table by, those lines, and where they start. `rows` may be empty."""
    start = len(BOM) if bytes_at(text, 0, 3) == BOM else 0
    size = _FIRST_SAMPLE
    while True:
        sample = bytes_at(text, start, size)
        whole, cut = start + size >= len(text), False
        if not whole:
            end = max(sample.rfind(b"\n"), sample.rfind(b"\r", 0, -1)) + 1
            cut = size - end > _LONG_LINE and hints.axis not in (0, -2)
            sample = sample.rstrip(b"0123456789eE+-.") if cut else sample[:end]
        shapes = delimiter.best_shapes(sample, hints)
        rows = shapes.rows
        if whole or size >= most or (cut and rows and _lies_across(shapes, len(text), hints)):
            return shapes, sample, start
        # Many lines of settings must not outweigh the table that follows them.
        enough = len(rows) >= (_ENOUGH_ROWS if size < _LONG_LINE else 2) and not cut
        if enough and 2 * sum(len(shapes.lines[row]) for row in rows) > len(sample) and not _needs_more(shapes, size):
            return shapes, sample, start
        if enough and size >= _LONG_LINE:
            return shapes, sample, start
        size *= 4


def _needs_more(shapes: Shapes, size: int) -> bool:
    """The rows may be settings; or pairs such as 995,1011, which a quiet start does not tell from single numbers."""
    if shapes.usual == "n" and shapes.comma:
        return size < _SAMPLE_OF_PAIRS
    return size < _LONG_LINE and shapes.usual[0] == "w" and len(shapes.usual) <= 4


def find_table(text: LazyArray, hints: Hints, lines_before: int = 0) -> TextTable:
    shapes, sample, start = sampled(text, hints)
    if not shapes.rows:
        if len(text) > limits.HEADER_BYTES.most and not re.search(rb"[\r\n]", sample[-limits.LINE_BYTES.most :]):
            limits.LINE_BYTES.check(len(text) - len(sample) + limits.LINE_BYTES.most)
        where = f" in its first {limits.HEADER_BYTES.most:,} bytes" if len(text) > limits.HEADER_BYTES.most else ""
        last = next((line for line in reversed(range(len(shapes.lines))) if shapes.lines[line].strip()), None)
        example = "" if last is None else f" ({shapes.quoted(last)})"
        raise NoSignalError(
            f"it has no rows of numbers{where}{example}; if it should, check delimiter, decimal, encoding and skip "
            "(--delimiter, --decimal, --encoding, --skip)"
        )
    shapes = delimiter.settled(shapes, sample, hints)
    shapes.lines_before = lines_before
    across = _lies_across(shapes, len(text), hints)
    warnings: list[str] = []
    numbered = hints.skip is None and not across and _is_numbered(shapes, warnings)
    if numbered:
        del shapes.rows[0]
    first = shapes.rows[0]
    if hints.skip is None:
        warnings += _passed_over(shapes, first - 1 if numbered else first)
    columns = [Counter("".join(shapes.shapes[first:]))] if across else shapes.columns()
    limits.CHANNELS.check(len(columns))
    units = [_unit(shapes, at) if column["u"] else b"" for at, column in enumerate(columns)]
    kinds = "n" if across else "".join(map(_kind, columns, units))
    if not set(kinds) & set("ni"):
        kinds = kinds.replace("s", "n")
    commas, points = (sum(column[letter] for column in columns) for letter in "cp")
    group = ""
    if commas != points:
        group = "," if commas > points else "."
    offset = start + sum(map(len, shapes.lines[:first]))
    return TextTable(
        shapes, first, offset, kinds + _spare(shapes, kinds, across), units, group, across, numbered, warnings
    )


def _spare(shapes: Shapes, kinds: str, across: bool) -> str:
    """Columns that are empty so far, but that the heading or the delimiters make room for."""
    first = shapes.rows[0]
    headings = (line for line in range(max(first - 3, 0), first) if b"{" not in shapes.lines[line])
    lines = [first, *filter(shapes.is_heading, headings)]
    if across or shapes.delimiter == delimiter.SPACES:
        return ""
    return "s" * (limits.CHANNELS.check(max(len(shapes.shapes[line]) for line in lines)) - len(kinds))


def _kind(column: Counter[str], unit: bytes) -> str:
    words = column["w"] + column["d"] + (0 if unit else column["u"])
    numbers = sum(column[letter] for letter in NUMBERS) - (0 if unit else column["u"])
    if words > numbers:
        return "t"
    if column["i"] and column["i"] + column["k"] == numbers:
        return "i"
    return "n" if numbers > 4 * words and numbers > column["_"] else "s"


def _unit(shapes: Shapes, column: int) -> bytes:
    lines = [line for line in shapes.rows if shapes.shapes[line][column : column + 1] not in ("", "_", "m")][:16]
    units = Counter(re.sub(rb"^[-+]?[\d.,]+([eE][-+]?\d+)?\s*", b"", shapes.cells(line)[column]) for line in lines)
    return next((unit for unit, count in units.items() if 4 * count >= 3 * len(lines)), b"")


def _lies_across(shapes: Shapes, size: int, hints: Hints) -> bool:
    if hints.axis is not None:
        if not -2 <= hints.axis < 2:
            raise UsageError(f"axis={hints.axis} does not exist in a table: 0 runs down it, and 1 along its lines")
        return hints.axis % 2 == 1
    first, width = shapes.rows[0], len(shapes.usual)
    if width < _WIDE or set(shapes.usual[1:]) - set("n_"):
        return False
    if any(shapes.is_heading(line) for line in range(max(first - 3, 0), first)):
        return False
    lines = size / len(shapes.lines[first])
    if hints.lossy and lines < width < 10 * lines:
        raise UsageError(f"time could run either way in a table of {width:,} columns: name it with axis= (--axis)")
    return width >= 10 * lines or (width > lines and width > limits.CHANNELS.most)


def _is_numbered(shapes: Shapes, warnings: list[str]) -> bool:
    """Whether the first row is the 0, 1, 2 that pandas writes over unnamed columns."""
    first = shapes.rows[0]
    if len(shapes.rows) < 3 or set(shapes.shapes[first][1:]) - {"k"} or any(map(shapes.is_heading, range(first))):
        return False
    cells = shapes.cells(first)
    if not cells[0]:
        del cells[0]
    if not any(cells == [b"%d" % (base + at) for at in range(len(cells))] for base in (0, 1)):
        return False
    unlike = not any("k" in shapes.shapes[line][-len(cells) :] for line in shapes.rows[1:])
    numbered = len(cells) > 2 or (unlike and len(cells) == 2)
    if numbered or unlike:
        taken, skip = ("a heading", first) if numbered else ("a sample", first + 1)
        warnings.append(f"{shapes.quoted(first)}, and is taken for {taken}{shapes.skip_advice(skip)}")
    return numbered


def _passed_over(shapes: Shapes, first: int) -> list[str]:
    """A warning if a line before the table might have been a row of it."""
    headed = False
    for line in reversed(range(first)):
        shape = shapes.shapes[line].rstrip("_")
        numbers = sum(map(shape.count, NUMBERS))
        starts_so = shape[:1] in tuple(NUMBERS.replace("u", "")) and (
            len(shape) == len(shapes.usual) or (numbers == len(shape) and not headed)
        )
        if starts_so or (line == first - 1 and is_spoilt_row(shapes, line)):
            return [f"{shapes.quoted(line)}, and is not taken for samples{shapes.skip_advice(line)}"]
        headed = headed or shapes.is_heading(line)
    return []


def is_spoilt_row(shapes: Shapes, line: int) -> bool:
    """Whether the line has numbers where the rows have them, however they are written, and is no heading."""
    cells = [cell.decode(errors="replace") for cell in shapes.cells(line)]
    if shapes.lines[line].count(b'"') % 2:
        return True
    if len(shapes.shapes[line].rstrip("_")) != len(shapes.usual) or (
        re.search(r"^[#%]|[:=]", cells[0]) and "d" not in shapes.usual
    ):
        return False
    if not re.search(r"\d", cells[0]) and set(shapes.shapes[line][1:]) == {"k"}:
        return False
    own = [cell for cell, letter in zip(cells, shapes.usual, strict=False) if letter == "n"]
    return 2 * sum(bool(_NUMBER_LIKE.search(cell[-40:])) for cell in own) >= len(own)
