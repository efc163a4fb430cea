"""Print the README's table: mean bits a sample over each set's records, on their first minute and all channels."""

import numpy as np

import sigfold
from scripts.benchmarks import peers
from scripts.datasets import signals

SETS = {
    "emg-2k": "Surface EMG, band-passed",
    "emg-raw": "Surface EMG, as recorded",
    "emg-needle": "Needle EMG",
    "mitdb": "ECG, MIT-BIH",
    "ecg-12": "ECG, 12 and 15 leads",
    "eeg": "EEG",
}


def ours(x: np.ndarray, fs: float, prdn: float | None = None, method: str = "auto") -> int:
    blob = sigfold.encode(x, fs=fs, prdn=prdn, method=method, axis=1)
    errors = np.linalg.norm(x - sigfold.decode(blob), axis=1)
    assert (100 * errors <= (prdn or 0) * np.linalg.norm(x - x.mean(axis=1, keepdims=True), axis=1)).all()
    return len(blob)


def flac(x: np.ndarray) -> int:
    (setting,) = peers.libflac()
    rows = x.astype(np.int16) if np.abs(x).max() < 1 << 15 else x
    return sum(len(setting.encode(row[None])) for row in rows)


if __name__ == "__main__":
    print("| Recordings | Lossless: FLAC 8 | sigfold | PRDN 5: JPEG 2000 | `similarity+hevc` | sigfold |")
    print("|---|---|---|---|---|---|")
    for name, title in SETS.items():
        rates = [
            np.array(
                [flac(x), ours(x, fs), *(ours(x, fs, 5, each) for each in ("jpeg2000", "similarity+hevc", "auto"))]
            )
            * (8 / x.size)
            for _, x, fs, _ in signals(name, seconds=60)
        ]
        cells = [f"**{rate:.2f}**" if at in (1, 4) else f"{rate:.2f}" for at, rate in enumerate(np.mean(rates, axis=0))]
        print(f"| {title} ({len(rates)}) | {' | '.join(cells)} |", flush=True)
