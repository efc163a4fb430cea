"""Size, distortion, speed and peak memory of any methods on any sets, with other compressors beside them.

    python -m scripts.benchmarks.methods emg-2k mitdb:120 --efforts fast,normal,best
    python -m scripts.benchmarks.methods emg-raw --max-error 1,4,16
    python -m scripts.benchmarks.methods emg-2k --methods jpeg2000,similarity+hevc --prdn 5
    python -m scripts.benchmarks.methods --startup

Everything runs on one thread, and times are processor times. Each round trip is checked. It needs Linux or macOS.
"""

import argparse
import contextlib
import csv
import ctypes
import functools
import multiprocessing
import platform
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np

import sigfold
from scripts.benchmarks import peers
from scripts.datasets import signals
from sigfold.pipeline.methods.folded import FoldedCoder
from sigfold.pipeline.methods.method import Method

TARGETS = ("prd", "prdn", "max_error", "cf", "cr", "bps")
YARDSTICK = "flac-8"

Record = tuple[str, np.ndarray, float, int]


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
    inside_s: float


def clock() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(work: Callable, *arguments: object) -> tuple:
    start = clock()
    return work(*arguments), clock() - start


class CodecClock:
    """Sums the time inside matrix codecs and 1-D coders, by wrapping the methods of those that the pipeline builds."""

    def __init__(self) -> None:
        self.seconds, self._running = 0.0, False
        build = Method.coder

        def watched(method: Method) -> object:
            coder = build(method)
            self._watch(coder.codec if isinstance(coder, FoldedCoder) else coder)
            return coder

        Method.coder = watched

    def _watch(self, part: object) -> None:
        for name in ("prepare", "encode", "decode"):
            if (call := getattr(type(part), name, None)) and not hasattr(call, "watched"):
                setattr(type(part), name, self._wrap(call, returns_encoder=name == "prepare"))

    def _wrap(self, call: Callable, returns_encoder: bool) -> Callable:
        def wrapped(*arguments: object, **keywords: object) -> object:
            if self._running:
                return call(*arguments, **keywords)
            self._running, start = True, clock()
            try:
                result = call(*arguments, **keywords)
            finally:
                self._running, self.seconds = False, self.seconds + clock() - start
            if returns_encoder:
                self._watch(result)
            return result

        wrapped.watched = True
        return wrapped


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


def measure(trip: Callable[..., Trip], records: list[Record], target: dict, repeat: int) -> tuple[list[Row], float]:
    """The rows, and how far the peak of memory rose after a first small trip had loaded every library."""
    inside, rows = CodecClock(), []
    trip(records[0][1][:2, :4000], *records[0][2:])
    before = peak_megabytes(restart=True)
    for name, x, fs, bits in records:
        runs = []
        for _ in range(repeat):
            inside.seconds = 0
            done = trip(x, fs, bits)
            runs.append((done.encode_s + done.decode_s, done.encode_s, done.decode_s, inside.seconds))
        prdns, worst = [], 0.0
        for original, decoded in zip(x, done.decoded, strict=True):
            errors = original - decoded.astype(np.float64)
            prdns.append(100 * np.sqrt(np.mean(errors**2)) / (original.std() or 1))
            worst = max(worst, float(np.abs(errors).max()))
        if worst > target.get("max_error", np.inf if target else 0) or max(prdns) > target.get("prdn", np.inf) + 1e-9:
            raise RuntimeError(f"{name} came back with an error of {worst:g} and a PRDN of {max(prdns):g}%")
        rows.append(Row(name, x.size, done.size, float(np.mean(prdns)), worst, *min(runs)[1:]))
    return rows, peak_megabytes() - before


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


def load(spelled: str, first: bool) -> list[Record]:
    name, _, seconds = spelled.partition(":")
    records = signals(name, first=first, seconds=float(seconds) if seconds else None)
    return [(each, x.astype(np.int16) if np.abs(x).max() < 1 << 15 else x, fs, bits) for each, x, fs, bits in records]


def line(name: str, rows: list[Row], megabytes: float, yardstick: float | None) -> str:
    samples, encode_s, decode_s, inside_s = (
        sum(getattr(row, field) for row in rows) for field in ("samples", "encode_s", "decode_s", "inside_s")
    )
    cells = [
        name,
        f"{np.mean([8 * row.size / row.samples for row in rows]):.3f}",
        f"{np.mean([row.prdn for row in rows]):.2f}",
        f"{max(row.max_error for row in rows):g}",
        f"{encode_s / samples * 1e9:.0f}",
        f"{decode_s / samples * 1e9:.0f}",
        f"{(encode_s + decode_s) / yardstick:.1f}" if yardstick else "",
        f"{100 * ((encode_s + decode_s) / inside_s - 1):.0f}%" if inside_s else "",
        "" if name in peers.PROGRAMS else f"{megabytes:.0f}",
    ]
    return f"| {' | '.join(cells)} |"


def table(options: argparse.Namespace, spelled: str, records: list[Record], target: dict) -> Iterator[dict | None]:
    """Prints one table, and yields its rows for each record; None for a contender that failed."""
    aim = ", ".join(f"{key} {value:g}" for key, value in target.items()) or "lossless"
    print(f"\n{spelled}, {aim}: {len(records)} records, {sum(x.size for _, x, _, _ in records)} samples\n")
    print("| | Bits a sample | PRDN % | Max error | Encode ns | Decode ns | × FLAC | Added to the codec | Peak MB |")
    print("|---" * 9 + "|", flush=True)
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
        yield from ({"set": spelled, "target": aim, "contender": name, **asdict(row)} for row in result[0])


def startup() -> None:
    commands = [[sys.executable, "-m", "sigfold", "--help"], [sys.executable, "-c", "import numpy"]]
    run = functools.partial(subprocess.run, check=True, capture_output=True)
    ours, theirs = np.min([[timed(run, command)[1] for command in commands] for _ in range(7)], axis=0)
    print(f"\nsigfold --help takes {ours:.3f} s, which is {ours / theirs:.2f} times as long as importing numpy")


def parse() -> argparse.Namespace:
    def names(text: str) -> list[str]:
        return [] if text == "none" else text.split(",")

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
    parser.add_argument("--startup", action="store_true", help="time `sigfold --help` against importing numpy")
    options = parser.parse_args()
    if unknown := set(options.peers) - set(known):
        parser.error(f"no peer is called {unknown.pop()}; choose from {', '.join(known)}")
    if options.repeat < 1 or not (options.sets or options.startup):
        parser.error("name a set or --startup, and repeat at least once")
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
    rows = []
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
