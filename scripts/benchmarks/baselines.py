"""Size and speed of the published coders at PRD 30 on one core, target search included."""

import argparse
import lzma
import time

import numpy as np

from scripts.measuring import first_channels, print_table, round_trip

METHODS = ("dct-rdopt", "dct2d", "wavelet-rle", "dpcm", "multipulse", "celp", "dct-alloc", "dwt-alloc", "acelp")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", nargs="?", default="emg-2k")
    signals = first_channels(parser.parse_args().set)
    duration = sum(signal.samples.size / signal.fs for signal in signals)
    start = time.process_time()
    for signal in signals:
        lzma.compress(signal.samples.astype("<i2").tobytes())
    peer = time.process_time() - start

    def row(method: str) -> list[object]:
        start = time.process_time()
        ratios, prds = np.transpose([round_trip(signal, method, prd=30)[:2] for signal in signals])
        seconds = time.process_time() - start
        return [f"`{method}`", ratios.mean(), prds.min(), prds.max(), round(duration / seconds), seconds / peer]

    head = ["Method", "Mean ratio", "Least PRD", "Most PRD", "Times real time", "Time against xz"]
    print_table("Encoding to PRD 30, and decoding again", head, map(row, METHODS))


if __name__ == "__main__":
    main()
