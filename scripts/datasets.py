"""The real recordings that benchmarks run on. They live in $SIGFOLD_DATA, or in ../shared/data."""

import os
import sys
from collections.abc import Container, Iterator
from pathlib import Path

import numpy as np

import sigfold

DATA = Path(os.environ.get("SIGFOLD_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")


def paths(name: str) -> list[Path]:
    """The recordings of a set, which is named by its folder under DATA or by any path."""
    place = DATA / name if (DATA / name).exists() else Path(name)
    found = [place] if place.is_file() else sorted(p for p in place.glob("*") if p.suffix in (".hea", ".edf", ".bdf"))
    return found or sys.exit(f"no recordings in '{name}': set SIGFOLD_DATA to the folder that holds the sets")


def signals(
    name: str, *, first: bool = False, seconds: float | None = None, only: Container[str] | None = None
) -> Iterator[tuple[str, np.ndarray, float, int]]:
    """Each record's name, its samples less the baseline (channels by time), its rate and its resolution."""
    for path in paths(name):
        if only is not None and path.stem not in only:
            continue
        channels = [channel for channel in sigfold.read(path).channels if not channel.exact]
        head = channels[0]
        channels = [head] if first else [channel for channel in channels if len(channel.samples) == len(head.samples)]
        stop = round(seconds * head.fs) if seconds else None
        rows = [channel.samples[:stop].astype(np.int32) - round(channel.baseline) for channel in channels]
        yield path.stem, np.array(rows), head.fs, head.bits
