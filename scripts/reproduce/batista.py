"""Rebuild Tables 7.1 and 7.4 and the sweep of block sizes of Batista 2002 on the MIT-BIH Arrhythmia Database."""

import argparse
import warnings

import numpy as np
from scipy.signal import resample_poly

import sigfold
from scripts import datasets
from scripts.measuring import Signal, print_table, round_trip

CODERS = ("a1", "a2", "a3", "gr1", "gr2")
# Mean ratios by PRD. The thesis has none for a1.
TABLE_7_1 = {
    1.5: (None, 6.2, 6.4, 6.5, 7.2),
    2.0: (None, 7.9, 8.4, 8.5, 9.3),
    2.5: (None, 9.3, 10.3, 10.4, 11.3),
    3.0: (None, 10.9, 12.3, 12.3, 13.3),
}
# PRDs by ratio.
TABLE_7_4 = {
    "beats+dct2d": {4: 2.5, 6: 3.5, 12: 6.1},
    # One channel makes a matrix of one row, so this is the 1D-DCT: blocks of 64, and one step for all coefficients.
    "channels+dct2d:block=64": {4: 4.1, 6: 7.5, 12: 15.1},
    "dct-rdopt:coder=a3": {4: 1.1, 6: 1.7, 12: 4.0},
    "dct-rdopt:coder=a3:block=32": {4: 1.1, 6: 1.7, 12: 4.0},
}
BLOCKS = (16, 32, 64, 128, 256)


def leads(name: str, seconds: float) -> list[Signal]:
    found = datasets.signals(name, seconds=seconds)
    return [Signal(record, row, fs, bits) for record, rows, fs, bits in found for row in rows]


def table_7_1() -> None:
    signals = leads("mitdb", 120)

    def row(prd: float, coder: str, published: float | None) -> list[object]:
        ratios = np.array([round_trip(signal, f"dct-rdopt:coder={coder}", prd=prd).ratio for signal in signals])
        beside = [published, f"{ratios.mean() / published - 1:+.1%}"] if published else ["", ""]
        return [prd, f"`{coder}`", f"{ratios.mean():.2f}", *beside, ratios.std(ddof=1), ratios.min(), ratios.max()]

    print_table(
        f"Table 7.1: ratios on the first 2 minutes of {len(signals)} signals",
        ["PRD", "Coder", "Mean", "Thesis", "Difference", "SD", "Least", "Most"],
        (row(prd, *each) for prd, means in TABLE_7_1.items() for each in zip(CODERS, means, strict=True)),
    )


def block_sweep() -> None:
    signals = leads("mitdb", 120)[::2]

    def cell(method: str) -> str:
        return f"{np.mean([round_trip(signal, method, prd=2.5).ratio for signal in signals]):.2f}"

    print_table(
        f"Figures 7.1 to 7.3: mean ratio at PRD 2.5 by block size, on 2 minutes of {len(signals)} first leads",
        ["Coder", *map(str, BLOCKS)],
        ([f"`{coder}`", *(cell(f"dct-rdopt:coder={coder}:block={size}") for size in BLOCKS)] for coder in CODERS[2:]),
    )


def table_7_4() -> None:
    signals = [
        Signal(lead.name, np.rint(resample_poly(2.0 * lead.samples, 25, 36, padtype="line")).astype(np.int32), 250, 12)
        for record in ("100", "119")
        for lead in leads(f"mitdb/{record}.hea", 600)
    ]

    def cell(method: str, ratio: int, published: float) -> str:
        return f"{np.mean([round_trip(signal, method, cr=ratio).prd for signal in signals]):.1f} ({published})"

    print_table(
        "Table 7.4: mean PRD (and the thesis's) on 10 minutes of records 100 and 119, at 250 Hz and 12 bits",
        ["Method", "Ratio 4", "Ratio 6", "Ratio 12"],
        ([f"`{method}`", *(cell(method, *each) for each in prds.items())] for method, prds in TABLE_7_4.items()),
    )


if __name__ == "__main__":
    # Some leads keep an offset once 1024 is taken off. The thesis counts it, so the warning says nothing new.
    warnings.simplefilter("ignore", sigfold.SigfoldWarning)
    tables = {"7.1": table_7_1, "blocks": block_sweep, "7.4": table_7_4}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=tables, help="only this table")
    chosen = parser.parse_args().table
    for number in [chosen] if chosen else tables:
        tables[number]()
