"""Writes docs/benchmarks.md, and the README's table, from docs/benchmarks.csv.

    python -m scripts.benchmarks.page               # from the committed figures
    python -m scripts.benchmarks.page pace targets  # measure these again first; `all` for every one

Measure on an idle machine.
"""

import csv
import importlib
import itertools
import os
import platform
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path

from scripts.measuring import Figures

ROOT = Path(__file__).parents[2]
FIGURES = ROOT / "docs" / "benchmarks.csv"
PAGE = ROOT / "docs" / "benchmarks.md"
README = ROOT / "README.md"
BENCHMARKS = ("methods", "targets", "trellis", "pace", "archives", "formats", "text", "mmp")
HEADLINE = {
    "Lossless sizes": {"FLAC 8": "Lossless: FLAC 8", "`normal`": "sigfold"},
    "Sizes at a PRDN of 5%": {
        "`jpeg2000`": "PRDN 5: JPEG 2000",
        "`similarity+hevc`": "HEVC, by similarity",
        "`auto`": "sigfold",
    },
}
"""The tables and columns that the README repeats, with their headings there."""

_COLUMNS = ("benchmark", "table", "row", "column", "value")
_GENERATED = re.compile(r"(?<=<!-- from benchmarks.csv -->\n).*?(?=<!-- end -->)", re.DOTALL)


def stored() -> dict[str, list[Figures]]:
    """A cell with no row holds the table's method, and its column is the heading of the rows' names."""
    found: dict[str, list[Figures]] = {}
    lines = list(csv.reader(FIGURES.read_text("utf-8").splitlines()))[1:] if FIGURES.exists() else []
    for (name, title), run in itertools.groupby(lines, lambda line: line[:2]):
        (_, _, _, corner, method), *cells = run
        columns = list(dict.fromkeys(cell[3] for cell in cells))
        rows = [cells[at : at + len(columns)] for at in range(0, len(cells), len(columns))]
        table = Figures(title, method, [corner, *columns], [[row[0][2], *(cell[4] for cell in row)] for row in rows])
        found.setdefault(name, []).append(table)
    return found


def _lines(name: str, table: Figures) -> Iterator[tuple[str, ...]]:
    if len(set(table.heading[1:])) < len(table.heading) - 1:
        sys.exit(f"the columns of '{table.title}' need distinct names")
    yield name, table.title, "", table.heading[0], " ".join(table.method.split())
    for row, *values in table.rows:
        yield from ((name, table.title, row, *cell) for cell in zip(table.heading[1:], values, strict=True))


def _store(tables: dict[str, list[Figures]]) -> None:
    lines = [
        line for name in ("machine", *BENCHMARKS) for table in tables.get(name, ()) for line in _lines(name, table)
    ]
    with FIGURES.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([_COLUMNS, *lines])


def _machine() -> Figures:
    import numpy

    model = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()) if sys.platform == "linux" else None
    rows = [
        ("Processor", f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores"),
        ("Software", f"{platform.system()}, Python {platform.python_version()}, NumPy {numpy.__version__}"),
    ]
    return Figures("The machine", "All times on this page were taken on this machine.", ("Part", "Used"), rows)


def markdown(table: Figures) -> str:
    rule = ["---", *("--:" if re.match(r"[\d+−-]", cell) else "---" for cell in table.rows[0][1:])]
    return "".join(f"| {' | '.join(line)} |\n" for line in (table.heading, rule, *table.rows))


def _headline(tables: list[Figures]) -> Figures:
    chosen = [(table, column) for table in tables for column in HEADLINE[table.title]]
    heading = ["Recordings", *(HEADLINE[table.title][column] for table, column in chosen)]
    rows = [
        [name, *(table.rows[at][table.heading.index(column)] for table, column in chosen)]
        for at, (name, *_) in enumerate(tables[0].rows)
    ]
    return Figures("", "", heading, rows)


def pages() -> dict[Path, str]:
    """The text that each page should have."""
    tables = stored()
    sections = [
        f"## {table.title}\n\n{textwrap.fill(table.method, 120, break_on_hyphens=False)}\n\n{markdown(table)}\n"
        for name in (*BENCHMARKS, "machine")
        for table in tables.get(name, ())
    ]
    generated = {PAGE: "".join(sections), README: markdown(_headline(tables["methods"])) + "\n"}
    return {path: _filled(path, text) for path, text in generated.items()}


def _filled(path: Path, text: str) -> str:
    return _GENERATED.sub(lambda _: "\n" + text, path.read_text("utf-8"))


def main() -> None:
    names = BENCHMARKS if sys.argv[1:] == ["all"] else sys.argv[1:]
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"there is no benchmark {unknown.pop()}; there are {', '.join(BENCHMARKS)}")
    for name in names:
        measured = importlib.import_module(f"scripts.benchmarks.{name}").figures()
        _store(stored() | {name: measured, "machine": [_machine()]})
    for path, text in pages().items():
        path.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
