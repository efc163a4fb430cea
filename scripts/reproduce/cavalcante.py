"""Rebuild Table II and Figure 5 of Cavalcante and Silva, and show what sets the PRD of each surface EMG record."""

import argparse

import numpy as np
from scipy.optimize import brentq
from scipy.signal import welch

from scripts.measuring import Signal, first_channels, print_table, round_trip
from sigfold.codecs.baselines.acelp import Acelp

MODES = [variant.mode for variant in Acelp().variants()]
# CF from Table II, and PRD from section V where it is given. That of 1lp-df10 is the root of its MSE of 3.68%.
PAPER = {
    "2lp-da-df10": (87.29, 23.0),
    "2lp-df10": (89.69, 18.7),
    "2lp-df10-df10": (81.35, 13.0),
    "1lp-da-df10": (87.97, ""),
    "1lp-df10": (90.26, 19.2),
    "1lp-df10-df4": (85.68, ""),
    "1lp-df10-df10": (81.93, ""),
    "1lp-df4-df4": (89.43, ""),
}
PULSE_BITS = 35 / 40
"""What one codebook of 10 pulses spends on each sample."""


def spectrum_figures(signal: Signal) -> tuple[float, float]:
    """The median frequency, and the least PRD at PULSE_BITS of Gaussian noise with the same spectrum."""
    frequencies, power = welch(signal.samples.astype(float), signal.fs, nperseg=256)
    power /= power.mean()
    level = brentq(lambda water: np.log2(np.maximum(power / water, 1)).mean() / 2 - PULSE_BITS, 1e-12, power.max())
    median = np.interp(power.sum() / 2, power.cumsum() - power / 2, frequencies)
    return float(median), float(100 * np.sqrt(np.minimum(power, level).mean()))


def report(name: str) -> None:
    signals = first_channels(name)
    # A named mode has one rate, so a target that is always met gives it.
    results = {mode: [round_trip(each, f"acelp:mode={mode}", prd=100)[:2] for each in signals] for mode in MODES}
    rows = []
    for mode, pairs in results.items():
        ratios, prds = np.transpose(pairs)
        cf, prd = PAPER[mode]
        rows.append([f"`{mode}`", f"{100 * np.mean(1 - 1 / ratios):.2f}", f"{cf:.2f}", prds.mean(), prd, prds.max()])
    print_table(f"Modes on {name}", ["Mode", "CF", "Paper's CF", "Mean PRD", "Paper's PRD", "Worst PRD"], rows)

    records = sorted(
        (*spectrum_figures(signal), prd, signal.name)
        for signal, (_, prd) in zip(signals, results["2lp-df10"], strict=True)
    )
    rows = [[f"`{record}`", round(median), limit, prd] for median, limit, prd, record in records]
    rows.append(["mean", "", *np.mean([row[2:] for row in rows], axis=0)])
    print_table("2lp-df10 by record", ["Record", "Median frequency (Hz)", "Ideal PRD", "PRD"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["emg-2k"])
    for name in parser.parse_args().sets:
        report(name)
