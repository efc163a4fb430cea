"""Rebuild Table 1 of Ballesteros 2006 on surface EMG, with the true ratio beside its count of values."""

import argparse

import numpy as np

from scripts.measuring import Signal, first_channels, print_table, round_trip
from sigfold._native import baselines
from sigfold.codecs.baselines.wavelet_rle import WaveletRle
from sigfold.contracts import Context

# PRD, zeros (%), retained energy (%) and the ratio of values, at a scale of 0.07.
TABLE_1 = {
    ("minimaxi", "hard"): (14.0, 71.7, 98.0, 2.35),
    ("minimaxi", "soft"): (25.0, 71.7, 74.0, 2.35),
    ("sqtwolog", "hard"): (22.0, 77.5, 95.0, 2.97),
    ("sqtwolog", "soft"): (36.0, 77.5, 63.0, 2.97),
}
SCALE = 0.07


def counted_values(indices: np.ndarray) -> int:
    """The length of the paper's code: each run of zeros is two values, the zero and its count (section 2.3)."""
    zero = indices == 0
    return int(np.count_nonzero(~zero) + 2 * np.count_nonzero(zero & ~np.r_[False, zero[:-1]]))


def figures(signal: Signal, threshold: str, rule: str) -> list[float]:
    x = signal.samples
    # The coder has no knob at a fixed scale, so a target that is always met gives its one rate.
    result = round_trip(signal, f"wavelet-rle:threshold={threshold}:rule={rule}:scale={SCALE}", prd=100)
    block = (x - round(x.mean()))[None]
    stream = WaveletRle(threshold, rule, SCALE).prepare(block, Context()).encode(np.ones((1, 1))).data
    indices = baselines.wavelet_rle_indices(stream, x.size)
    energy = 100 * (np.linalg.norm(result.decoded) / np.linalg.norm(x)) ** 2
    return [result.prd, 100 * np.mean(indices == 0), energy, x.size / counted_values(indices), result.ratio]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["emg-2k", "emg-raw"])
    rows: list[list[object]] = [
        ["paper", *names, *values[:3], f"{values[3]:.2f}", ""] for names, values in TABLE_1.items()
    ]
    for name in parser.parse_args().sets:
        signals = first_channels(name)
        for names in TABLE_1:
            medians = np.median([figures(signal, *names) for signal in signals], axis=0)
            rows.append([f"`{name}`", *names, *medians[:3], *(f"{ratio:.2f}" for ratio in medians[3:])])
    head = ["Signals", "Threshold", "Rule", "PRD", "Zeros (%)", "Energy kept (%)", "Ratio of values", "True ratio"]
    print_table(f"Table 1: medians over the records, at a scale of {SCALE}", head, rows)


if __name__ == "__main__":
    main()
