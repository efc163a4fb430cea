"""All that is needed to write a table again, and the writing (docs/format/text.md)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold._native import text as native
from sigfold.buffers.lazy import Chain, LazyArray, bytes_at
from sigfold.buffers.wire import Reader, Writer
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
    gzipped: bool
    wide: str | None
    rest: bytes
    """What follows the last whole character of a wide encoding."""
    delimiter: int
    group: int
    reference: int
    kinds: str
    sources: Sequence[ColumnSource]
    preamble: bytes

    def __bytes__(self) -> bytes:
        out = Writer().uint(self.gzipped).uint(WIDE.index(self.wide) + 1 if self.wide else 0).blob(self.rest)
        out.uint(self.delimiter).uint(self.group).uint(self.reference + 1).text(self.kinds)
        for origin in self.sources:
            out.uint(origin.tracks).uint(origin.zeros)
        return bytes(out.raw(self.preamble))

    @classmethod
    def read(cls, data: bytes) -> "TableLayout":
        source = Reader(data)
        gzipped, wide, rest = source.uint(1, "a table's wrapping"), source.uint(4, "an encoding"), source.blob()
        delimiter, group = source.uint(127, "a delimiter"), source.uint(127, "a mark of thousands")
        reference, kinds = source.uint(limits.CHANNELS.most, "a column") - 1, source.blob()
        expect(kinds.isalpha() and len(kinds) <= limits.CHANNELS.most, "a table's columns are of unknown kinds")
        sources = [ColumnSource(source.uint(limits.CHANNELS.most), source.uint(limits.SAMPLES.most)) for _ in kinds]
        return cls(
            gzipped=bool(gzipped),
            wide=WIDE[wide - 1] if wide else None,
            rest=rest,
            delimiter=delimiter,
            group=group,
            reference=reference,
            kinds=kinds.decode(),
            sources=sources,
            preamble=source.rest(),
        )


def printed(layout: TableLayout, blocks: LazyArray, samples: Sequence[LazyArray], lossy: bool) -> Iterator[bytes]:
    """The text, in an encoding that extends ASCII."""
    dialect = native.Dialect(layout.delimiter, layout.group, layout.kinds, layout.reference)
    expect(sum(origin.tracks for origin in layout.sources) == len(samples), "its channels do not fit its table")
    columns, taken = [], 0
    for kind, origin in zip(layout.kinds, layout.sources, strict=True):
        own = samples[taken : taken + origin.tracks]
        expect(all(part.dtype.kind in ("i" if kind == "i" else "if") for part in own), "a channel has the wrong type")
        columns.append(Chain(own, np.int64 if kind == "i" else np.float64))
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
            None if kind == "t" else _values(column, origin.zeros, row, rows)
            for kind, column, origin in zip(layout.kinds, columns, layout.sources, strict=True)
        ]
        yield native.print_block(block, dialect, values, lossy)
        position, row = position + head.position + size, row + rows
    expect(all(len(column) <= row for column in columns), "its channels are longer than its table")


def _values(column: LazyArray, zeros: int, start: int, count: int) -> NDArray[np.int64]:
    values: NDArray[Any] = column[start : start + count]
    if len(values) < count:
        padding = np.full(count - len(values), np.nan if column.dtype.kind == "f" else MISSING_INTEGER, column.dtype)
        padding[: max(len(column) + zeros - start - len(values), 0)] = 0
        values = np.concatenate([values, padding])
    return np.ascontiguousarray(values).view(np.int64)
