"""Measure the default lossy coder: the tables of docs/trellis.md. Name the parts to run, or none for all."""

import argparse
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import sigfold
from scripts.datasets import paths, signals
from scripts.measuring import print_table
from scripts.train.trellis import TRAINING
from sigfold.analysis.qrs import find_beats

RATES = (3.0, 2.4, 1.8, 1.2)
IMAGE_METHODS = ("square+jpeg2000", "similarity+hevc", "fixed:length=32+hevc", "square+h264")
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


def means(name: str, results: list[tuple[str, Any]]) -> dict[str, np.ndarray]:
    """Over all records, and over those that trained nothing."""
    held_out = [value for record, value in results if record not in TRAINING[name]]
    return {"all": np.mean([value for _, value in results], axis=0), "held out": np.mean(held_out, axis=0)}


def emg_prds(name: str, **options: Any) -> dict[str, np.ndarray]:
    records = signals(name, first=True)
    return means(
        name,
        [
            (record, [distortion(x, sigfold.encode(x, bps=rate, fs=fs, **options)) for rate in RATES])
            for record, (x,), fs, _ in records
        ],
    )


def short_ecg_ratios(**options: Any) -> dict[str, np.ndarray]:
    leads = [(record, x, fs) for record, block, fs, _ in signals("mitdb", seconds=120) for x in block]
    return means("mitdb", [(record, 11 * x.size / 8 / size(x, prd=2.5, fs=fs, **options)) for record, x, fs in leads])


def whole_ecg_ratios(**options: Any) -> dict[str, np.ndarray]:
    leads = ((record, x + 1024, fs) for record, (x,), fs, _ in signals("mitdb", first=True))
    return means("mitdb", [(record, 11 * x.size / 8 / size(x, prd=0.6, fs=fs, **options)) for record, x, fs in leads])


def grid_rate(**options: Any) -> float:
    ((_, x, fs, _),) = signals("emg-hd", only=["vastus_grid"])
    return 8 * size(x, prdn=5, fs=fs, **options) / x.size


def noise_gap(effort: str) -> float:
    """Decibels from the rate-distortion bound at 2.5 bits."""
    x = np.rint(np.random.default_rng(7).normal(0, 300, 200_000)).astype(np.int16)
    blob = sigfold.encode(x, bps=2.5, effort=effort)
    return float(20 * np.log10(2 ** (8 * len(blob) / x.size) * distortion(x, blob, True) / 100))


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


def shown(values: Any, digits: int = 2) -> str:
    return " / ".join(f"{value:.{digits}f}" for value in np.atleast_1d(values))


def emg(effort: str) -> None:
    rows = [[name, *map(shown, emg_prds(name, effort=effort).values())] for name in ("emg-2k", "emg-raw")]
    print_table(f"Mean PRD at {shown(RATES, 1)} bits a sample", ["Set", "All records", "Held out"], rows)


def ecg(effort: str) -> None:
    rows = [
        ["96 signals of 2 minutes, less 1024, PRD 2.5", *short_ecg_ratios(effort=effort).values()],
        ["48 whole first leads, offset left in, PRD 0.6", *whole_ecg_ratios(effort=effort).values()],
    ]
    print_table("MIT-BIH, mean CR against 11 bits", ["Signals", "All records", "Held out"], rows)


def channels(effort: str) -> None:
    rows = []
    for name in ("emg-hd", "ecg-12", "eeg"):
        for record, x, fs, _ in signals(name):
            sizes = [size(x, prdn=5, fs=fs, effort=effort, method=method) for method in ("auto", "spectral+trellis")]
            trained = "yes" if record in TRAINING.get(name, ()) else "no"
            rows.append([f"{name}/{record}", len(x), trained, *(shown(8 * each / x.size, 3) for each in sizes)])
    head = ["Record", "Channels", "Trained on", "auto", "spectral+trellis"]
    print_table("Bits a sample at PRDN 5 on every channel", head, rows)


def noise(_: str) -> None:
    rows = [[effort, shown(noise_gap(effort))] for effort in ("fast", "normal", "best")]
    print_table("White Gaussian noise at 2.5 bits", ["Effort", "dB from the bound"], rows)


def beats(_: str) -> None:
    print_table("QRS detection on MIT-BIH", ["Sensitivity", "Positive predictivity"], [map(shown, detection())])


def images(effort: str) -> None:
    rows = []
    for name in ("emg-2k", "emg-raw", "emg-needle", "emg-hd", "mitdb", "ecg-12", "eeg"):
        shares = []
        for _, (x,), fs, _ in signals(name, first=True):
            part = x[:20_000]
            best = min(size(part, prdn=5, fs=fs, method=method) for method in IMAGE_METHODS)
            shares.append(size(part, prdn=5, fs=fs, effort=effort) / best)
        rows.append([name, shown(np.mean(shares)), shown(max(shares))])
    title = "The size of auto over that of the best image method: 20,000 samples of each first channel, PRDN 5"
    print_table(title, ["Set", "Mean", "Worst record"], rows)


def timed(work: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> tuple[float, Any]:
    start = clock()
    result = work()
    return clock() - start, result


def speed(effort: str) -> None:
    rows = []
    for name, seconds, stride in (("emg-2k", None, 2), ("emg-raw", None, 2), ("mitdb", 300, 12)):
        records, totals = list(signals(name, first=True, seconds=seconds))[::stride], np.zeros((3, 2))
        for turn, (_, (x,), fs, _) in enumerate([records[0], *records]):
            for total, method in zip(totals, ("auto", "similarity+hevc", "square+jpeg2000"), strict=True):
                options = {"method": method, "effort": effort if method == "auto" else "normal"}
                encoding, blob = timed(lambda: sigfold.encode(x, prdn=5, fs=fs, jobs=1, **options))  # noqa: B023
                decoding = min(timed(lambda: sigfold.decode(blob, jobs=1))[0] for _ in range(3))  # noqa: B023
                total += np.array([encoding, decoding]) * (turn > 0)  # The first turn pays for the imports.
        each = 1e6 * totals[0] / sum(block.size for _, block, _, _ in records)
        ratios = totals[1, 0] / totals[0, 0], totals[0, 1] / totals[2, 1]
        rows.append([name, shown(each[0]), shown(ratios[0], 1), shown(each[1], 3), shown(ratios[1])])
    head = ["Set", "Encode, µs a sample", "Times faster than similarity+hevc", "Decode, µs", "Over square+jpeg2000"]
    print_table("CPU time on one core at PRDN 5", head, rows)


def threads(effort: str) -> None:
    x = np.tile(np.concatenate([x for _, (x,), _, _ in signals("emg-2k", first=True)]).astype(np.int16), 6)
    runs = [
        timed(lambda jobs=jobs: sigfold.encode(x, prdn=5, fs=2000, effort=effort, jobs=jobs), time.perf_counter)
        for jobs in (2, 1, 2, 1)
    ]
    gain = min(runs[1][0], runs[3][0]) / min(runs[0][0], runs[2][0])
    rows = [[x.size, shown(gain), "yes" if len({blob for _, blob in runs}) == 1 else "no"]]
    print_table("Two threads against one, by the wall clock", ["Samples", "Times faster", "Same bytes"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (emg, ecg, channels, noise, beats, images, speed, threads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--effort", default="normal", choices=("fast", "normal", "best"))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    for name in arguments.parts or parts:
        parts[name](arguments.effort)


if __name__ == "__main__":
    main()
