"""Time and peak memory of parting simulated files into samples and putting them together again.

Each file is measured in a fresh process, with SHA-256 of the same file as the peer. Needs the test extra, and Unix.
"""

import argparse
import hashlib
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import sigfold
from sigfold import formats
from sigfold.buffers.spool import Spool
from sigfold.formats import export
from sigfold.formats.hints import Hints
from sigfold.recording import RecordingInfo
from sigfold.track import Track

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
}


class Noise:
    """A channel that takes no memory, and never repeats itself, which would flatter the coder."""

    dtype = np.dtype(np.int16)

    def __init__(self, seed: int, length: int) -> None:
        self._random, self._length = np.random.default_rng(seed), length

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, span: slice) -> np.ndarray:
        return self._random.integers(-50, 50, (2, len(range(self._length)[span])), np.int16).sum(0, dtype=np.int16)


def simulate(kind: str, path: Path, megabytes: float) -> None:
    seconds = max(round(megabytes * 1e6 / (2 * CHANNELS * FS)), 1)
    rows = [Noise(seed, seconds * FS) for seed in range(CHANNELS)]
    if kind in ("edf", "wfdb", "npy"):
        tracks = [Track(row, fs=FS) for row in rows]
        export.write(kind, RecordingInfo(), tracks, path.stem, lambda name: path.with_name(name).open("wb"))
        return
    frames = np.stack([row[:] for row in rows], axis=1)
    if kind == "raw":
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
    else:
        # No points and no parameters: one frame a second of analog samples, from the third block on.
        header = np.array([0x5002, 0, CHANNELS * FS, 1, seconds, 0, 0, 0x3F80, 3, FS, 0, 0x3F80], "<u2").tobytes()
        path.write_bytes(header.ljust(512, b"\0") + b"\1P\1T".ljust(512, b"\0") + frames.tobytes())


def measure(kind: str, path: Path, whole: bool) -> tuple[float, float, float, float]:
    hints = {"dtype": "int16", "columns": CHANNELS} if kind == "raw" else {}
    times, expected, rebuilt = [time.process_time()], [], {}
    for name in formats.members(path):
        with path.with_name(name).open("rb") as file:
            expected.append(hashlib.file_digest(file, "sha256").digest())
    times.append(time.process_time())
    if whole:
        sigfold.compress(path, path.with_name("x.sigf"), effort="fast", jobs=1, **hints)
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
        assert len(samples) == CHANNELS
        assert [rebuilt[index].digest() for index in sorted(rebuilt)] == expected
    times.append(time.process_time())
    return *np.diff(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--formats", nargs="+", default=list(NAMES), choices=NAMES)
    parser.add_argument("--megabytes", nargs="+", type=float, default=[10, 100], help="of samples")
    parser.add_argument("--whole", action="store_true", help="measure compress and decompress instead")
    options = parser.parse_args()
    there, back = ("compress", "decompress") if options.whole else ("split", "join and hash")
    print(f"| Format | MB | SHA-256, s | {there}, s | {back}, s | Peak MB |\n|---|--:|--:|--:|--:|--:|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        for kind in options.formats:
            for megabytes in options.megabytes:
                with tempfile.TemporaryDirectory() as folder:
                    path = Path(folder, NAMES[kind])
                    fresh.submit(simulate, kind, path, megabytes).result()
                    *seconds, peak = fresh.submit(measure, kind, path, options.whole).result()
                cells = [kind, f"{megabytes:g}", *(f"{each:.2f}" for each in seconds), f"{peak:.0f}"]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
