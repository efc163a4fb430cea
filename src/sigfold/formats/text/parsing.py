"""Runs the native parser over a table, and again if its numbers turn out to be written in thousands."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from sigfold._native import text as native
from sigfold.buffers.lazy import LazyArray, bytes_at
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Writer
from sigfold.errors import SigfoldError
from sigfold.formats.shared import limits
from sigfold.formats.text.sections import Section
from sigfold.formats.text.stamps import stamp_column
from sigfold.formats.text.table import TextTable

_PIECE_BYTES = 2 << 20
_PIECE_ROWS = 512
"""Each block states the spelling of each column, so a wide table gets larger pieces."""
_CELLS_A_BYTE = 16
"""Cells that short rows leave out take memory too, so their number is bounded."""
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class ParsedTable:
    group: str
    reference: int
    """The column of time that predicts the dates in columns of text, or -1."""
    blocks: LazyArray
    samples: list[LazyArray]
    """For each column, as int64: the bits of doubles, unless its kind is `i`. A column of text has none."""
    stamps: LazyArray | None
    """The seconds in a column of dates or times of day, as the bits of doubles."""
    tally: native.Tally


def parse(section: Section, decimal: str | None, spool: Spool) -> ParsedTable:
    table = section.table
    parsed = _parse(section, _OTHER_MARK[decimal] if decimal else table.group, spool)
    group = parsed.group or _group(parsed.tally, table)
    return parsed if group == parsed.group else _parse(section, group, spool)


def _parse(section: Section, group: str, spool: Spool) -> ParsedTable:
    text, table, heading = section.text, section.table, section.heading
    stated, stamps = heading.columns, stamp_column(table)
    reference = next((at for at, kind in enumerate(table.kinds) if kind == "n" and stated[at].is_time), -1)
    reference = reference if "t" in table.kinds else -1
    keyed = heading.keyed or table.shapes.usual[0] == "d" or (table.kinds[0] in "ni" and stated[0].is_exact)
    delimiter, comma = table.shapes.delimiter, table.shapes.comma
    parser = native.Parser(
        native.Dialect(
            delimiter, ord(group or "\0"), table.kinds, reference, table.units, comma, keyed, table.across, stamps
        ),
        [(start - table.offset, stop - table.offset) for start, stop in section.skips],
    )
    blocks, columns = spool.array("u1"), [spool.array("i8") for _ in table.kinds]
    for piece in _pieces(text, table):
        while piece:
            size, block, samples = parser.parse(piece)
            blocks.append(bytes(Writer().blob(block)))
            for column, values in zip(columns, samples, strict=True):
                column.append(values)
            piece = piece[size:]
            if parser.tally.rows * len(columns) > _CELLS_A_BYTE * len(text) + (1 << 24):
                raise SigfoldError(f"few of its rows reach its {len(columns):,} columns; check skip (--skip)")
    return ParsedTable(group, reference, blocks, list(columns), columns[stamps] if stamps >= 0 else None, parser.tally)


def _pieces(text: LazyArray, table: TextTable) -> Iterator[bytes]:
    """Whole lines; or whole cells, where a line is a channel."""
    longest = limits.LINE_BYTES.most
    usual = min(max(_PIECE_BYTES, _PIECE_ROWS * len(table.shapes.lines[table.first_line])), 2 * longest)
    position = table.offset
    size = _PIECE_BYTES if table.across else usual
    while piece := bytes_at(text, position, size):
        end = len(piece)
        if position + end < len(text):
            end = max(piece.rfind(b"\n"), piece.rfind(b"\r", 0, -1)) + 1
            if table.across:
                end = max(end, _after_last_cell(piece, table.shapes.delimiter))
        if end:
            yield piece[:end]
            position += end
        elif size > longest:
            limits.LINE_BYTES.check(size)
        else:
            size = longest + 2


def _after_last_cell(piece: bytes, delimiter: int) -> int:
    end = piece.rfind(delimiter) + 1
    start = max(piece.rfind(b"\n"), piece.rfind(b"\r")) + 1
    return piece.rfind(b'"', 0, end) if piece.count(b'"', start, end) % 2 else end


def _group(tally: native.Tally, table: TextTable) -> str:
    """The mark that separates thousands, if one does, from a reading that took both for decimal marks."""
    columns = tally.columns
    for column in columns:
        if column.words.count and (found := re.fullmatch(rb"[-+]?\d{1,3}(([.,])\d{3})+[.,]\d+", column.words.text)):
            return found[2].decode()
    commas, points = tally.ambiguous_commas, tally.ambiguous_points
    if commas.count and not tally.commas:
        if tally.points:
            return ","
        raise _ambiguity(commas, table)
    if points.count and not tally.points:
        if tally.commas:
            return "."
        mixed = any(1 < column.integers < column.numbers for column in columns)
        if (mixed and table.shapes.delimiter != ord(",")) or table.shapes.delimiter == ord(";"):
            raise _ambiguity(points, table)
    return ""


def _ambiguity(seen: native.Occurrences, table: TextTable) -> SigfoldError:
    return SigfoldError(
        f"line {table.line_number(seen.line)} has {seen.text.decode(errors='replace')!r}, whose mark may "
        "be that of decimals or of thousands; give the decimal mark (--decimal . or --decimal ,)"
    )
