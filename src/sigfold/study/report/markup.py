"""A table of text, spelled for a terminal, in Markdown and in LaTeX. Whatever a cell holds stays text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from sigfold.terminal import printable, table_lines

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
        return f"{text} {each.detail}".rstrip()

    rule = ["---" if at < table.words else "---:" for at in range(len(table.head))]
    rows = [map(escaped, table.head), rule, *(map(cell, row) for row in table.rows)]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"**{escaped(table.title)}.** {escaped(table.note)}\n\n{lines}\n"


def latex(table: ReportTable) -> str:
    def escaped(text: str) -> str:
        # pdfLaTeX stops at a letter that its fonts lack, so those beyond Latin-1 are given by number.
        spelled = (
            _LATEX.get(each, each if each <= "ÿ" else f"{{[}}U+{ord(each):04X}{{]}}") for each in printable(text)
        )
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
