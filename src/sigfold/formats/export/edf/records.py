"""How long a data record is, when each one starts, and which samples go into it.

EDF+ has gaps only between records, and every record is whole. Where no duration fits, a channel holds its last value,
which makes no step in a signal and no event in a trigger.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.formats.export.codes import Digitised
from sigfold.formats.export.conversion import Conversion
from sigfold.formats.export.edf.signals import spelled
from sigfold.formats.export.timing import frames_needed, shortest_frame
from sigfold.terminal import counted

MOST_RECORDS = 99_999_999
# In samples. The specification recommends 61,440 bytes; EDFlib refuses more than 10 MiB of EDF, or 15 of BDF.
_USUAL_RECORD, LARGEST_RECORD = 30_720, 5 << 20
_TRIES = 200


def is_wasteful(samples: int, records: int) -> bool:
    """Whether a time stamp in each record of so many samples would take much of a large file."""
    return samples < 32 and records > 20_000


def _divisors(number: int) -> set[int]:
    return {n for low in range(1, math.isqrt(number) + 1) if not number % low for n in (low, number // low)}


def choose_duration(conversion: Conversion, lengths: Sequence[int], stamped: bool) -> tuple[str, list[int]]:
    """A record's seconds and each channel's samples in it: about a second, and needing no padding if any does.

    `stamped` says that each record must have a time stamp.
    """
    rates = conversion.rates()
    frame, counts = shortest_frame(rates)
    frames, width = frames_needed(lengths, counts), sum(counts)
    between_gaps = math.gcd(*(round((place - conversion.start) / frame) for place, _ in conversion.gaps))
    ideal = max(min(round(1 / frame), _USUAL_RECORD // width), 1)
    choices = []
    for n in {*_divisors(frames), *_divisors(between_gaps), frame.denominator, *range(ideal, ideal + _TRIES)}:
        if n * width <= LARGEST_RECORD and frames <= n * MOST_RECORDS:
            text = spelled(float(n * frame))
            if "e" not in text and Decimal(text) == n * frame:
                # Readers divide the count by the duration, and should get the very rate.
                inexact = n * counts[0] / float(text) != float(counts[0] / frame)
                faults = stamped and is_wasteful(n * width, frames // n), between_gaps % n > 0, frames % n > 0
                choices.append((faults, abs(math.log(n / ideal)) + (3 if inexact else 0), n, text))
    if choices:
        *_, n, text = min(choices)
        return text, [n * count for count in counts]

    def error(text: str) -> float:
        return max(abs(round(rate * float(text)) / float(text) / rate - 1) for rate in set(rates))

    slowest = min(rates)
    first = math.ceil(slowest)
    text = min((spelled(count / slowest) for count in range(first, first + 10 * _TRIES)), key=error)
    conversion.note(
        f"{conversion.kind} cannot spell the sampling rates exactly; they are off by {100 * error(text):.1g}%"
    )
    return text, [round(rate * float(text)) for rate in rates]


@dataclass
class _Runs:
    """The runs of samples between gaps, for the channels of one rate."""

    count: int
    """Samples a record."""
    edges: list[int]
    """Where each run starts, and the last ends, in samples since the start of the export."""
    places: list[int]
    """Where each starts in the file, in a channel's samples."""

    @property
    def end(self) -> int:
        """Of the runs that have their places."""
        return self.places[-1] + self.edges[len(self.places)] - self.edges[len(self.places) - 1]


class Schedule:
    def __init__(self, conversion: Conversion, lengths: Sequence[int], duration: float, counts: Sequence[int]) -> None:
        self._runs: dict[float, _Runs] = {}
        rates = conversion.rates()
        for fs, count in dict(zip(rates, counts, strict=True)).items():
            length = max(length for length, rate in zip(lengths, rates, strict=True) if rate == fs)
            cuts = (min(math.ceil((place - conversion.start) * fs - 1e-6), length) for place, _ in conversion.gaps)
            self._runs[fs] = _Runs(count, [0, *cuts, length], [0])
        self.stretches = [(0, 0.0)]
        """The records that do not follow the one before at once: each one's index, and its seconds from the first."""
        skipped, filled, closed = 0.0, 0, 0
        for place, seconds in conversion.gaps:
            skipped += max(seconds, 0)
            due, (first, began) = place - conversion.start + skipped, self.stretches[-1]
            if seconds <= 0:
                closed += 1
            elif due > began + (self.records - first) * duration - 1e-9:
                first, began = self.records, due
                self.stretches.append((first, began))
            else:
                filled += 1
            for fs, runs in self._runs.items():
                runs.places.append(max(first * runs.count + round((due - began) * fs), runs.end))
        if filled:
            gaps = counted(filled, "gap")
            conversion.note(f"{conversion.kind} has gaps only between records, so the last value is held across {gaps}")
        if closed:
            steps = counted(closed, "step")
            conversion.note(f"{conversion.kind}'s time cannot go backwards, so {steps} back will be closed up")

    @property
    def records(self) -> int:
        return max(-(-runs.end // runs.count) for runs in self._runs.values())

    def placed(self, codes: Digitised, lead: int) -> "Placed":
        runs = self._runs[codes.track.fs or 0]
        return Placed(codes, np.array(runs.edges) - lead, np.array(runs.places))


@dataclass(frozen=True)
class Placed:
    """A channel as the file has it, padding included."""

    codes: Digitised
    edges: NDArray[np.int64]
    """Where each run starts, and the last ends, in the channel's own samples."""
    places: NDArray[np.int64]

    def _sources(self, places: NDArray[np.int64]) -> NDArray[np.int64]:
        run = self.places.searchsorted(places, "right") - 1
        index = np.minimum(self.edges[run] + places - self.places[run], self.edges[run + 1] - 1)
        return np.asarray(index.clip(0, len(self.codes.track.samples) - 1))

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        first, last = self._sources(np.array([span.start, span.stop - 1])).tolist()
        codes = self.codes[first : last + 1]
        if len(codes) == span.stop - span.start:
            return codes
        return np.asarray(codes[self._sources(np.arange(span.start, span.stop)) - first])
