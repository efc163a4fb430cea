"""The comments that LabChart writes at the end of a row: `#*` or `#` and a channel's number, and then the text."""

import re
from collections.abc import Iterator, Sequence

from sigfold.buffers.lazy import LazyArray, bytes_at
from sigfold.formats.shared import limits
from sigfold.formats.text.encoding import TextDecoder
from sigfold.formats.text.sections import Section

_COMMENT = re.compile(rb"#(?:\*|\d+) ([^\r\n]*?)[ \t]*(?=#(?:\*|\d+) |[\r\n]|\Z)")
_LINE_END = re.compile(rb"\r\n?|\n")


def comments(section: Section, rows_before_skips: Sequence[int], decoder: TextDecoder) -> list[tuple[int, str]]:
    """The row and the text of each."""
    if not section.heading.row("channeltitle="):
        return []
    starts = [section.table.offset, *(stop for _, stop in section.skips)]
    stops = [*(start for start, _ in section.skips), len(section.text)]
    found = []
    for start, stop, first_row in zip(starts, stops, [0, *rows_before_skips], strict=False):
        for line, text in _by_line(section.text, start, stop):
            found.append((first_row + line, decoder(text)))
            limits.ANNOTATIONS.check(len(found))
    return found


def _by_line(text: LazyArray, start: int, stop: int) -> Iterator[tuple[int, bytes]]:
    line, ending = 0, b""
    while piece := bytes_at(text, start, min(limits.LINE_BYTES.most + 2, stop - start)):
        ending = ending or (found[0][-1:] if (found := _LINE_END.search(piece)) else b"\n")
        end = len(piece) if start + len(piece) == stop else piece.rfind(ending) + 1 or len(piece)
        position = 0
        for comment in _COMMENT.finditer(piece, 0, end):
            line, position = line + piece.count(ending, position, comment.start()), comment.start()
            yield line, comment[1]
        line, start = line + piece.count(ending, position, end), start + end
