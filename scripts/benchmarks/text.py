"""Size and speed on text files: archives against `xz -9`, and parsing against `pandas.read_csv`.

python -m scripts.benchmarks.text [FILE...] [--csv PATH]
"""

import argparse
import csv
import gzip
import io
import lzma
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import sigfold
from scripts.datasets import DATA
from scripts.measuring import Figures
from sigfold import formats
from sigfold.buffers.lazy import FileBytes
from sigfold.buffers.spool import Spool
from sigfold.formats.hints import Hints
from sigfold.formats.text.table import find_table
from sigfold.terminal import table_lines

LONG_BYTES = 8_000_000
COLUMNS = (
    "File",
    "Text",
    "xz -9",
    "sigfold",
    "Smaller by %",
    "MB/s",
    "pandas MB/s",
    "MB/s at 8 MB",
    "pandas MB/s at 8 MB",
)


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def speeds(path: Path) -> tuple[int, int]:
    """Megabytes a second. pandas is told the delimiter and where the rows start; sigfold finds out."""
    table = find_table(FileBytes(path), Hints())
    options = {"sep": chr(table.shapes.delimiter), "skiprows": table.first_line, "header": None, "low_memory": False}

    def split() -> None:
        with Spool() as spool:
            formats.split(path, "text", Hints(), spool)

    megabytes = path.stat().st_size / 1e6
    return round(megabytes / seconds(split)), round(megabytes / seconds(lambda: pd.read_csv(path, **options)))


def measure(path: Path, folder: Path) -> list[Any]:
    data = path.read_bytes()
    archive = folder / "archive.sigf"
    sigfold.compress(path, archive, overwrite=True, protect=0, jobs=1)
    sigfold.decompress(archive, folder, overwrite=True, jobs=1)
    assert (folder / path.name).read_bytes() == data
    text = gzip.GzipFile(fileobj=io.BytesIO(data)).read() if path.suffix == ".gz" else data
    ours, xz = archive.stat().st_size, len(lzma.compress(text, preset=9))
    plain, long = folder / "plain.txt", folder / "long.txt"
    plain.write_bytes(text)
    rows = text[find_table(FileBytes(plain), Hints()).offset :]
    long.write_bytes(text + rows * (LONG_BYTES // len(rows)))
    return [path.name, len(text), xz, ours, round(100 * (1 - ours / xz)), *speeds(plain), *speeds(long)]


def exports() -> list[Path]:
    found = (path for path in sorted(DATA.glob("formats/*/*")) if path.suffix in (".txt", ".csv", ".gz"))
    return [path for path in found if not path.name.startswith("LICENSE")]


def figures() -> list[Figures]:
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(path, Path(folder)) for path in exports()]
    return [
        Figures(
            "Text files",
            "Lossless archives of whole exports, in bytes and without parity, beside `xz -9` of the text. "
            "The speed is that of parsing the rows, repeated to 8 MB, as a multiple of that of `pandas.read_csv`. "
            "pandas is told the delimiter and the first row, "
            "while sigfold finds them, and works out rates, gaps and exact channels.",
            ("File", "Text", "xz -9", "sigfold", "Smaller by", "Speed against pandas"),
            [(row[0], *(f"{size:,}" for size in row[1:4]), f"{row[4]}%", f"{row[7] / row[8]:.1f}") for row in rows],
        )
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--csv", type=Path, help="write the figures here too")
    options = parser.parse_args()
    paths = options.files or exports()
    if not paths:
        sys.exit("name some text files, or set SIGFOLD_DATA to the folder that holds formats/")
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(path, Path(folder)) for path in paths]
    print("\n".join(table_lines(COLUMNS, rows)))
    print(f"\nMedian: {statistics.median(row[4] for row in rows)}% smaller than xz. pandas {pd.__version__}.")
    if options.csv:
        with options.csv.open("w", newline="") as file:
            csv.writer(file).writerows([COLUMNS, *rows])


if __name__ == "__main__":
    main()
