"""Size and speed on text files: archives against `xz -9`, and parsing against `pandas.read_csv`.

python -m scripts.benchmarks.text [FILE...]
"""

import gzip
import io
import lzma
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import sigfold
from scripts.datasets import DATA
from sigfold import formats
from sigfold.buffers.lazy import FileBytes
from sigfold.buffers.spool import Spool
from sigfold.formats.hints import Hints
from sigfold.formats.text.table import find_table

LONG_BYTES = 8_000_000


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def speeds(path: Path) -> str:
    """Megabytes a second. pandas is told the delimiter and where the rows start; sigfold finds out."""
    table = find_table(FileBytes(path), Hints())
    options = {"sep": chr(table.shapes.delimiter), "skiprows": table.first_line, "header": None, "low_memory": False}

    def split() -> None:
        with Spool() as spool:
            formats.split(path, "text", Hints(), spool)

    megabytes = path.stat().st_size / 1e6
    return f"{megabytes / seconds(split):.0f} | {megabytes / seconds(lambda: pd.read_csv(path, **options)):.0f}"


def measure(path: Path, folder: Path) -> float:
    data = path.read_bytes()
    archive = folder / "archive.sigf"
    sigfold.compress(path, archive, overwrite=True, jobs=1)
    sigfold.decompress(archive, folder, overwrite=True, jobs=1)
    assert (folder / path.name).read_bytes() == data
    text = gzip.GzipFile(fileobj=io.BytesIO(data)).read() if path.suffix == ".gz" else data
    ours, xz = archive.stat().st_size, len(lzma.compress(text, preset=9))
    plain, long = folder / "plain.txt", folder / "long.txt"
    plain.write_bytes(text)
    rows = text[find_table(FileBytes(plain), Hints()).offset :]
    long.write_bytes(text + rows * (LONG_BYTES // len(rows)))
    saving = 100 * (1 - ours / xz)
    print(f"| {path.name} | {len(text):,} | {xz:,} | {ours:,} | {saving:.0f}% | {speeds(plain)} | {speeds(long)} |")
    return saving


def main() -> None:
    found = (path for path in sorted(DATA.glob("formats/*/*")) if path.suffix in (".txt", ".csv", ".gz"))
    paths = list(map(Path, sys.argv[1:])) or [path for path in found if not path.name.startswith("LICENSE")]
    if not paths:
        sys.exit("name some text files, or set SIGFOLD_DATA to the folder that holds formats/")
    print("| File | Text | xz -9 | sigfold | Smaller by | MB/s | pandas | MB/s, rows repeated to 8 MB | pandas |")
    print("|---" + "|--:" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        savings = [measure(path, Path(folder)) for path in paths]
    print(f"\nMedian: {statistics.median(savings):.0f}% smaller than xz. pandas {pd.__version__}.")


if __name__ == "__main__":
    main()
