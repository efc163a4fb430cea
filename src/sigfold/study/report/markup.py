"""A table of text, spelled for a terminal and in Markdown. Whatever a cell holds stays text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sigfold.terminal import printable, table_lines


@dataclass(frozen=True)
class Cell:
    text: str
    details: Sequence[str] = ()
    """Set smaller: an interval, and p."""
    best: bool = False


@dataclass(frozen=True)
class ReportTable:
    name: str
    title: str
    note: str
    head: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    words: int = 1
    """The first so many columns hold words, and the others numbers."""


def plain(table: ReportTable) -> str:
    """Without the intervals, which would not fit."""
    lines = table_lines(table.head, [[cell.text for cell in row] for row in table.rows], range(table.words))
    return "\n".join([table.title, *lines])


def markdown(table: ReportTable) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", printable(text))

    def cell(each: Cell) -> str:
        text = f"**{escaped(each.text)}**" if each.best else escaped(each.text)
        return " ".join([text, *each.details])

    rule = ["---" if at < table.words else "---:" for at in range(len(table.head))]
    rows = [map(escaped, table.head), rule, *(map(cell, row) for row in table.rows)]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"**{escaped(table.title)}.** {escaped(table.note)}\n\n{lines}\n"
