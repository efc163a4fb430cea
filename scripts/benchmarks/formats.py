"""Time and peak memory of splitting simulated files of each format into samples, and of joining them again.

Each file is measured in a fresh process, with SHA-256 of the same file as the peer. Needs the test extra, and Linux.
"""

import argparse
import csv
import hashlib
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import sigfold
from scripts.measuring import Figures
from sigfold import formats
from sigfold.buffers.spool import Spool
from sigfold.formats import export
from sigfold.formats.hints import Hints
from sigfold.recording import RecordingInfo
from sigfold.track import Track
from tests.formats import amplifiers

CHANNELS, FS = 32, 2000
NAMES = {
    "edf": "x.edf",
    "wfdb": "x.hea",
    "npy": "x.npy",
    "raw": "x.bin",
    "wav": "x.wav",
    "c3d": "x.c3d",
    "npz": "x.npz",
    "mat": "x.mat",
    "hdf5": "x.h5",
    "brainvision": "x.vhdr",
    "eeglab": "a.set",
    "biopac": "x.acq",
    "biopac-deflated": "x.acq",
    "spike2": "x.smr",
    "delsys-hpf": "x.hpf",
    "delsys-emg": "x.emg",
    "poly5": "x.poly5",
    "otb-plus": "x.otb+",
    "otb-4": "x.otb4",
    "xdf": "x.xdf",
    "tdms": "x.tdms",
}
FLOATS = ("eeglab", "delsys-hpf", "poly5", "xdf", "tdms")
COLUMNS = ("format", "megabytes", "sha256_seconds", "there_seconds", "back_seconds", "peak_megabytes")


class Noise:
    """A channel that takes no memory, and never repeats itself, which would flatter the coder."""

    dtype = np.dtype(np.int16)

    def __init__(self, seed: int, length: int) -> None:
        self._random, self._length = np.random.default_rng(seed), length

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice) -> np.ndarray:
        return self._random.integers(-50, 50, (2, len(range(self._length)[span])), np.int16).sum(0, dtype=np.int16)


def amplifier_file(kind: str, rows: np.ndarray) -> bytes:
    """Blocks, chunks and segments are as short as real ones ever are, since each has a cost."""
    length = rows.shape[1]
    writers = {
        "biopac": lambda: amplifiers.acq(list(rows), [1] * CHANNELS),
        "biopac-deflated": lambda: amplifiers.acq(list(rows), [1] * CHANNELS, compressed=True),
        "spike2": lambda: amplifiers.smr([(1, b"EMG", 50, [(0, row)]) for row in rows]),
        "delsys-hpf": lambda: amplifiers.hpf(rows, [FS] * CHANNELS, chunks=length // 1500 + 1),
        "delsys-emg": lambda: amplifiers.demg(rows),
        "poly5": lambda: amplifiers.poly5(rows, block=64),
        "otb-plus": lambda: amplifiers.otb_plus(rows),
        "otb-4": lambda: amplifiers.otb4(rows),
        "xdf": lambda: amplifiers.xdf([("EMG", FS, rows, np.arange(length) / FS)], chunks=length // 50),
        "tdms": lambda: amplifiers.tdms(rows, segments=length // 50),
    }
    return writers[kind]()


def simulate(kind: str, path: Path, megabytes: float) -> None:
    seconds = max(round(megabytes * 1e6 / ((4 if kind in FLOATS else 2) * CHANNELS * FS)), 1)
    rows = [Noise(seed, seconds * FS) for seed in range(CHANNELS)]
    if kind in ("edf", "wfdb", "npy"):
        tracks = [Track(row, fs=FS) for row in rows]
        export.write(kind, RecordingInfo(), tracks, path.stem, lambda name: path.with_name(name).open("wb"))
        return
    frames = np.stack([row[:] for row in rows], axis=1)
    if kind in FLOATS:
        frames = frames * np.float32(0.195)
    if kind == "brainvision":
        amplifiers.brainvision(path.parent, frames.T, name=path.stem)
    elif kind == "eeglab":
        amplifiers.eeglab(path.parent, frames.T)
    elif kind == "raw":
        frames.tofile(path)
    elif kind == "npz":
        np.savez_compressed(path, x=frames)
    elif kind == "wav":
        import soundfile

        soundfile.write(path, frames, FS)
    elif kind == "mat":
        import scipy.io

        scipy.io.savemat(path, {"x": frames}, do_compression=True)
    elif kind == "hdf5":
        import h5py

        with h5py.File(path, "w") as file:
            file.create_dataset("x", data=frames, chunks=(1024, 8), compression="gzip", shuffle=True)
    elif kind == "c3d":
        # No points and no parameters: one frame a second of analog samples, from the third block on.
        header = np.array([0x5002, 0, CHANNELS * FS, 1, seconds, 0, 0, 0x3F80, 3, FS, 0, 0x3F80], "<u2").tobytes()
        path.write_bytes(header.ljust(512, b"\0") + b"\1P\1T".ljust(512, b"\0") + frames.tobytes())
    else:
        path.write_bytes(amplifier_file(kind, np.ascontiguousarray(frames.T)))


def peak_megabytes() -> float:
    """Of this process alone. `getrusage` would count the one that started it."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def measure(kind: str, path: Path, whole: bool) -> tuple[float, float, float, float]:
    hints = {"dtype": "int16", "columns": CHANNELS} if kind == "raw" else {}
    kind = kind.partition("-")[0]
    times, expected, rebuilt = [time.process_time()], [], {}
    for name in formats.members(path):
        with path.with_name(name).open("rb") as file:
            expected.append(hashlib.file_digest(file, "sha256").digest())
    times.append(time.process_time())
    if whole:
        assert sigfold.compress(path, path.with_name("x.sigf"), effort="fast", jobs=1, **hints).format == kind
        times.append(time.process_time())
        sigfold.decompress(path.with_name("x.sigf"), path.with_name("back"), jobs=1)
    else:
        with Spool(path.parent) as spool:
            split = formats.split(path, kind, Hints(**hints), spool)
            times.append(time.process_time())

            def output(index):
                return nullcontext(SimpleNamespace(write=rebuilt.setdefault(index, hashlib.sha256()).update))

            samples = [track.samples for track in split.tracks]
            formats.join(kind, formats.revision(kind), split.streams, samples, output, lossy=False)
        assert len(samples) >= CHANNELS
        assert [rebuilt[index].digest() for index in sorted(rebuilt)] == expected
    times.append(time.process_time())
    return *np.diff(times), peak_megabytes()


def row(kind: str, megabytes: float, whole: bool) -> list[str]:
    """The cells under `COLUMNS`."""
    fresh = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        path = Path(folder, NAMES[kind])
        fresh.submit(simulate, kind, path, megabytes).result()
        *seconds, peak = fresh.submit(measure, kind, path, whole).result()
    return [kind, f"{megabytes:g}", *(f"{each:.2f}" for each in seconds), f"{peak:.0f}"]


def figures() -> list[Figures]:
    runs = [*((kind, 5) for kind in NAMES), ("otb-plus", 200)]
    method = (
        f"Simulated files of {CHANNELS} channels of noise are compressed losslessly at `--effort fast` and restored, on"
        " one core. Times are CPU seconds, and memory is the peak of the process. NPZ, MAT and HDF5 are deflated."
    )
    heading = ["Format", "MB of samples", "Compress, s", "Decompress, s", "Peak MB"]
    rows = (row(kind, megabytes, whole=True) for kind, megabytes in runs)
    return [Figures("File formats", method, heading, [[kind, size, *rest] for kind, size, _, *rest in rows])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--formats", nargs="+", default=list(NAMES), choices=NAMES)
    parser.add_argument("--megabytes", nargs="+", type=float, default=[20], help="of samples")
    parser.add_argument("--whole", action="store_true", help="measure compress and decompress instead")
    parser.add_argument("--csv", type=Path, help="write the figures here too")
    options, rows = parser.parse_args(), []
    there, back = ("compress", "decompress") if options.whole else ("split", "join and hash")
    print(f"| Format | MB | SHA-256, s | {there}, s | {back}, s | Peak MB |\n|---|--:|--:|--:|--:|--:|")
    for kind in options.formats:
        for megabytes in options.megabytes:
            rows.append(row(kind, megabytes, options.whole))
            print(f"| {' | '.join(rows[-1])} |", flush=True)
    if options.csv:
        with options.csv.open("w", newline="") as file:
            csv.writer(file).writerows([COLUMNS, *rows])


if __name__ == "__main__":
    main()
