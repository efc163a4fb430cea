"""Seeded tables in random dialects; and the same tables and their streams, damaged."""

import gzip
from contextlib import suppress

import numpy as np
import pytest

from sigfold.errors import SigfoldError

pytestmark = pytest.mark.filterwarnings("error")
SPELLINGS = ["{!r}", "{:.2f}", "{:.0f}", "{:.5g}", "{:.17g}", "{:.6e}", "{:+.4E}", "{:.18e}", "{:11.4f}", "{:08.1f}"]
SCRAPS = [*b'\0\xff\n\r\t ,;."#-e', *b"09"]
WORDS = [
    b"1e999",
    b"inf",
    b"9" * 30,
    b"1e-320",
    b"\n\n",
    b"NaN",
    b"1,234",
    b"\xef\xbb\xbf",
    b" mV",
    b"time",
    b"\xff\xff\xff\x7f",
]


def seeds(few, many):
    return pytest.mark.parametrize(
        "seeds", [range(few), pytest.param(range(few, many), marks=pytest.mark.slow)], ids=["few", "many"]
    )


def generate(random):
    """A file, and the numbers that Python reads in each of its columns."""

    def pick(*options):
        return options[random.integers(len(options))]

    delimiter, mark = pick(",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|.", (", ", "."))
    rows, missing = pick(3, 20, 300), pick("NaN", "NA", "nan", "" if delimiter != " " else "null")
    columns, expected = [], []
    for at in range(random.integers(1, 7)):
        spelling, scale = pick(*SPELLINGS), 10.0 ** random.integers(-7, 8)
        cells = [spelling.format(value) for value in (random.normal(size=rows) * scale).tolist()]
        gaps = random.random(rows) < (pick(0, 0, 0.1) if at else 0)
        expected.append(np.where(gaps, np.nan, list(map(float, cells))))
        columns.append([missing if gap else cell.replace(".", mark) for cell, gap in zip(cells, gaps, strict=True)])
    if random.random() < 0.3:
        columns.append([f"12:{row // 60:02}:{row % 60:02}" for row in range(rows)])
    quote, end = pick("", "", "", '"'), pick("", "", delimiter)
    lines = [delimiter.join(f"{quote}{cell}{quote}" for cell in row) + end for row in zip(*columns, strict=True)]
    heading = [delimiter.join(f"EMG{at}" for at in range(len(columns)))]
    above = pick([], heading, ["Ünter Studie 7", "", *heading], ["# fs = 100", "# left arm"], ["%OpenBCI", *heading])
    newline = pick("\n", "\r\n", "\r")
    data = (newline.join(above + lines) + pick("", newline, newline * 2)).encode(
        pick("utf-8", "utf-8", "utf-8-sig", "cp1252", "utf-16")
    )
    return (gzip.compress(data, mtime=0) if random.random() < 0.15 else data), expected, delimiter[0], mark


def damaged(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 5)):
        at = int(len(data) ** random.random()) - 1 if random.random() < 0.5 else random.integers(len(data) + 1)
        scrap = [bytes([random.choice(SCRAPS)]), WORDS[random.integers(len(WORDS))], random.bytes(1)][
            random.integers(3)
        ]
        data[at : len(data) if random.random() < 0.05 else at + random.integers(3)] = scrap
    return bytes(data)


@seeds(80, 1300)
def test_a_generated_table_reads_as_python_reads_its_cells_or_names_a_flag(seeds, table):
    asked = 0
    for seed in seeds:
        data, expected, delimiter, mark = generate(np.random.default_rng(seed))
        hints = {}
        try:
            table(data)
        except SigfoldError as error:
            hints, asked = {"delimiter": delimiter, "decimal": mark}, asked + ("--de" in str(error))
        found = table(data, **hints)
        np.testing.assert_array_equal(found.samples, expected, f"seed {seed}")
        changed = [samples[::-1] if np.isfinite(samples).all() else samples for samples in found.samples]
        again = table(found.join(changed)[0], delimiter=delimiter, decimal=mark)
        np.testing.assert_array_equal(again.samples, changed, f"seed {seed}")
    assert asked < len(seeds) / 20


@seeds(20, 300)
def test_a_damaged_table_is_refused_or_comes_back_exactly(seeds, part, tmp_path):
    path, accepted = tmp_path / "table.csv", 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        data = generate(random)[0]
        for _ in range(10):
            path.write_bytes(damaged(data, random))
            try:
                found = part(path, format="text", axis=1 if random.random() < 0.1 else None)
            except SigfoldError:
                continue
            accepted += 1
            assert found.is_exact() or not found.split.rebuilds, seed
            found.join(found.coarsened())
    assert accepted > 5 * len(seeds)


@seeds(20, 300)
def test_damaged_streams_rebuild_some_file_or_are_refused(seeds, table):
    rebuilt = 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        data, _, delimiter, mark = generate(random)
        found = table(data, delimiter=delimiter, decimal=mark)
        for _ in range(20):
            streams, at = list(found.streams), random.integers(len(found.streams))
            streams[at] = np.frombuffer(damaged(streams[at], random), np.uint8)
            with suppress(SigfoldError):
                found.join(found.samples if random.random() < 0.5 else None, streams)
                rebuilt += 1
    assert 0 < rebuilt < 15 * len(seeds)
