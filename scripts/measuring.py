"""What the reproductions of the 1-D papers share: a real round trip, and a table in Markdown."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

import sigfold
from scripts import datasets


class Signal(NamedTuple):
    name: str
    samples: np.ndarray
    fs: float
    bits: int


class Result(NamedTuple):
    ratio: float
    """Counts every byte of the archive."""
    prd: float
    decoded: np.ndarray


def first_channels(name: str, middle: int | None = None) -> list[Signal]:
    """The first channel of each record of a set: all of it, or so many samples from its middle."""
    signals = []
    for record, (samples,), fs, bits in datasets.signals(name, first=True):
        start = max(len(samples) - middle, 0) // 2 if middle else 0
        signals.append(Signal(record, samples[start:][:middle], fs, bits))
    return signals


def round_trip(signal: Signal, method: str, **target: Any) -> Result:
    x = signal.samples
    archive = sigfold.encode(x, method=method, fs=signal.fs, bits=signal.bits, jobs=1, **target)
    y = sigfold.decode(archive, jobs=1).astype(float)
    return Result(x.size * signal.bits / (8 * len(archive)), float(100 * np.linalg.norm(x - y) / np.linalg.norm(x)), y)


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(head)} |\n|{'---|' * len(head)}")
    for row in rows:
        print(f"| {' | '.join(f'{cell:.1f}' if isinstance(cell, float) else str(cell) for cell in row)} |", flush=True)


class Figures(NamedTuple):
    """A table for docs/benchmarks.md. A benchmark module's `figures()` measures and returns some."""

    title: str
    method: str
    """What was measured and how, in plain sentences."""
    heading: Sequence[str]
    rows: Sequence[Sequence[str]]
    """The first cell names the row."""
