"""Rebuild Figures 6 and 7 of Guerrero and Mailhes: SNR against the ratio, for needle and surface EMG apart."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from scripts.measuring import Signal, first_channels, print_table, round_trip

METHODS = ("dpcm", "multipulse", "celp", "dct-alloc", "dwt-alloc")
RATIOS = (3, 4, 6, 8, 12)
SETS = {"emg-needle": "Needle", "emg-2k": "Surface, band-limited", "emg-raw": "Surface, as recorded"}
EXCERPT = 10240
# Every set is counted at one resolution. The needle files say 16 bits, but hold only one code in 16.
BITS = 12


def snr(signal: Signal, method: str, ratio: float) -> float:
    decoded = round_trip(signal._replace(bits=BITS), method, cr=ratio).decoded
    # An exact copy counts as the error of rounding to whole codes, so that the mean stays finite.
    return float(10 * np.log10(signal.samples.var() / max((signal.samples - decoded).var(), 1 / 12)))


def draw(curves: dict[str, dict[str, list[float]]], path: Path) -> None:
    figure, panels = plt.subplots(1, len(curves), figsize=(11, 3.8), sharey=True, layout="constrained")
    for panel, (name, methods) in zip(panels, curves.items(), strict=True):
        for (method, values), marker in zip(methods.items(), "os^Dv", strict=True):
            panel.plot(RATIOS, values, marker=marker, markersize=4, label=method)
        panel.set(title=f"{SETS[name]} ({name})", xlabel="Compression ratio", xticks=RATIOS)
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("Mean SNR (dB)")
    panels[-1].legend()
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", type=Path, help="also draw the curves to this file")
    path = parser.parse_args().figure
    curves = {}
    for name in SETS:
        signals = first_channels(name, EXCERPT)
        curves[name] = {
            method: [float(np.mean([snr(signal, method, ratio) for signal in signals])) for ratio in RATIOS]
            for method in METHODS
        }
    rows = ([f"`{name}`", f"`{method}`", *values] for name in SETS for method, values in curves[name].items())
    print_table("Mean SNR in dB", ["Set", "Method", *(f"Ratio {ratio}" for ratio in RATIOS)], rows)
    if path:
        draw(curves, path)


if __name__ == "__main__":
    main()
