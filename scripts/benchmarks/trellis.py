"""Measure the default lossy coder on ECG and needle EMG, and beside HEVC. Name the parts to run, or none for all."""

import argparse
import time
import warnings
from typing import Any

import numpy as np

import sigfold
from scripts.datasets import paths, signals
from scripts.measuring import Figures, print_table
from scripts.train.trellis import TRAINING
from sigfold.analysis.qrs import find_beats

BEAT_SYMBOLS = "NLRaVFJASEj/Qef"


def distortion(x: np.ndarray, blob: bytes, centred: bool = False) -> np.ndarray:
    """The PRD or PRDN of each channel, from a real decode."""
    signal = x - x.mean(axis=-1, keepdims=True) if centred else x
    return 100 * np.linalg.norm(x - sigfold.decode(blob).astype(float), axis=-1) / np.linalg.norm(signal * 1.0, axis=-1)


def size(x: np.ndarray, **options: Any) -> int:
    """The bytes of an archive, whose promise is checked."""
    with warnings.catch_warnings(action="ignore", category=sigfold.SigfoldWarning):  # An offset flatters PRD.
        blob = sigfold.encode(x, axis=-1, **options)
    assert distortion(x, blob, "prdn" in options).max() <= options.get("prdn", options.get("prd"))
    return len(blob)


def detection() -> tuple[float, float]:
    """Sensitivity and positive predictivity in percent: first leads, whole records, within 150 ms."""
    import wfdb

    hits = marked = found = 0
    for path, (_, (x,), fs, _) in zip(paths("mitdb"), signals("mitdb", first=True), strict=True):
        notes = wfdb.rdann(str(path.with_suffix("")), "atr")
        truth, beats = notes.sample[np.isin(notes.symbol, list(BEAT_SYMBOLS))], find_beats(x, fs)
        nearest = np.searchsorted((beats[:-1] + beats[1:]) / 2, truth)
        hits += len(np.unique(nearest[np.abs(beats[nearest] - truth) <= 0.15 * fs]))
        marked, found = marked + len(truth), found + len(beats)
    return 100 * hits / marked, 100 * hits / found


def ecg_ratios() -> Figures:
    short = [
        (record, 11 * x.size / 8 / size(x, prd=2.5, fs=fs))
        for record, block, fs, _ in signals("mitdb", seconds=120)
        for x in block
    ]
    whole = [
        (record, 11 * x.size / 8 / size(x + 1024, prd=0.6, fs=fs))
        for record, (x,), fs, _ in signals("mitdb", first=True)
    ]
    rows = []
    for name, ratios in (
        ("The first 2 minutes of the 96 signals, less 1024, at PRD 2.5", short),
        ("The 48 whole first leads, with the offset left in, at PRD 0.6", whole),
    ):
        held_out = [ratio for record, ratio in ratios if record not in TRAINING["mitdb"]]
        rows.append([name, f"{np.mean([ratio for _, ratio in ratios]):.1f}", f"{np.mean(held_out):.1f}"])
    method = (
        "The mean compression ratio against 11 bits, on the two excerpts that papers use. A few very regular records"
        " lift the means, and the offset flatters the second row's PRD. Held-out records did not train the coder."
    )
    return Figures("Lossy ECG: MIT-BIH", method, ["Signals", "All records", "Held out"], rows)


def needle_sizes() -> Figures:
    bits = {
        record: [8 * size(x, prdn=5, fs=fs, method=method) / x.size for method in ("spectral+trellis", "auto")]
        for record, (x,), fs, _ in signals("emg-needle")
    }
    bits["Mean"] = np.mean(list(bits.values()), axis=0).tolist()
    rows = [[name, f"{plain:.3f}", f"{auto:.3f}", f"{1 - auto / plain:.0%}"] for name, (plain, auto) in bits.items()]
    method = "Bits a sample of the whole `emg-needle` records at PRDN 5, without their motor units and with them."
    return Figures("Needle EMG", method, ["Record", "`spectral+trellis`", "`auto`", "Saved"], rows)


def cpu_seconds(x: np.ndarray, fs: float, method: str) -> float:
    start = time.process_time()
    sigfold.encode(x, prdn=5, fs=fs, method=method, jobs=1)
    return time.process_time() - start


def speed() -> Figures:
    rows, methods = [], ("auto", "similarity+hevc")
    for name, seconds, stride in (("emg-2k", 60, 4), ("emg-raw", 60, 4), ("emg-needle", 60, 1), ("mitdb", 300, 12)):
        records = [(x, fs) for _, (x,), fs, _ in signals(name, first=True, seconds=seconds)][::stride]
        for method in methods:
            cpu_seconds(*records[0], method)  # The first call pays for the imports.
        rounds = [[[cpu_seconds(x, fs, method) for method in methods] for x, fs in records] for _ in range(3)]
        ours, hevc = np.median(rounds, axis=0).sum(axis=0)
        rows.append([f"`{name}`", f"{1e6 * ours / sum(x.size for x, _ in records):.2f}", f"{hevc / ours:.1f}"])
    method = (
        "CPU time of `sigfold.encode` on one thread at PRDN 5, with its check by decoding. First channels: 60 s of"
        " every fourth surface record and of each needle record, and 5 minutes of every twelfth ECG. Each time"
        " is the median of three."
    )
    return Figures(
        "Lossy encoding beside HEVC", method, ["Set", "µs a sample", "Times as fast as `similarity+hevc`"], rows
    )


def qrs_detection() -> Figures:
    method = (
        "Percent, against MIT-BIH's annotations: whole first leads, within 150 ms. Its thresholds were set on them."
    )
    row = ["`mitdb`", *(f"{each:.2f}" for each in detection())]
    return Figures("QRS detection", method, ["Set", "Sensitivity", "Positive predictivity"], [row])


def figures() -> list[Figures]:
    return [ecg_ratios(), needle_sizes(), speed()]


def main() -> None:
    parts = {"ecg": ecg_ratios, "needle": needle_sizes, "speed": speed, "qrs": qrs_detection}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    for name in arguments.parts or parts:
        table = parts[name]()
        print_table(table.title, table.heading, table.rows)


if __name__ == "__main__":
    main()
