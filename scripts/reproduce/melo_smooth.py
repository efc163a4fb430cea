"""MMP-Bio on a signal as smooth as those of Melo 2014, where it falls short of the thesis. Prints Markdown."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.optimize import brentq
from scipy.signal import resample_poly

from scripts.measuring import Signal, first_channels, print_table, round_trip

RATE = 1.8
ONE_DIMENSIONAL = "mmp:dimensions=1:constants=thesis-mse:contexts=off:lsp=off:smoothing=off:rationing=off:reach=10"
# The thesis's PRD at this rate, from its tables 6.1 and 6.2.
METHODS = {"square+jpeg2000:levels=5": 4.05, "mmp-bio": 3.62, ONE_DIMENSIONAL: 4.13, "fixed:length=256+mmp-bio": ""}


def stand_in() -> Signal:
    """A sustained hold at twice its rate, with the noise at which JPEG 2000 gives about the thesis's figures."""
    (signal,) = first_channels("emg-2k/s8_bicep_sustained.hea")
    x = resample_poly(signal.samples.astype(float), 2, 1)
    x += np.random.default_rng(0).normal(0, 0.015 * x.std(), len(x))
    return Signal("stand-in", np.rint(x * 2047 / np.abs(x).max()).astype(np.int32), 2000, 12)


def ideal_prd(x: np.ndarray, length: int) -> float:
    """The rate-distortion bound for Gaussian noise with this spectrum, if each vector of `length` is coded alone."""
    x = x.astype(float)
    powers = np.linalg.eigvalsh(toeplitz([x[: len(x) - lag] @ x[lag:] for lag in range(length)]))
    water = brentq(lambda level: np.log2(np.maximum(powers / level, 1)).mean() / 2 - RATE, 1e-9, powers.max())
    return float(100 * np.sqrt(np.minimum(powers, water).sum() / powers.sum()))


def main() -> None:
    signal = stand_in()
    rows = [[f"`{name}`", f"{round_trip(signal, name, bps=RATE).prd:.2f}", str(prd)] for name, prd in METHODS.items()]
    rows += [
        [f"Ideal, vectors of {length}", f"{ideal_prd(signal.samples, length):.2f}", ""] for length in (4, 8, 16, 64)
    ]
    print_table(f"PRD (%) at {RATE} bits a sample", ["Coder", "Stand-in", "Melo 2014"], rows)


if __name__ == "__main__":
    main()
