"""All that is needed to write a file of tables again, and the writing (docs/format/text.md)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold._native import text as native
from sigfold.buffers.lazy import Chain, LazyArray, LazySlice, bytes_at
from sigfold.buffers.wire import Reader, Writer
from sigfold.formats.contract import Salvaged
from sigfold.formats.shared import limits
from sigfold.formats.shared.untrusted import expect
from sigfold.formats.text.encoding import WIDE

MISSING_INTEGER = -(1 << 63)
_LARGEST_BLOCK = 1 << 28


@dataclass(frozen=True)
class ColumnSource:
    """Where a column's values come from: so many tracks end to end, then so many zeros. The rest are missing."""

    tracks: int
    zeros: int = 0


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    delimiter: int
    group: int
    reference: int
    kinds: str
    sources: Sequence[ColumnSource]
    preamble: bytes
    block_bytes: int

    def write(self, out: Writer) -> None:
        out.uint(self.delimiter).uint(self.group).uint(self.reference + 1).text(self.kinds)
        for origin in self.sources:
            out.uint(origin.tracks).uint(origin.zeros)
        out.blob(self.preamble).uint(self.block_bytes)

    @classmethod
    def read(cls, source: Reader, block_bytes: int | None) -> "TableLayout":
        """`block_bytes` is given for the one table of revision 1, which does not state them."""
        delimiter, group = source.uint(127, "a delimiter"), source.uint(127, "a mark of thousands")
        reference, kinds = source.uint(limits.CHANNELS.most, "a column") - 1, source.blob()
        expect(kinds.isalpha() and len(kinds) <= limits.CHANNELS.most, "a table's columns are of unknown kinds")
        sources = [ColumnSource(source.uint(limits.CHANNELS.most), source.uint(limits.SAMPLES.most)) for _ in kinds]
        return cls(
            delimiter=delimiter,
            group=group,
            reference=reference,
            kinds=kinds.decode(),
            sources=sources,
            preamble=source.blob() if block_bytes is None else source.rest(),
            block_bytes=source.uint() if block_bytes is None else block_bytes,
        )

    @property
    def track_count(self) -> int:
        return sum(origin.tracks for origin in self.sources)


@dataclass(frozen=True, kw_only=True)
class FileLayout:
    gzipped: bool
    wide: str | None
    rest: bytes
    """What follows the last whole character of a wide encoding."""
    tables: Sequence[TableLayout]

    def __bytes__(self) -> bytes:
        out = Writer().uint(self.gzipped).uint(WIDE.index(self.wide) + 1 if self.wide else 0).blob(self.rest)
        for table in self.tables:
            table.write(out)
        return bytes(out)

    @classmethod
    def read(cls, data: bytes, revision: int, block_bytes: int) -> "FileLayout":
        source = Reader(data)
        gzipped, wide, rest = source.uint(1, "a table's wrapping"), source.uint(4, "an encoding"), source.blob()
        tables = [TableLayout.read(source, block_bytes if revision == 1 else None)]
        while source.remaining:
            expect(len(tables) < limits.CHANNELS.most, "it has too many tables")
            tables.append(TableLayout.read(source, None))
        return cls(gzipped=bool(gzipped), wide=WIDE[wide - 1] if wide else None, rest=rest, tables=tables)


def printed(layout: FileLayout, blocks: LazyArray, samples: Sequence[LazyArray], lossy: bool) -> Iterator[bytes]:
    """The text, in an encoding that extends ASCII."""
    expect(sum(table.track_count for table in layout.tables) == len(samples), "its channels do not fit its table")
    expect(sum(table.block_bytes for table in layout.tables) == len(blocks), "its blocks do not fit its table")
    position = taken = 0
    for table in layout.tables:
        own = LazySlice(blocks, position, position + table.block_bytes)
        yield from _printed_table(table, own, samples[taken : taken + table.track_count], lossy)
        position, taken = position + table.block_bytes, taken + table.track_count


def _printed_table(
    layout: TableLayout, blocks: LazyArray, samples: Sequence[LazyArray], lossy: bool
) -> Iterator[bytes]:
    dialect = native.Dialect(layout.delimiter, layout.group, layout.kinds, layout.reference)
    salvaged = any(isinstance(part, Salvaged) for part in samples)
    columns, lost, taken = [], [], 0
    for kind, origin in zip(layout.kinds, layout.sources, strict=True):
        own = samples[taken : taken + origin.tracks]
        expect(all(part.dtype.kind in ("i" if kind == "i" else "if") for part in own), "a channel has the wrong type")
        columns.append(Chain(own, np.int64 if kind == "i" else np.float64))
        lost.append(_lost_rows(own))
        taken += origin.tracks
    yield layout.preamble
    position = row = 0
    while position < len(blocks):
        head = Reader(bytes_at(blocks, position, 10))
        size = head.uint(_LARGEST_BLOCK, "the size of a block of text")
        block = bytes_at(blocks, position + head.position, size)
        expect(len(block) == size, "a block of text is cut")
        rows = native.count_rows(block, dialect)
        values = [
            None if kind == "t" else _values(column, origin.zeros, spans, row, rows)
            for kind, column, origin, spans in zip(layout.kinds, columns, layout.sources, lost, strict=True)
        ]
        yield native.print_block(block, dialect, values, lossy, salvaged)
        position, row = position + head.position + size, row + rows
    expect(all(len(column) <= row for column in columns), "its channels are longer than its table")


def _lost_rows(parts: Sequence[LazyArray]) -> list[tuple[int, int]]:
    """The spans that are lost of a column that has these tracks end to end."""
    spans, first = [], 0
    for part in parts:
        if isinstance(part, Salvaged):
            spans += [(first + start, first + stop) for start, stop in part.lost]
        first += len(part)
    return spans


def _values(
    column: LazyArray, zeros: int, lost: Sequence[tuple[int, int]], start: int, count: int
) -> NDArray[np.int64]:
    values: NDArray[Any] = column[start : start + count]
    if len(values) < count:
        padding = np.full(count - len(values), np.nan if column.dtype.kind == "f" else MISSING_INTEGER, column.dtype)
        padding[: max(len(column) + zeros - start - len(values), 0)] = 0
        values = np.concatenate([values, padding])
    bits = (np.array(values) if lost else np.ascontiguousarray(values)).view(np.int64)
    for first, stop in lost:
        bits[max(first - start, 0) : max(stop - start, 0)] = native.LOST
    return bits
