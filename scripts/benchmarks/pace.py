"""The processor time of whole `sigfold` commands, beside those of FLAC and WavPack in the same run.

    python -m scripts.benchmarks.pace
    python -m scripts.benchmarks.pace --inputs grid --rows prdn5 --peers flac --megabytes 25 --no-threads

The inputs are raw int16, tiled from real recordings with a dither of one code: `8-channel` is the emg-2k records end
to end, rotated into 8 channels, and `grid` is emg-hd/vastus_grid. sigfold gets the channels interleaved, and the peers
get the same samples channel after channel. Every compressor checks what it wrote, and every lossless round trip is
compared. Start-up is part of the time, so a small input gives larger multiples. It needs Linux or macOS.
"""

import argparse
import csv
import filecmp
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scripts.measuring import Figures

CHANNELS = {"8-channel": 8, "grid": 64}
ROWS = {"fast": "--effort fast", "normal": "--effort normal", "prdn5": "--prdn 5"}
ROOT = Path(__file__).resolve().parents[2]
BYTECODE = ROOT / "build" / "bytecode"
_RAW = "--force-raw-format --endian=little --sign=signed"
PEERS = {
    "flac": (
        f"flac -s -f -5 --verify {_RAW} --channels=1 --bps=16 --sample-rate=2000 -o packed.flac planar.raw",
        f"flac -s -f -d {_RAW} -o restored.raw packed.flac",
    ),
    "wavpack": (
        "wavpack -q -y -v --raw-pcm=2000,16,1 planar.raw -o packed.wv",
        "wvunpack -q -y --raw packed.wv -o restored.raw",
    ),
}


@dataclass(frozen=True)
class Usage:
    cpu_s: float
    wall_s: float
    peak_mb: float


@dataclass(frozen=True)
class Row:
    input: str
    contender: str
    bits: float
    compress_s: float
    decompress_s: float
    peak_mb: float
    compress_gain: float | None = None
    """How many times as fast two threads are as one, by the wall clock."""
    decompress_gain: float | None = None


def write_input(name: str, megabytes: float, folder: Path) -> None:
    # A command's peak of memory starts from that of its parent, so NumPy and the samples stay in a process apart.
    import numpy as np

    from scripts.datasets import signals

    if name == "grid":
        ((_, tile, _, _),) = signals("emg-hd", only={"vastus_grid"})
    else:
        joined = np.concatenate([x[0] for _, x, _, _ in signals("emg-2k")])
        tile = np.array([np.roll(joined, channel * len(joined) // 8) for channel in range(8)])
    length = round(megabytes * 1e6 / 2 / len(tile))
    samples = np.array([np.resize(row.astype("<i2"), length) for row in tile])
    samples += np.random.default_rng(0).integers(-1, 2, samples.shape, np.int16)
    samples.tofile(folder / "planar.raw")
    np.ascontiguousarray(samples.T).tofile(folder / "interleaved.raw")


def run(command: list[str], folder: Path, repeat: int) -> Usage:
    """The quickest of some runs."""
    # An installed package has its bytecode, so a checkout is given a place for it too.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(BYTECODE)}
    runs = []
    for _ in range(repeat):
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"this failed: {' '.join(command)}")
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        runs.append((usage.ru_utime + usage.ru_stime, time.perf_counter() - start, peak / 1e6))
    cpu, wall, peaks = zip(*runs, strict=True)
    return Usage(min(cpu), min(wall), max(peaks))


def check_restored(source: Path, restored: Path) -> None:
    if not filecmp.cmp(source, restored, shallow=False):
        sys.exit(f"{restored.name} is not {source.name}")


def peer_row(name: str, peer: str, folder: Path, repeat: int) -> Row:
    compress, decompress = (run(command.split(), folder, repeat) for command in PEERS[peer])
    check_restored(folder / "planar.raw", folder / "restored.raw")
    (packed,) = folder.glob("packed.*")
    bits = 16 * packed.stat().st_size / (folder / "planar.raw").stat().st_size
    packed.unlink()
    return Row(name, peer, bits, compress.cpu_s, decompress.cpu_s, max(compress.peak_mb, decompress.peak_mb))


def our_row(name: str, row: str, folder: Path, repeat: int, threads: bool) -> Row:
    commands = [
        f"compress interleaved.raw -o ours.sigf --dtype int16 --columns {CHANNELS[name]} --fs 2000 {ROWS[row]}",
        "decompress ours.sigf -o restored",
    ]

    def both(jobs: int) -> list[Usage]:
        # Deleting what the last commands wrote is no part of the time.
        (folder / "ours.sigf").unlink(missing_ok=True)
        shutil.rmtree(folder / "restored", ignore_errors=True)
        start, end = [sys.executable, "-m", "sigfold"], ["-f", "--jobs", str(jobs)]
        return [run([*start, *command.split(), *end], folder, repeat) for command in commands]

    one = both(1)
    if row != "prdn5":
        check_restored(folder / "interleaved.raw", folder / "restored" / "interleaved.raw")
    two = both(2) if threads else []
    bits = 16 * (folder / "ours.sigf").stat().st_size / (folder / "interleaved.raw").stat().st_size
    gains = [single.wall_s / double.wall_s for single, double in zip(one, two, strict=False)]
    return Row(name, row, bits, one[0].cpu_s, one[1].cpu_s, max(each.peak_mb for each in one + two), *gains)


def measure(name: str, megabytes: float, options: argparse.Namespace) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as place:
        folder = Path(place)
        writer = multiprocessing.Process(target=write_input, args=(name, megabytes, folder))
        writer.start()
        writer.join()
        if writer.exitcode:
            sys.exit(writer.exitcode)
        yield from (peer_row(name, peer, folder, options.repeat) for peer in options.peers)
        yield from (our_row(name, row, folder, options.repeat, options.threads) for row in options.rows)


def line(row: Row, flac: Row) -> str:
    cells = [
        row.input,
        row.contender,
        f"{row.bits:.3f}",
        f"{row.compress_s:.2f} / {row.decompress_s:.2f}",
        f"{row.compress_s / flac.compress_s:.1f} / {row.decompress_s / flac.decompress_s:.1f}",
        f"{row.compress_gain:.2f} / {row.decompress_gain:.2f}" if row.compress_gain else "",
        f"{row.peak_mb:.0f}" if row.contender in ROWS else "",
    ]
    return f"| {' | '.join(cells)} |"


def figures() -> list["Figures"]:
    from scripts.measuring import Figures

    # In a small process, whose own memory does not count towards the peaks of its children.
    command = [sys.executable, "-m", "scripts.benchmarks.pace", "--repeat", "3"]
    printed = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout
    heading, _, *rows = ([cell.strip() for cell in each.split("|")[1:-1]] for each in printed.splitlines()[2:])
    method = (
        "Whole commands on 100 MB of raw 16-bit samples, tiled from real recordings with a dither of one code, beside"
        " `flac -5 --verify` and `wavpack -v` on the same samples. Each pair is compress / decompress. Times are"
        " processor times on one thread; the gain of two threads is by the wall clock. Each is the best of three runs."
        " Our archives have their parity."
    )
    return [Figures("Speed", method, heading, rows)]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--inputs", nargs="+", choices=CHANNELS, default=list(CHANNELS))
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS), help="flac always runs")
    parser.add_argument("--megabytes", type=float, default=100, help="of each input (default: 100)")
    parser.add_argument("--repeat", type=int, default=1, help="run each command this often, and keep the quickest")
    parser.add_argument("--no-threads", dest="threads", action="store_false", help="skip the runs on two threads")
    parser.add_argument("--csv", metavar="FILE", help="write the rows there too")
    options = parser.parse_args()
    options.peers = [peer for peer in PEERS if peer == "flac" or peer in options.peers]
    if options.repeat < 1 or options.megabytes <= 0:
        parser.error("--repeat and --megabytes must be positive")
    for peer in options.peers:
        if not shutil.which(peer):
            parser.error(f"install the program {peer}")
    return options


def main() -> None:
    options = parse()
    print("Each pair is compress / decompress.\n")
    print("| Input | Coder | Bits a sample | CPU s | × FLAC | Gain of two threads | Peak MB |\n" + "|---" * 7 + "|")
    warm_up = argparse.Namespace(peers=[], rows=options.rows, repeat=1, threads=False)
    list(measure("8-channel", 0.2, warm_up))
    rows: list[Row] = []
    for name in options.inputs:
        flac = len(rows)
        for row in measure(name, options.megabytes, options):
            rows.append(row)
            print(line(row, rows[flac]), flush=True)
    if options.csv:
        with open(options.csv, "w", newline="") as file:
            writer = csv.DictWriter(file, list(asdict(rows[0])))
            writer.writeheader()
            writer.writerows(map(asdict, rows))


if __name__ == "__main__":
    main()
