"""Says where a table held something that was not read as samples. Its bytes are kept all the same."""

import re

from sigfold._native import text as native
from sigfold.errors import SigfoldError
from sigfold.formats.text.heading import Heading
from sigfold.formats.text.parsing import ParsedTable
from sigfold.formats.text.table import TextTable
from sigfold.terminal import counted

_FLAGS = "check delimiter, decimal and skip (--delimiter, --decimal, --skip)"
_MOMENT = re.compile(rb"\d+:\d\d|\d+([-/.])(\d+|[A-Za-z]{3,9})\1\d+|\d+ [A-Za-z]{3,9}\.? \d+")
_NUMERIC = re.compile(rb"[^A-Za-z0-9]{0,4}\d[^A-Za-z]*([deDE][-+]?\d+)?\s?[A-Za-z]{0,3}")
_MOST_WARNINGS = 4


def diagnose(table: TextTable, heading: Heading, parsed: ParsedTable) -> list[str]:
    """Warnings; or an error, where so little was understood that the table must be another."""

    def place(seen: native.Occurrences) -> str:
        more = f" (and {seen.count - 1:,} more)" if seen.count > 1 else ""
        return f"line {table.line_number(seen.line)}{more}"

    def quoted(seen: native.Occurrences) -> str:
        return repr(seen.text.decode(errors="replace"))

    tally = parsed.tally
    notes, footer, long_rows = tally.notes, tally.footer, tally.long_rows
    columns = tally.columns
    lost = max(notes, footer, key=lambda seen: seen.count)
    if not any(column.numbers for column in columns):
        raise SigfoldError(f"no cell from line {table.line_number(0)} on is a number; {_FLAGS}")
    if lost.count > max(tally.rows, 100) and not heading.keyed:
        raise SigfoldError(f"{place(lost)} is {quoted(lost)}, unlike the rows before it; {_FLAGS}")
    if long_rows.count > max(tally.rows // 2, 8):
        raise SigfoldError(f"{place(long_rows)} has more cells than the rows before it; {_FLAGS}")
    for words in (notes, *(column.words for column in columns if column.numbers)):
        if words.count > max(tally.rows // 20, 3) and _NUMERIC.fullmatch(words.text) and not _MOMENT.match(words.text):
            raise SigfoldError(
                f"{place(words)} has {quoted(words)}, which is no number as sigfold reads them; {_FLAGS}"
            )
    found = []
    points = tally.ambiguous_points
    if points.count and not tally.points and not parsed.group and table.shapes.delimiter != ord(","):
        found.append(f"points such as that of {quoted(points)} are taken for decimal; if not, give --decimal ,")
    for lines in (notes, footer):
        if lines.count and (lines is notes or re.match(rb'[\s"]*[^A-Za-z\s]{0,3}\d', lines.text)):
            found.append(f"{place(lines)} is {quoted(lines)}, which is no row of samples and is passed over; {_FLAGS}")
    if long_rows.count:
        found.append(
            f"{place(long_rows)} has more cells than the others, and {quoted(long_rows)} is not read; {_FLAGS}"
        )
    if tally.overloads.count:
        found.append(
            f"{place(tally.overloads)} has {quoted(tally.overloads)}, which marks an overload and is no sample"
        )
    if tally.uneven_rows.count:
        found.append(f"{place(tally.uneven_rows)} has fewer cells than others, and its last are taken as missing")
    if tally.bare_rows.count and (len(columns) > 1 or 2 * tally.bare_rows.count < tally.rows):
        found.append(f"{place(tally.bare_rows)} is empty, and is passed over; a missing sample must say NaN")
    unread = []
    for at, (kind, column) in enumerate(zip(table.kinds, columns, strict=True)):
        name = repr(heading.columns[at].label) if heading.columns[at].label else at + 1
        if column.numbers and column.words.count:
            words = column.words
            unread.append(f"{place(words)} has {quoted(words)} in column {name}, which is taken as missing; {_FLAGS}")
        elif kind == "t" and (cell := _numeric_cell(table, at)):
            unread.append(f"column {name} holds {cell!r}, which is kept as text and is no channel; {_FLAGS}")
    if len(unread) > _MOST_WARNINGS:
        unread[_MOST_WARNINGS:] = [f"the like holds for {counted(len(unread) - _MOST_WARNINGS, 'more column')}"]
    return found + unread


def _numeric_cell(table: TextTable, column: int) -> str | None:
    """A cell of a column of text that somebody might take for a number."""
    shapes = table.shapes
    for line in [line for line in shapes.rows if shapes.shapes[line][column : column + 1] in "wd"][:8]:
        for cell in shapes.cells(line)[column : column + 1]:
            if _NUMERIC.fullmatch(cell[:64]) and not _MOMENT.match(cell):
                return cell[:40].decode(errors="replace")
    return None
