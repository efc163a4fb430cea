"""Whole archives through the command line: a huge file's memory and seeking, and a folder's size and use of cores."""

import argparse
import filecmp
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import sigfold
from scripts.datasets import DATA, paths
from scripts.measuring import Figures, print_table

FS = 2000
LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
"""A command's peak of memory starts from that of its parent, so a small process starts it."""


def command(*arguments: object) -> tuple[float, float]:
    """Run sigfold, and return the seconds and the peak megabytes that it took."""
    start = time.perf_counter()
    words = [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "sigfold", *map(str, arguments), "-q", "-f"]
    peak = int(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)
    return time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def write_edf(path: Path, megabytes: int, channels: int) -> int:
    """Simulated EMG, in records of a second that each take their own stretch of noise and their own loudness."""
    rng, records = np.random.default_rng(0), megabytes * 10**6 // (2 * FS * channels)
    noise = np.convolve(rng.standard_normal(1 << 21), np.hanning(16) * np.sin(0.5 * (np.arange(16) - 7.5)))
    stretches = np.lib.stride_tricks.sliding_window_view((noise + rng.normal(0, 0.05, len(noise))).astype("f4"), FS)
    head = [(0, 8), ("X X X X", 80), ("", 80), ("01.01.00", 8), ("00.00.00", 8), (256 * (channels + 1), 8), ("", 44)]
    head += [(records, 8), (1, 8), (channels, 4), *((f"EMG{at}", 16) for at in range(channels))]
    for field in [("", 80), ("uV", 8), (-2048, 8), (2047, 8), (-2048, 8), (2047, 8), ("", 80), (FS, 8), ("", 32)]:
        head += [field] * channels
    with path.open("wb") as file:
        file.write("".join(str(value).ljust(width) for value, width in head).encode())
        for _ in range(records):
            rows = stretches[rng.integers(len(stretches), size=channels)] * rng.uniform(10, 100, (channels, 1))
            file.write(np.rint(rows).astype("<i2").tobytes())
    return records


def huge(work: Path, megabytes: int, channels: int) -> Figures:
    source, archive = work / "huge.edf", work / "huge.sigf"
    seconds = write_edf(source, megabytes, channels)
    rows = []
    for target in ([], ["--local-prdn", "5"]):
        there, back = (
            command("compress", source, "-o", archive, *target),
            command("decompress", archive, "-o", work / "back"),
        )
        if not target and not filecmp.cmp(source, work / "back" / source.name, shallow=False):
            sys.exit("the restored file differs")
        _, part = seek(archive, seconds / 3), seek(archive, seconds / 2)  # The first pays for the imports.
        times, peaks = (f"{first:.0f} / {second:.0f}" for first, second in zip(there, back, strict=True))
        rows.append([f"`{' '.join(target)}`" if target else "None", times, peaks, f"{part:.2f}"])
    method = (
        f"A simulated EDF file of {megabytes:,} MB and {channels} channels, with default settings, on all cores. Each"
        " pair is compress / decompress. The last column is the time to read 10 s of every channel from the archive."
    )
    return Figures("A huge file", method, ["Target", "Seconds", "Peak MB", "Seconds to read a part"], rows)


def figures() -> list[Figures]:
    """For docs/benchmarks.md."""
    with tempfile.TemporaryDirectory() as place:
        return [huge(Path(place), 1000, 16)]


def seek(archive: Path, start: float) -> float:
    began = time.perf_counter()
    with sigfold.open(archive) as opened:
        opened.read(start=start, stop=start + 10)
    return time.perf_counter() - began


def folder(work: Path, name: str) -> None:
    times = [command("compress", DATA / name, "-o", work / str(jobs), "--jobs", jobs)[0] for jobs in (1, 2)]
    print(f"{name}: {times[0]:.1f} s on one core, {times[1]:.1f} s on two: {times[0] / times[1]:.2f} times as fast")
    ours, theirs = sum(path.stat().st_size for path in (work / "2").rglob("*.sigf")), sum(map(flac_size, paths(name)))
    print(f"whole archives {ours:,} bytes, FLAC on the samples alone {theirs:,}: {1 - ours / theirs:.1%} smaller")


def flac_size(path: Path) -> int:
    """The smaller of the channels together and apart, at FLAC's strongest setting."""

    def size(samples: np.ndarray) -> int:
        raw = ["--force-raw-format", "--endian=little", "--sign=signed", "--bps=16", "--sample-rate=44100"]
        best = ["-8", "-p", "-l32", "--lax", "--no-padding", "--no-seektable", f"--channels={len(samples)}"]
        data = samples.T.astype("<i2").tobytes()
        return len(
            subprocess.run(["flac", "-s", "-c", *raw, *best, "-"], input=data, capture_output=True, check=True).stdout
        )

    rows = np.array([channel.samples for channel in sigfold.read(path).channels])
    return min([sum(size(row[None]) for row in rows), *([size(rows)] if len(rows) == 2 else [])])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["huge", "folder"])
    parser.add_argument("--megabytes", type=int, default=2000)
    parser.add_argument("--channels", type=int, default=16)
    parser.add_argument("--set", default="mitdb")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as place:
        if options.what == "huge":
            table = huge(Path(place), options.megabytes, options.channels)
            print_table(table.method, table.heading, table.rows)
        else:
            folder(Path(place), options.set)
