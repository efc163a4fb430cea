"""A table in LaTeX that fits a one-column and a two-column article, in type that is never shrunk.

A narrow table takes one column, and any other the page's width. There, names wrap and intervals go below their
values. What is still too wide or too long goes on in a further table, since longtable fails in two columns.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sigfold.study.report.markup import Cell, ReportTable
from sigfold.terminal import printable

_ESCAPES = {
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

# In points, for LaTeX's own article, whose column and page are narrower than any journal's.
_COLUMN, _PAGE = 229, 345
_LETTER, _SMALL_LETTER, _GUTTER = 4.7, 3.9, 8
_LEAST_WRAPPED = 90
"""A column of words that is wider than this may wrap, down to this width."""
_MOST_LINES = 38


@dataclass(frozen=True)
class _Column:
    head: str
    cells: Sequence[Cell]
    words: bool
    stacked: bool

    @property
    def head_lines(self) -> list[str]:
        before, bracket, unit = self.head.partition(" (")
        return [before, f"({unit}"] if bracket and self.stacked else [self.head]

    @property
    def width(self) -> float:
        """With nothing wrapped."""
        return _GUTTER + max(_LETTER * max(map(len, self.head_lines)), *map(self._width_of, self.cells), 0)

    @property
    def wraps(self) -> bool:
        return self.words and self.width > _LEAST_WRAPPED

    @property
    def least_width(self) -> float:
        return _LEAST_WRAPPED if self.wraps else self.width

    def _width_of(self, cell: Cell) -> float:
        widths = [_LETTER * len(printable(cell.text)), *(_SMALL_LETTER * (len(each) + 1) for each in cell.details)]
        return max(widths) if self.stacked else sum(widths)

    def lines(self, row: int, wrapped_width: float) -> int:
        cell = self.cells[row]
        if self.wraps and self.width > wrapped_width:
            # Lines end at a + or a space, and so are not full.
            return math.ceil(self._width_of(cell) / (0.75 * (wrapped_width - _GUTTER)))
        return 1 + len(cell.details) if self.stacked else 1

    def spelled(self, cell: Cell) -> str:
        text = _escaped(cell.text)
        if self.wraps:
            text = re.sub(r"(\+|:|/|\\_)(?=\S)", r"\1\\allowbreak{}", text)
        parts = [rf"\textbf{{{text}}}" if cell.best else text]
        parts += [rf"{{\scriptsize {_escaped(each)}}}" for each in cell.details]
        return _stack(parts, "t") if self.stacked else " ".join(parts)


def latex(table: ReportTable) -> str:
    columns = _columns(table, stacked=False)
    if sum(column.width for column in columns) > _PAGE:
        columns = _columns(table, stacked=True)
    lines = [r"% Needs \usepackage[T1]{fontenc} and \usepackage{booktabs,tabularx}"]
    caption = rf"\caption{{{_escaped(f'{table.title}. {table.note}')}}}\label{{tab:{table.name}}}"
    for group in _side_by_side(columns[: table.words], columns[table.words :]):
        for rows in _pages(group):
            lines += _float(group, rows, caption)
            caption = rf"\caption{{{_escaped(table.title)}, continued.}}"
    return "\n".join([*lines, ""])


def _columns(table: ReportTable, stacked: bool) -> list[_Column]:
    columns = [[row[at] for row in table.rows] for at in range(len(table.head))]
    if sum(any(cell.details for cell in column) for column in columns) == 1:
        # A lone column of intervals has room for p beside each.
        columns = [[_on_one_line(cell) for cell in column] for column in columns]
    return [_Column(head, columns[at], at < table.words, stacked) for at, head in enumerate(table.head)]


def _on_one_line(cell: Cell) -> Cell:
    return Cell(cell.text, [" ".join(cell.details)], cell.best) if cell.details else cell


def _side_by_side(words: Sequence[_Column], numbers: Sequence[_Column]) -> Iterator[list[_Column]]:
    """As many columns of numbers as fit the page, each time after the columns of words."""
    group = list(words)
    for column in numbers:
        if len(group) > len(words) and sum(each.least_width for each in (*group, column)) > _PAGE:
            yield group
            group = list(words)
        group.append(column)
    yield group


def _pages(columns: Sequence[_Column]) -> Iterator[range]:
    """The rows in parts of about equal height, each of which fits a page."""
    wrapping = sum(column.wraps for column in columns)
    room = (_PAGE - sum(column.width for column in columns if not column.wraps)) / max(wrapping, 1)
    room = max(room, _LEAST_WRAPPED / 2)
    heights = [max(column.lines(row, room) for column in columns) for row in range(len(columns[0].cells))]
    even = sum(heights) / max(math.ceil(sum(heights) / _MOST_LINES), 1)
    first, used = 0, 0
    for row, height in enumerate(heights):
        if used and (used >= even or used + height > _MOST_LINES):
            yield range(first, row)
            first, used = row, 0
        used += height
    yield range(first, len(heights))


def _float(columns: Sequence[_Column], rows: range, caption: str) -> list[str]:
    width = math.ceil(sum(column.width for column in columns))
    environment = "table" if width <= _COLUMN else "table*"
    wraps = width > _PAGE and any(column.wraps for column in columns)
    ragged = r">{\raggedright\arraybackslash}X"
    kinds = "".join(ragged if wraps and each.wraps else "l" if each.words else "r" for each in columns)
    tabular, extent = "tabular", ""
    if wraps:
        tabular, extent = "tabularx", rf"{{\ifdim\linewidth<{width}pt\linewidth\else{width}pt\fi}}"
    head = [_stack([_escaped(line) for line in column.head_lines], "b") for column in columns]
    body = [[column.spelled(column.cells[row]) for column in columns] for row in rows]
    return [
        rf"\begin{{{environment}}}[tp]",
        caption,
        rf"\medskip\centering\small\setlength{{\tabcolsep}}{{{_GUTTER // 2}pt}}",
        rf"\begin{{{tabular}}}{extent}{{{kinds}}}",
        r"\toprule",
        " & ".join(head) + r" \\",
        r"\midrule",
        *(" & ".join(cells) + r" \\" for cells in body),
        r"\bottomrule",
        rf"\end{{{tabular}}}",
        rf"\end{{{environment}}}",
    ]


def _stack(lines: Sequence[str], baseline: str) -> str:
    if len(lines) == 1:
        return lines[0]
    return rf"\begin{{tabular}}[{baseline}]{{@{{}}r@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def _escaped(text: str) -> str:
    # pdfLaTeX stops at a letter that its fonts lack, so those beyond Latin-1 are given by number.
    spelled = (_ESCAPES.get(each, each if each <= "ÿ" else f"{{[}}U+{ord(each):04X}{{]}}") for each in printable(text))
    return re.sub(r"([-,])(?=\1)", r"\1{}", "".join(spelled))
