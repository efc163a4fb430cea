"""Size, distortion, speed and peak memory of any methods on any sets, with other compressors beside them.

    python -m scripts.benchmarks.methods emg-2k mitdb:120 --efforts fast,normal,best
    python -m scripts.benchmarks.methods emg-raw --max-error 1,4,16
    python -m scripts.benchmarks.methods emg-2k --methods jpeg2000,similarity+hevc --prdn 5
    python -m scripts.benchmarks.methods emg-2k:10 --first --methods acelp,multipulse --efforts normal --cf 80
    python -m scripts.benchmarks.methods --headline
    python -m scripts.benchmarks.methods --startup

Everything runs on one thread, and times are processor times. Each round trip is checked. It needs Linux or macOS.
"""

import argparse
import contextlib
import csv
import ctypes
import functools
import multiprocessing
import os
import platform
import re
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np

import sigfold
from scripts.benchmarks import peers
from scripts.datasets import DATA, signals
from scripts.measuring import Figures

TARGETS = ("prd", "prdn", "max_error", "cf", "cr", "bps")
YARDSTICK = "flac-8"
HEADLINE_SETS = {
    "emg-2k": "Surface EMG, band-passed",
    "emg-raw": "Surface EMG, as recorded",
    "emg-labs": "Surface EMG of twelve more labs",
    "emg-needle": "Needle EMG",
    "mitdb": "ECG, MIT-BIH",
    "ecg-12": "ECG, 12 and 15 leads",
    "eeg": "EEG",
}

Record = tuple[str, np.ndarray, float, int | None]


@dataclass(frozen=True)
class Trip:
    size: int
    decoded: np.ndarray
    encode_s: float
    decode_s: float


@dataclass(frozen=True)
class Row:
    record: str
    samples: int
    size: int
    prdn: float
    max_error: float
    encode_s: float
    decode_s: float


def clock() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work: Callable, *arguments: object) -> tuple:
    start = clock()
    return work(*arguments), clock() - start


def our_trip(options: dict, x: np.ndarray, fs: float, bits: int) -> Trip:
    data, encode_s = timed(lambda: sigfold.encode(x, fs=fs, bits=bits, axis=1, jobs=1, **options))
    decoded, decode_s = timed(lambda: sigfold.decode(data, jobs=1))
    return Trip(len(data), decoded, encode_s, decode_s)


def peer_trip(settings: list[peers.Setting], x: np.ndarray, fs: float, bits: int) -> Trip:
    """The smallest of the settings, and the time of that one alone."""
    trials = []
    for setting in settings:
        width = setting.width or len(x)
        parts = [x[at : at + width] for at in range(0, len(x), width)]
        streams, encode_s = timed(list, map(setting.encode, parts))
        trials.append((sum(map(len, streams)), encode_s, map(setting.decode, streams, parts)))
    size, encode_s, decoding = min(trials, key=lambda trial: trial[0])
    decoded, decode_s = timed(list, decoding)
    return Trip(size, np.concatenate(decoded), encode_s, decode_s)


def peak_megabytes(restart: bool = False) -> float:
    """This process's peak. Where the system allows, `restart` forgets the past, and the heap that it left free."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    if restart:
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
        with contextlib.suppress(OSError):
            Path("/proc/self/clear_refs").write_text("5")
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def checked(trip: Callable[..., Trip], record: Record, target: dict, repeat: int) -> Row:
    name, x, fs, bits = record
    runs = []
    for _ in range(repeat):
        done = trip(x, fs, bits)
        runs.append((done.encode_s + done.decode_s, done.encode_s, done.decode_s))
    prdns, worst = [], 0.0
    for original, decoded in zip(x, done.decoded, strict=True):
        errors = original - decoded.astype(np.float64)
        prdns.append(100 * np.sqrt(np.mean(errors**2)) / (original.std() or 1))
        worst = max(worst, float(np.abs(errors).max()))
    if worst > target.get("max_error", np.inf if target else 0) or max(prdns) > target.get("prdn", np.inf) + 1e-9:
        raise RuntimeError(f"{name} came back with an error of {worst:g} and a PRDN of {max(prdns):g}%")
    return Row(name, x.size, done.size, float(np.mean(prdns)), worst, *min(runs)[1:])


def measure(trip: Callable[..., Trip], records: list[Record], target: dict, repeat: int) -> tuple[list[Row], float]:
    """The rows, and how far the peak of memory rose after a first small trip had loaded every library."""
    with contextlib.suppress(sigfold.UnreachableTargetError):
        trip(records[0][1][:2, :4000], *records[0][2:])
    before = peak_megabytes(restart=True)
    return [checked(trip, record, target, repeat) for record in records], peak_megabytes() - before


def apart(work: Callable) -> tuple[list[Row], float] | str:
    """Run in a forked process, so that each contender has a peak of memory of its own. A failure gives its message."""
    context = multiprocessing.get_context("fork")
    here, there = context.Pipe()

    def run() -> None:
        try:
            there.send(work())
        except (sigfold.SigfoldError, RuntimeError, subprocess.CalledProcessError) as error:
            there.send(str(error))

    process = context.Process(target=run)
    process.start()
    there.close()
    try:
        return here.recv()
    except EOFError:
        return "the process died"
    finally:
        process.join()


def contenders(options: argparse.Namespace, target: dict) -> Iterator[tuple[str, Callable[..., Trip]]]:
    for name in options.peers:
        if not target and name in peers.LOSSLESS:
            yield name, functools.partial(peer_trip, peers.LOSSLESS[name]())
        elif "max_error" in target and name in peers.BOUNDED:
            yield name, functools.partial(peer_trip, peers.BOUNDED[name](target["max_error"]))
    for method in options.methods:
        for effort in options.efforts:
            yield f"{method}, {effort}", functools.partial(our_trip, {"method": method, "effort": effort, **target})


def narrowed(x: np.ndarray) -> np.ndarray:
    return x.astype(np.int16 if np.abs(x.astype(np.int64)).max() < 1 << 15 else np.int32)


def load(spelled: str, first: bool) -> list[Record]:
    name, _, seconds = spelled.partition(":")
    records = signals(name, first=first, seconds=float(seconds) if seconds else None)
    return [(each, narrowed(x), fs, bits) for each, x, fs, bits in records]


def mean_bits(rows: list[Row]) -> float:
    return float(np.mean([8 * row.size / row.samples for row in rows]))


def describe(target: dict) -> str:
    return ", ".join(f"{key} {value:g}" for key, value in target.items()) or "lossless"


def csv_rows(spelled: str, target: dict, contender: str, rows: list[Row]) -> list[dict]:
    return [{"set": spelled, "target": describe(target), "contender": contender, **asdict(row)} for row in rows]


def line(name: str, rows: list[Row], megabytes: float, yardstick: float | None) -> str:
    samples, encode_s, decode_s = (
        sum(getattr(row, field) for row in rows) for field in ("samples", "encode_s", "decode_s")
    )
    cells = [
        name,
        f"{mean_bits(rows):.3f}",
        f"{np.mean([row.prdn for row in rows]):.2f}",
        f"{max(row.max_error for row in rows):g}",
        f"{encode_s / samples * 1e9:.0f}",
        f"{decode_s / samples * 1e9:.0f}",
        f"{(encode_s + decode_s) / yardstick:.1f}" if yardstick else "",
        "" if name in peers.PROGRAMS else f"{megabytes:.0f}",
    ]
    return f"| {' | '.join(cells)} |"


def table(options: argparse.Namespace, spelled: str, records: list[Record], target: dict) -> Iterator[dict | None]:
    """Prints one table, and yields its rows for each record; None for a contender that failed."""
    print(f"\n{spelled}, {describe(target)}: {len(records)} records, {sum(x.size for _, x, _, _ in records)} samples\n")
    print("| | Bits a sample | PRDN % | Max error | Encode ns | Decode ns | × FLAC | Peak MB |")
    print("|---" * 8 + "|", flush=True)
    yardstick = None
    for name, trip in contenders(options, target):
        result = apart(functools.partial(measure, trip, records, target, options.repeat))
        if isinstance(result, str):
            print(f"| {name} | failed: {result} |", flush=True)
            yield None
            continue
        if name == YARDSTICK:
            yardstick = sum(row.encode_s + row.decode_s for row in result[0])
        print(line(name, *result, yardstick), flush=True)
        yield from csv_rows(spelled, target, name, result[0])


def headline_records(name: str) -> list[Record]:
    if name != "emg-labs":
        return load(f"{name}:60", first=False)
    with (DATA / name / "sources.tsv").open() as file:
        rates = {row["file"]: float(row["rate"]) for row in csv.DictReader(file, delimiter="\t")}
    return [
        (each, np.atleast_2d(np.load(DATA / name / each))[:, : round(60 * fs)], fs, 32) for each, fs in rates.items()
    ]


def headline_table(title: str, method: str, columns: dict[str, Callable[..., Trip]], target: dict) -> Figures:
    """It holds sizes and no times, so its recordings are coded side by side."""
    rows = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name, label in HEADLINE_SETS.items():
            records = [(each, narrowed(x), fs, None) for each, x, fs, _ in headline_records(name)]
            runs = [[pool.submit(checked, trip, each, target, 1) for each in records] for trip in columns.values()]
            rates = [mean_bits([run.result() for run in column]) for column in runs]
            rows.append([f"{label} ({len(records)})", *(f"{rate:.2f}" for rate in rates)])
    return Figures(title, method, ["Recordings", *columns], rows)


def figures() -> list[Figures]:
    rule = "Bits a sample of whole archives, as a mean over recordings, on the first 60 s of all their signal channels."
    lossless = {"FLAC 8": functools.partial(peer_trip, peers.libflac())}
    lossless["WavPack `-hh -x4`"] = functools.partial(peer_trip, peers.wavpack()[:1])
    lossless |= {f"`{each}`": functools.partial(our_trip, {"effort": each}) for each in ("fast", "normal", "best")}
    methods = ("jpeg2000", "similarity+hevc", "auto")
    lossy = {f"`{each}`": functools.partial(our_trip, {"method": each, "prdn": 5}) for each in methods}
    return [
        headline_table("Lossless sizes", f"{rule} FLAC and WavPack code each channel alone.", lossless, {}),
        headline_table("Sizes at a PRDN of 5%", rule, lossy, {"prdn": 5}),
    ]


def headline() -> None:
    for each in figures():
        print(f"\n{each.title}\n\n| {' | '.join(each.heading)} |\n{'|---' * len(each.heading)}|")
        print(*(f"| {' | '.join(row)} |" for row in each.rows), sep="\n")


def startup() -> None:
    commands = [[sys.executable, "-m", "sigfold", "--help"], [sys.executable, "-c", "import numpy"]]
    run = functools.partial(subprocess.run, check=True, capture_output=True)
    ours, theirs = np.min([[timed(run, command)[1] for command in commands] for _ in range(7)], axis=0)
    print(f"\nsigfold --help takes {ours:.3f} s, which is {ours / theirs:.2f} times as long as importing numpy")


def parse() -> argparse.Namespace:
    def names(text: str) -> list[str]:
        # A comma before KEY=VALUE separates the options of one method.
        return [] if text == "none" else re.split(r",(?!\w+=)", text)

    known = [*peers.LOSSLESS, *peers.BOUNDED]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="*", metavar="SET[:SECONDS]", help="a set's name, a folder or a recording")
    parser.add_argument("--methods", type=names, default=["auto"], help="default: auto")
    parser.add_argument("--efforts", type=names, default=["fast", "normal"], help="default: fast,normal")
    parser.add_argument("--peers", type=names, default=known, help=f"none, or some of {','.join(known)} (default: all)")
    targets = parser.add_mutually_exclusive_group()
    for name in TARGETS:
        targets.add_argument(f"--{name.replace('_', '-')}", type=lambda text: [float(v) for v in text.split(",")])
    parser.add_argument("--first", action="store_true", help="only the first channel of each record")
    parser.add_argument("--repeat", type=int, default=1, help="time each record this often, and keep the fastest")
    parser.add_argument("--csv", metavar="FILE", help="write a row for each record")
    parser.add_argument("--headline", action="store_true", help="print the sizes of docs/benchmarks.md")
    parser.add_argument("--startup", action="store_true", help="time `sigfold --help` against importing numpy")
    options = parser.parse_args()
    if unknown := set(options.peers) - set(known):
        parser.error(f"no peer is called {unknown.pop()}; choose from {', '.join(known)}")
    if options.repeat < 1 or not (options.sets or options.headline or options.startup):
        parser.error("name a set, --headline or --startup, and repeat at least once")
    for name in options.peers:
        if not peers.is_installed(name):
            print(f"leaving out {name}: install the program {peers.PROGRAMS[name]}", file=sys.stderr)
    options.peers = [name for name in known if name in options.peers and peers.is_installed(name)]
    return options


def main() -> None:
    options = parse()
    libraries = [f"{name} {version(name)}" for name in ("numpy", "imagecodecs", "av")]
    print(", ".join([f"sigfold {sigfold.__version__}", *libraries, *peers.versions(), platform.machine()]))
    targets = [{name: value} for name in TARGETS for value in getattr(options, name) or ()] or [{}]
    if options.headline:
        headline()
    rows: list[dict | None] = []
    for spelled in options.sets:
        records = load(spelled, options.first)
        for target in targets:
            rows += table(options, spelled, records, target)
    if options.csv and (sound := [row for row in rows if row]):
        with open(options.csv, "w", newline="") as file:
            writer = csv.DictWriter(file, sound[0])
            writer.writeheader()
            writer.writerows(sound)
    if options.startup:
        startup()
    sys.exit(None in rows)


if __name__ == "__main__":
    main()
