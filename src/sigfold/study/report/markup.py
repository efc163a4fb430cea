"""A table of text, spelled for a terminal, in Markdown and in LaTeX. Whatever a cell holds stays text."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{mark: "{" + mark + "}" for mark in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    "−": "$-$",
    "µ": r"$\mu$",
    "μ": r"$\mu$",
    "†": r"\dag{}",
    "∞": r"$\infty$",
    "×": r"$\times$",
}
_SHRUNK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_LONG = 40
"""Rows from which a LaTeX table has to break across pages."""


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""
    """Set smaller: an interval."""
    best: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    note: str
    head: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    words: int = 1
    """The first so many columns hold words, and the others numbers."""


def visible(text: object) -> str:
    """Control characters, and the bytes of a file name that are no text, are spelled out."""
    return (
        str(text) if str(text).isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
    )


def plain(table: Table) -> str:
    """Without the intervals, which would not fit."""
    rows = [list(table.head), *([visible(cell.text) for cell in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(text.ljust(widths[at]) if at < table.words else text.rjust(widths[at]) for at, text in enumerate(row))
        for row in rows
    )
    return table.title + "\n" + textwrap.indent("\n".join(line.rstrip() for line in lines), "  ")


def markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", visible(text))

    def cell(each: Cell) -> str:
        return f"{'**' * each.best}{escaped(each.text)}{'**' * each.best} {each.detail}".rstrip()

    rule = ["---" if at < table.words else "---:" for at in range(len(table.head))]
    rows = [map(escaped, table.head), rule, *(map(cell, row) for row in table.rows)]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"**{escaped(table.title)}.** {escaped(table.note)}\n\n{lines}\n"


def latex(table: Table) -> str:
    def escaped(text: str) -> str:
        # pdfLaTeX stops at a letter that its fonts lack, so those beyond Latin-1 are given by number.
        spelled = (_LATEX.get(each, each if each <= "ÿ" else f"{{[}}U+{ord(each):04X}{{]}}") for each in visible(text))
        return re.sub(r"([-,])(?=\1)", r"\1{}", "".join(spelled))

    def cell(each: Cell) -> str:
        text = rf"\textbf{{{escaped(each.text)}}}" if each.best else escaped(each.text)
        return rf"{text} {{\scriptsize {escaped(each.detail)}}}" if each.detail else text

    columns = "".join("l" if at < table.words else "r" for at in range(len(table.head)))
    head, *body = (" & ".join(row) + r" \\" for row in [map(escaped, table.head), *(map(cell, r) for r in table.rows)])
    caption = rf"\caption{{{escaped(f'{table.title}. {table.note}')}}}\label{{tab:{table.name}}}"
    if len(body) < _LONG:
        needs = "booktabs,graphicx"
        opening = [r"\begin{table}", r"\centering", caption, _SHRUNK_TO_FIT + "{%"]
        opening += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule"]
        closing = [r"\end{tabular}}", r"\end{table}"]
    else:
        needs = "booktabs,longtable"
        opening = [
            r"{\scriptsize",
            rf"\begin{{longtable}}{{{columns}}}",
            caption + r" \\",
            r"\toprule",
            head,
            r"\midrule",
        ]
        closing = [r"\end{longtable}}"]
    preamble = rf"% Needs \usepackage[T1]{{fontenc}} and \usepackage{{{needs}}}"
    return "\n".join([preamble, *opening, *body, r"\bottomrule", *closing, ""])
