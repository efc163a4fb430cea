"""What `prdn` and `local_prdn` cost and keep on real recordings, and which real signals would be kept exact."""

import argparse
import csv
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfiltfilt

import sigfold
from scripts import datasets
from scripts.measuring import Figures, print_table
from sigfold.analysis.decisions import decide
from sigfold.track import Track

SETS = ("emg-2k", "emg-raw", "emg-hd/forearm_array.hea", "emg-labs", "emg-needle", "mitdb", "ecg-12", "eeg")
TARGETS = ("prdn", "local_prdn")
FIRST_CHANNEL_ONLY = ("emg-2k", "emg-raw", "mitdb")
BANDS = {"emg": (20, 450), "mit": (0.5, 40), "ecg": (0.5, 40), "eeg": (1, 45)}
"""Hertz, by the start of the set's name."""


class Row(NamedTuple):
    set: str
    record: str
    target: str
    bits: float
    band_error: float
    """Percent, in the record's worst channel."""
    rms_error: float
    """The 95th percentile of the error in RMS over 250 ms, in percent, as a mean over the channels."""


def records(name: str, whole: bool = False) -> Iterator[tuple[str, np.ndarray, float]]:
    if name == "emg-labs":
        with (datasets.DATA / name / "sources.tsv").open(encoding="utf-8") as file:
            for source in csv.DictReader(file, delimiter="\t"):
                yield (
                    source["file"],
                    np.atleast_2d(np.load(datasets.DATA / name / source["file"])),
                    float(source["rate"]),
                )
        return
    first, seconds = name in FIRST_CHANNEL_ONLY and not whole, 60 if name == "mitdb" and not whole else None
    for record, samples, fs, _ in datasets.signals(name, first=first, seconds=seconds):
        yield record, samples, fs


def judged(x: np.ndarray, y: np.ndarray, fs: float, band: tuple[float, float]) -> tuple[float, float]:
    """The errors of `Row`, after the half second in which the filter settles."""
    sections = butter(4, [band[0], min(band[1], 0.45 * fs)], "band", fs=fs, output="sos")
    moving = np.ptp(x, axis=1) > 0
    # Mirrored ends, since SciPy's usual padding makes a step of the last sample's error, which then rings in the band.
    ends = {"padtype": "even", "padlen": min(int(2 * fs), x.shape[1] - 1)}
    x, y = (sosfiltfilt(sections, each[moving].astype(float), **ends)[:, int(fs) // 2 :] for each in (x, y))
    window = int(fs // 4)
    before, after = (
        np.sqrt(np.square(each[:, : each.shape[1] // window * window]).reshape(len(each), -1, window).mean(axis=2))
        for each in (x, y)
    )
    band_errors = np.linalg.norm(x - y, axis=1) / np.linalg.norm(x, axis=1)
    rms_errors = np.quantile(np.abs(after / (before + 1e-9) - 1), 0.95, axis=1)
    return 100 * float(band_errors.max()), 100 * float(rms_errors.mean())


def measure(name: str, target: str) -> Iterator[Row]:
    for record, x, fs in records(name):
        archive = sigfold.encode(x, fs=fs, axis=1, jobs=1, **{target: 5})
        errors = judged(x, sigfold.decode(archive, jobs=1), fs, BANDS[name[:3]])
        yield Row(name.removesuffix(".hea"), record, target, 8 * len(archive) / x.size, *errors)


def mean_by_source(rows: list[Row], field: str) -> float:
    """Records in one folder come from one lab, and count as one together."""
    sources: dict[str, list[float]] = {}
    for row in rows:
        sources.setdefault(row.record.split("/")[0], []).append(getattr(row, field))
    return float(np.mean([np.mean(values) for values in sources.values()]))


def kept_exact(name: str) -> list[str]:
    """The set's channels that are not taken for waveforms when each stands alone, with no name and no rate."""
    decided = [
        (f"{record}[{at}]", decide([Track(row)])[0])
        for record, x, _ in records(name, whole=True)
        for at, row in enumerate(x)
    ]
    exact = [f"{label}: {each.reason}" for label, each in decided if each.exact]
    return [f"`{name}`", str(len(decided)), "; ".join(exact) or "none"]


def sizes_and_errors(measured: Iterable[list[Row]]) -> Figures:
    return Figures(
        "PRDN and local PRDN at 5%",
        "Both targets go through `sigfold.encode` and a real decode. The band is 20 to 450 Hz for EMG, 0.5 to 40 Hz for"
        " ECG and 1 to 45 Hz for EEG, and its error is that of the set's worst channel. The error in RMS is the 95th"
        " percentile over windows of 250 ms in that band, as a mean over recordings. Recordings are whole, but for the"
        " first 60 s of `mitdb`. Of `emg-2k`, `emg-raw` and `mitdb` only first channels count, and in `emg-labs` each"
        " lab counts once.",
        ["Set", "Target", "Bits a sample", "Worst error in the band, %", "Error in RMS, %"],
        [
            [
                f"`{rows[0].set}`",
                f"`{rows[0].target}`",
                f"{mean_by_source(rows, 'bits'):.2f}",
                f"{max(row.band_error for row in rows):.1f}",
                f"{mean_by_source(rows, 'rms_error'):.1f}",
            ]
            for rows in measured
        ],
    )


def waveforms(names: Iterable[str]) -> Figures:
    return Figures(
        "Real signals with no name and no rate",
        "Each signal channel of each whole recording is put to the waveform test alone, as a bare array.",
        ["Set", "Channels", "Kept exact"],
        [kept_exact(name) for name in dict.fromkeys(name.split("/")[0] for name in names)],
    )


def figures() -> list[Figures]:
    return [sizes_and_errors(list(measure(name, target)) for name in SETS for target in TARGETS), waveforms(SETS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS)
    parser.add_argument("--targets", nargs="*", default=TARGETS)
    parser.add_argument("--csv", type=Path, help="write a row for each record and target here")
    options = parser.parse_args()
    measured = [list(measure(name, target)) for name in options.sets for target in options.targets]
    for table in (sizes_and_errors(measured), waveforms(options.sets)):
        print_table(table.title, table.heading, table.rows)
    if options.csv:
        with options.csv.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([Row._fields, *(row for rows in measured for row in rows)])


if __name__ == "__main__":
    main()
