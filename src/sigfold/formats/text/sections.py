"""Divides a text into its tables.

A heading among the rows starts a new table, with channels of its own. But if it gives the same names, units and rates
as the one before, under the same title, its rows continue the same channels. Any other line of words is a remark.
With no heading, a table starts where the numbers change their kind after a remark, a blank line or a change of width.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, pairwise

from sigfold._native import text as native
from sigfold.buffers.lazy import LazyArray, LazySlice, bytes_at
from sigfold.errors import SigfoldError
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.text import margins, seams, vendors
from sigfold.formats.text.encoding import TextDecoder
from sigfold.formats.text.heading import Heading, read_heading
from sigfold.formats.text.table import TextTable, find_table

_FIRST_PIECE, _LARGEST_PIECE = 1 << 15, 2 << 20
_NUMBERS_IN_A_HEADING = 2
"""So many lines of numbers between lines of words, such as a rate, belong to the heading."""
_LEAST_ROWS = 8
"""A later table with fewer is kept as text."""
_LEAST_FIRST_ROWS = 32
"""Fewer rows above a larger table are settings in its preamble."""
_MOST_HEADINGS = 2000
"""Each different one takes a millisecond or two to read. Later ones count as remarks."""
_MOST_SEAMS = 100
"""Once so many have divided nothing, blank lines and remarks are taken to be the table's habit."""
_UNTITLED = re.compile(rb"[:=]|^[^A-Za-z]*$")
"""A setting, or a line with no words."""
_GLANCE = 1 << 16
_TAIL_ROWS = 100


@dataclass(frozen=True)
class Repeat:
    """A heading under which the table goes on."""

    line: int
    start: int
    stop: int
    started: str | None


@dataclass
class Section:
    """One table, with its preamble and its footer. Places are bytes from the start of `text`."""

    text: LazyArray
    table: TextTable
    heading: Heading
    repeats: list[Repeat] = field(default_factory=list)
    asides: list[tuple[int, int]] = field(default_factory=list)
    """The footer, and tables too short to hold signals."""
    warnings: list[str] = field(default_factory=list)

    @property
    def skips(self) -> list[tuple[int, int]]:
        """All the lines after the first row that are no rows, whatever they look like."""
        return sorted([*((repeat.start, repeat.stop) for repeat in self.repeats), *self.asides])

    @property
    def labelled(self) -> bool:
        """Its rows may start with a word."""
        return self.table.kinds[0] not in "ni" and self.table.shapes.usual[0] != "d" and not self.heading.keyed


@dataclass(frozen=True)
class _Break:
    """Lines of words among the rows, or a seam between unlike rows."""

    start: int
    stop: int
    line: int
    rows_before: int
    rows_through: int


def find_sections(text: LazyArray, hints: Hints, decoder: TextDecoder) -> Iterator[Section]:
    return _Divider(hints, decoder).sections(text)


class _Divider:
    def __init__(self, hints: Hints, decoder: TextDecoder) -> None:
        self._hints, self._decoder = hints, decoder
        self._opening = ""
        """The first table's preamble, which names the program that wrote them all."""
        self._headings_read = self._false_seams = 0

    def sections(self, text: LazyArray) -> Iterator[Section]:
        hints = self._hints
        section = self._open(text, hints, 0)
        if section.table.across:
            yield section
            return
        if hints.skip is None:
            section = self._earlier_table(section) or section
        self._opening = section.heading.text
        start = 0
        while True:
            end, following = self._follow(section)
            if following:
                # The first look may have taken in rows of the next table.
                alone = self._open(LazySlice(section.text, 0, end.start), replace(hints, axis=0), _line_of(section))
                section = replace(section, text=alone.text, table=alone.table, heading=alone.heading)
            if hints.skip is None:
                _drop_count_rows(section, end.rows_before)
            _drop_footer(section, end.rows_before)
            yield section
            if not following:
                return
            start += end.start
            section, hints = replace(following[0], text=LazySlice(text, start)), following[1]

    def _open(self, text: LazyArray, hints: Hints, lines_before: int) -> Section:
        table = find_table(text, hints, lines_before)
        heading = read_heading(table, self._decoder)
        vendors.describe(heading, self._opening)
        return Section(text, table, heading)

    def _earlier_table(self, section: Section) -> Section | None:
        """A table in what was taken for the preamble of a larger one."""
        preamble = bytes_at(section.text, 0, section.table.offset)
        runs = native.worded_lines(preamble, section.table.shapes.delimiter, False)[0]
        for (_, _, _, before), (stop, _, _, rows) in pairwise([(0, 0, 0, 0), *runs]):
            if rows - before >= _LEAST_FIRST_ROWS:
                with suppress(SigfoldError):
                    first = self._open(LazySlice(section.text, 0, stop), replace(self._hints, axis=0), 0)
                    return replace(first, text=section.text)
        return None

    def _follow(self, section: Section) -> tuple[_Break, tuple[Section, Hints] | None]:
        """Notes the section's repeated headings. Gives the place where it ends, and the table that starts there."""
        known: dict[bytes, Repeat] = {}
        found = _breaks(section, partial(self._divides, section))
        end = next(found)
        for here, end in pairwise(chain([end], found)):  # noqa: B020
            words = bytes_at(section.text, here.start, min(here.stop - here.start, _GLANCE))
            rows = end.rows_before - here.rows_through
            if repeat := known.get(words):
                stop = here.start + repeat.stop - repeat.start
                section.repeats.append(Repeat(here.line, here.start, stop, repeat.started))
                continue
            if not here.rows_before:
                continue
            later = self._table_at(section, here, words, end.start)
            continues = not later or _continues(section, later[0])
            if continues and not (later and any(column.label for column in later[0].heading.columns)):
                divided = _is_title(section, here, words) or self._divides(section, here.start, here.stop)
                later, continues = self._open_later(section, here, end.start) if divided else None, False
            if not later:
                continue
            if continues:
                _drop_count_rows(later[0], rows)
                repeat = Repeat(here.line, here.start, here.start + later[0].table.offset, later[0].heading.started)
                section.repeats.append(repeat)
                if not later[0].warnings and not later[0].heading.counted:
                    known[words] = repeat
            elif max(rows, len(later[0].table.shapes.rows)) >= _LEAST_ROWS:
                return here, later
            else:
                section.asides.append((here.start, end.start))
                if len(section.asides) == 1:
                    section.warnings.append(f"line {here.line + 1} starts a table of a few rows, which is kept as text")
        return end, None

    def _divides(self, section: Section, start: int, stop: int) -> bool:
        """A maker's own layout has a heading over each table."""
        if section.heading.declared or self._false_seams >= _MOST_SEAMS:
            return False
        divides = seams.divides(section.text, start, stop, section.table.shapes.delimiter)
        self._false_seams += not divides
        return divides

    def _table_at(self, section: Section, here: _Break, words: bytes, stop: int) -> tuple[Section, Hints] | None:
        """The table under these lines of words, if they could be its heading; and the hints that found it."""
        rows = bytes_at(section.text, here.stop, min(stop - here.stop, _GLANCE))
        return self._open_later(section, here, stop) if _may_be_heading(section, here, words, rows) else None

    def _open_later(self, section: Section, here: _Break, stop: int) -> tuple[Section, Hints] | None:
        if self._headings_read >= _MOST_HEADINGS:
            return None
        self._headings_read += 1
        rows = bytes_at(section.text, here.stop, min(stop - here.stop, 4096))
        hints = replace(self._hints, skip=None, axis=0)
        if hints.delimiter is None and (delimiter := section.table.shapes.delimiter) in rows:
            hints = replace(hints, delimiter=chr(delimiter))
        try:
            return self._open(LazySlice(section.text, here.start, stop), hints, here.line), hints
        except SigfoldError:
            return None


def _line_of(section: Section) -> int:
    return section.table.shapes.lines_before


def _breaks(section: Section, divides: Callable[[int, int], bool]) -> Iterator[_Break]:
    """In order, and last an empty one at the end of the text. A seam with no words is one if it `divides`."""
    text, table = section.text, section.table
    position, line, rows = table.offset, _line_of(section) + table.first_line, 0
    size, pending = _FIRST_PIECE, None
    while piece := bytes_at(text, position, size):
        if position + len(piece) < len(text):
            piece = piece[: max(piece.rfind(b"\n"), piece.rfind(b"\r", 0, -1)) + 1]
        if not piece:
            limits.LINE_BYTES.check(size - 2)
            size = min(4 * size, limits.LINE_BYTES.most + 3)
            continue
        runs, unworded, piece_lines, piece_rows = native.worded_lines(piece, table.shapes.delimiter, section.labelled)
        runs += [seam for seam in unworded if divides(position + seam[0], position + seam[1])]
        for start, stop, first_line, before in sorted(runs):
            if pending and rows + before - pending.rows_through <= _NUMBERS_IN_A_HEADING:
                pending = replace(pending, stop=position + stop, rows_through=rows + before)
                continue
            if pending:
                yield pending
            pending = _Break(position + start, position + stop, line + first_line, rows + before, rows + before)
        position, line, rows = position + len(piece), line + piece_lines, rows + piece_rows
        size = max(min(4 * size, _LARGEST_PIECE), size)
    if pending:
        yield pending
    yield _Break(len(text), len(text), line, rows, rows)


def _may_be_heading(section: Section, here: _Break, words: bytes, rows: bytes) -> bool:
    """A quick test, which most remarks fail."""
    shapes = section.table.shapes
    lines = [line for line in words.splitlines() if line.strip()]
    first_row = next((line for line in rows.splitlines()[:16] if line.strip()), None)
    if first_row is None:
        return len(lines) > _LEAST_ROWS
    width = len(native.classify_cells(first_row, shapes.delimiter)[0].rstrip("_\n"))
    earlier = [row for row in shapes.rows[:200] if shapes.lines_before + row < here.line]
    if width not in {len(shapes.shapes[row].rstrip("_")) for row in earlier}:
        return True
    above = shapes.lines[: section.table.first_line]
    if not lines:
        return False
    if all(map(margins.is_comment, lines)) and not any(map(margins.is_comment, above[-1:])):
        return False
    if len(lines) > 1:
        return True
    shape = native.classify_cells(lines[0], shapes.delimiter)[0]
    if len(shapes.usual) > 1:
        return 2 * sum(map(shape.count, "wud")) > min(shapes.usual.count("n"), width)
    # Over a lone column, any word would do. So it must stand apart, or be like the first heading.
    return _stands_apart(section, here) or _without_digits(lines[0]) in map(_without_digits, above)


def _stands_apart(section: Section, here: _Break) -> bool:
    before = bytes_at(section.text, max(here.start - 4, 0), min(here.start, 4))
    return before.replace(b"\r\n", b"\n").endswith((b"\n\n", b"\r\r"))


def _is_title(section: Section, here: _Break, words: bytes) -> bool:
    """Whether a line after a blank one gives another title, where the table has a title and no names."""
    above = section.table.shapes.lines[: section.table.first_line]
    if not above or any(column.label for column in section.heading.columns) or not _stands_apart(section, here):
        return False
    ours, theirs = _without_digits(above[-1]), _without_digits(words)
    return ours != theirs and not any(_UNTITLED.search(each) or margins.is_comment(each) for each in (ours, theirs))


def _without_digits(line: bytes) -> bytes:
    return re.sub(rb"\d+", b"", line.strip())


def _continues(section: Section, later: Section) -> bool:
    """Whether the later table has the same columns, as far as its heading tells."""
    if section.table.shapes.delimiter != later.table.shapes.delimiter:
        return False
    if not section.heading.keyed and _have_other_titles(section.table, later.table):
        return False
    ours, theirs = section.heading.columns, later.heading.columns
    if any(column.label for column in theirs):
        names = [[column.label for column in columns if column.label] for columns in (ours, theirs)]
        if names[0] != names[1]:
            return False
    elif not _width(section.table) <= _width(later.table) <= len(section.table.kinds):
        return False
    return all(
        other.unit in ("", own.unit) and other.fs in (None, own.fs) for own, other in zip(ours, theirs, strict=False)
    )


def _have_other_titles(first: TextTable, second: TextTable) -> bool:
    """Whether the lines that two headings share stand under different words, such as the names of two sensors."""
    ours, theirs = (
        [_without_digits(line) for line in table.shapes.lines[: table.first_line][-16:] if not _UNTITLED.search(line)]
        for table in (first, second)
    )
    shared = next((line for line in theirs if line in ours), None)
    return shared is not None and ours.index(shared) > 0 and theirs.index(shared) > 0


def _width(table: TextTable) -> int:
    return len(table.kinds.rstrip("st"))


def _drop_count_rows(section: Section, rows: int) -> None:
    table, shapes = section.table, section.table.shapes
    if count := margins.count_rows(table, rows, section.heading.counted):
        first = shapes.rows[count]
        if not section.heading.counted:
            section.warnings.append(
                f"{shapes.quoted(table.first_line)}, and is taken for counts and not samples"
                + shapes.skip_advice(table.first_line)
            )
        offset = table.offset + sum(map(len, shapes.lines[table.first_line : first]))
        del shapes.rows[:count]
        section.table = replace(table, first_line=first, offset=offset)


def _drop_footer(section: Section, rows: int) -> None:
    table, end = section.table, len(section.text)
    for start, stop in reversed(section.asides):
        end = start if stop == end else end
    earliest = max([table.offset, *(stop for _, stop in section.skips if stop <= end)])
    size = max(_TAIL_ROWS * len(table.shapes.lines[table.first_line]), 4096)
    start = max(end - min(size, _LARGEST_PIECE), earliest)
    tail = bytes_at(section.text, start, end - start)
    if start > earliest:
        tail = b"".join(tail.splitlines(keepends=True)[1:])
    size, unsure = margins.footer(tail, table, rows, section.labelled)
    if size:
        section.asides.append((end - size, end))
    if unsure:
        line = unsure.strip()[:40].decode(errors="replace")
        section.warnings.append(f"{line!r} stands under the last row, and is taken for a footer and not for samples")
