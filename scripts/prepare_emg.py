"""Bring one channel of a surface EMG to the protocol of Melo 2014: 2 kHz, 20 to 500 Hz and 12 bits, as WFDB."""

import argparse
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve, firwin, resample_poly

import sigfold

RATE, BAND, BITS = 2000, (20, 500), 12
TAPS = 1001
"""Half a second, which gives the band edges of about 7 Hz."""


def prepared(samples: np.ndarray, fs: float) -> np.ndarray:
    """Resampled, filtered without delay, and scaled so that the peak just fits."""
    ratio = Fraction(RATE / fs).limit_denominator(1000)
    x = resample_poly(samples - samples.mean(), ratio.numerator, ratio.denominator, padtype="line")
    # Mirrored ends keep a drift from ringing there.
    extended = np.pad(x, TAPS // 2, "reflect", reflect_type="odd")
    x = fftconvolve(extended, firwin(TAPS, BAND, pass_zero=False, fs=RATE), "valid")
    return np.rint(x * ((1 << BITS - 1) - 1) / np.abs(x).max()).astype("<i2")


def write_wfdb(samples: np.ndarray, header: Path) -> None:
    data = header.with_suffix(".dat")
    checksum = int(samples.sum(dtype=np.int16))
    signal = f"{data.name} 16 1(0)/adu {BITS} 0 {samples[0]} {checksum} 0 EMG"
    with header.open("x") as text, data.open("xb") as binary:
        text.write(f"{header.stem} 1 {RATE} {len(samples)}\n{signal}\n")
        binary.write(samples.tobytes())


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path, help="any file that sigfold reads")
    parser.add_argument("output", type=Path, help="the record to write, such as emg-2k/biceps.hea")
    parser.add_argument("--channel", help="its label or index (default: the first signal)")
    parser.add_argument("--fs", type=float, help="the sampling rate, where the file states none")
    given = parser.parse_args(arguments)
    try:
        channels = sigfold.read(given.recording, channels=given.channel, fs=given.fs).channels
        channel = next((each for each in channels if not each.exact), None)
        if channel is None or not channel.fs:
            sys.exit(f"{given.recording}: a signal and its rate are needed; give --channel or --fs")
        if channel.missing(channel.samples).any() or not np.ptp(channel.samples):
            sys.exit(f"{given.recording}: the channel is constant or has missing samples")
        given.output.parent.mkdir(parents=True, exist_ok=True)
        write_wfdb(prepared(channel.samples.astype(float), channel.fs), given.output.with_suffix(".hea"))
    except (sigfold.SigfoldError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
