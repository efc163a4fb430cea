"""MMP-Bio beside its peers; and the extended coder less each part, and beside its exhaustive search. In CPU time."""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import sigfold
from scripts.datasets import paths, signals
from scripts.measuring import Figures
from sigfold._native import mmp as native
from sigfold.codecs.mmp.codec import Mmp
from sigfold.contracts import Context
from sigfold.options import spell
from sigfold.preprocess.segmenters import Fixed

SWITCHES = "lsp smoothing contexts rationing concatenation scaling equalisation rotation mirroring negation redundancy"
CHANGES: list[dict[str, Any]] = [
    *({name: False} for name in [*SWITCHES.split(), "partitions"]),
    *({"constants": "thesis"}, {"reach": 10}, {"entries": 200}, {"block": 32}, {"smallest": 2}),
    *({"lsp": False, **more} for more in ({"prediction": "h264"}, {"concatenation": False}, {"smallest": 2})),
    *({"prediction": "none"}, {"dimensions": 1}),
]


def timed(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments, **keywords), time.process_time() - start


def records(name: str, cells: int | None = None) -> list[np.ndarray]:
    """The first channel of each record, or so many samples from its middle."""
    whole = [rows[0] for _, rows, _, _ in signals(name, first=True)]
    return [x[max(len(x) - cells, 0) // 2 :][:cells] for x in whole] if cells else whole


def coded(xs: list[np.ndarray], method: str, rate: float) -> tuple[float, float]:
    """The mean PRD, and the microseconds for each sample that reaching the rate took."""
    runs = [timed(sigfold.encode, x, bps=rate, method=method, jobs=1) for x in xs]
    errors = [
        np.linalg.norm(x - sigfold.decode(run[0], jobs=1)) / np.linalg.norm(x) for x, run in zip(xs, runs, strict=True)
    ]
    return 100 * float(np.mean(errors)), 1e6 * sum(run[1] for run in runs) / sum(map(len, xs))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def head(*cells: object) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def figures() -> list[Figures]:
    """For docs/benchmarks.md."""
    names = ["square+jpeg2000:levels=5", "square+hevc", "mmp-bio", "mmp"]
    study = sigfold.compare(paths("emg-2k/s6_calf_sustained.hea"), methods=names, bps=1.8, jobs=1)
    results = {name: (run.prd, run.encode_seconds) for name, run in zip(names, study.rows, strict=True)}
    (jpeg2000, _), (_, hevc), *_ = results.values()
    rows = [
        [f"`{name}`", f"{prd:.2f}", f"{prd / jpeg2000:.2f}", f"{spent / hevc:.1f}"]
        for name, (prd, spent) in results.items()
    ]
    method = (
        "All 102 s of `emg-2k/s6_calf_sustained` at 1.8 bits a sample. It is the one sustained hold of the length that"
        " Melo 2014 uses, whose ratio is 0.89. Times are CPU times, and include the search for the size and the"
        " check of the archive."
    )
    return [Figures("MMP-Bio", method, ["Method", "PRD (%)", "Over JPEG 2000's", "Time over HEVC's"], rows)]


def thesis() -> None:
    for table in figures():
        head(*table.heading)
        for cells in table.rows:
            row(*cells)


def parts() -> None:
    """Each variant runs once, at the step that suits the default, and is held against the default's own curve."""
    xs = records("emg-raw", 16384)
    cases = [folded(x) for x in xs]
    curves = [
        np.polyfit(*np.array([point(matrix, step * factor) for factor in (0.5, 0.7, 0.9, 1.1, 1.4)]).T, 2)
        for matrix, step in cases
    ]
    head("Change", "dB lost", "µs a sample")
    for change in [{}, {"search": "fast"}, {"search": "best"}, *CHANGES]:
        losses, start = [], time.process_time()
        for x, (matrix, step), curve in zip(xs, cases, curves, strict=True):
            columns = Fixed(64).fold(x[None], Context()).matrix if "dimensions" in change else matrix
            size, error = point(columns, step, **change)
            losses.append(error - np.polyval(curve, size))
        spent = 1e6 * (time.process_time() - start) / sum(map(len, xs))
        label = ":".join(f"{name}={spell(value)}" for name, value in change.items()).replace("search", "effort")
        row(f"`{label}`" if label else "none", f"{np.mean(losses):.2f}", f"{spent:.0f}")


def folded(x: np.ndarray) -> tuple[np.ndarray, float]:
    """The matrix, and a step that gives it about 1.8 bits a sample."""
    matrix = Fixed().fold(x[None], Context()).matrix
    encoder, step = Mmp().prepare(matrix, Context()), float(x.std())
    while 8 * encoder.estimate(step).size < 1.8 * x.size:
        step /= 1.05
    return matrix, step


def point(matrix: np.ndarray, step: float, search: Any = "normal", **options: Any) -> tuple[int, float]:
    """Bytes, and the error in dB."""
    data, decoded, _ = native.encode(matrix, step, Mmp(**options), search)
    return len(data), 10 * np.log10(np.square(decoded - matrix, dtype=float).sum())


def search() -> None:
    matrix, step = folded(records("emg-raw", 1024)[0])
    (plain, slow), (_, fast) = (timed(point, matrix, step, each) for each in ("exhaustive", "normal"))
    if plain != point(matrix, step, "bounded"):
        sys.exit("the bounded search does not find the exhaustive search's stream")
    print(f"\nOn 1,024 samples, normal effort is {slow / fast:.0f} times as fast as the exhaustive search.")
    losses = []
    for matrix, step in map(folded, records("emg-raw", 8192)[::3]):
        size, error = point(matrix, step, "bounded")
        curve = np.array([point(matrix, step * factor, "normal") for factor in np.geomspace(0.9, 1.1, 7)])
        losses.append(np.polyval(np.polyfit(*curve.T, 1), size) - error)
    print(f"At the same size it loses {np.mean(losses):.2f} dB on 8,192 samples; by record, {np.round(losses, 2)}.")


def speed() -> None:
    xs = records("emg-raw")[::3]
    ours, theirs = (coded(xs, method, 1.8)[1] for method in ("mmp", "hevc"))
    print(f"\nReaching 1.8 bits takes {ours:.1f} µs a sample, {ours / theirs:.1f} times as long as with hevc.")
    spent = np.zeros(2)
    for matrix, step in map(folded, xs):
        (data, _, _), encoding = timed(native.encode, matrix, step, Mmp(), "normal")
        spent += encoding, timed(Mmp().decode, data, matrix.shape)[1]
    encoding, decoding = 1e6 * spent / sum(map(len, xs))
    print(f"One encode takes {encoding:.1f} µs a sample, {encoding / decoding:.1f} times a decode.")

    # Different records follow each other, so that a longer signal does not merely repeat itself.
    stream = np.concatenate(records("emg-2k"))
    head("Minutes at 2 kHz", "µs a sample to reach 1.8 bits", "Peak MB of the process")
    for minutes in (1, 3, 10):
        x = stream[: minutes * 120_000]
        seconds = timed(sigfold.encode, x, bps=1.8, method="mmp", jobs=1)[1]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        row(minutes, f"{1e6 * seconds / len(x):.1f}", round(peak / 1e6))


if __name__ == "__main__":
    tables = {table.__name__: table for table in (speed, search, thesis, parts)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="|".join(tables), help="all of them if none is named")
    names = parser.parse_args().tables or tables
    if not set(names) <= set(tables):
        parser.error(f"the tables are {', '.join(tables)}")
    for each in names:
        tables[each]()
