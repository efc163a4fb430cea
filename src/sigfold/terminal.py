"""Text for people to read: counts, figures and plain tables."""

import html
from collections.abc import Collection, Sequence


def printable(text: object) -> str:
    """Labels and names come from files, so control characters and bytes that are no text are spelled out."""
    whole = str(text)
    if whole.isprintable():
        return whole
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in whole)


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def figure(value: float | None, digits: int = 4) -> str | None:
    """To so many significant digits. A whole number that has more is written out."""
    if value is None:
        return None
    return f"{value:.0f}" if 10**digits - 0.5 <= abs(value) < 1e9 else f"{value:.{digits}g}"


def table_lines(titles: Sequence[str], rows: Sequence[Sequence[object]], left: Collection[int] = (0,)) -> list[str]:
    """The columns whose indices are in `left` are aligned to the left, and the others to the right. None is blank."""
    cells = [["" if cell is None else printable(cell) for cell in row] for row in (titles, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        padded = (cell.ljust(widths[at]) if at in left else cell.rjust(widths[at]) for at, cell in enumerate(row))
        lines.append("  ".join(padded).rstrip())
    return lines


def table_html(titles: Sequence[str], rows: Sequence[Sequence[object]], left: Collection[int] = (0,)) -> str:
    """The same table, for a notebook."""

    def line(tag: str, cells: Sequence[object]) -> str:
        marked = ""
        for at, cell in enumerate(cells):
            text = "" if cell is None else html.escape(printable(cell))
            marked += f'<{tag} style="text-align: {"left" if at in left else "right"}">{text}</{tag}>'
        return f"<tr>{marked}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><thead>{line('th', titles)}</thead><tbody>{body}</tbody></table>"


def spreadsheet_text(text: str) -> str:
    """A cell that a spreadsheet shows as text, and never runs as a formula."""
    shown = printable(text)
    return f"'{shown}" if shown.lstrip().startswith(("=", "+", "-", "@")) else shown
