"""When a recording was made: its start, its gaps, and what happened in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import UsageError

_ROUNDING = 1e-9
"""Times that differ by fewer seconds are the same."""


@dataclass(frozen=True, order=True, slots=True)
class Annotation:
    """An event or a period in a recording: a stimulus, a heartbeat, a sleep stage.

    Args:
        onset: Seconds since the recording started, gaps included. A part that was read with `start` keeps this clock.
        duration: Seconds; 0 for an instant.
        text: What happened.

    Example:
        >>> import sigfold
        >>> sigfold.Annotation(1.25, 2.0, "grip")
        Annotation(onset=1.25, duration=2.0, text='grip')
    """

    onset: float
    duration: float = 0.0
    text: str = ""

    def __post_init__(self) -> None:
        try:
            valid = math.isfinite(self.onset) and 0 <= self.duration < math.inf and isinstance(self.text, str)
        except TypeError:
            valid = False
        if not valid:
            raise UsageError(f"an annotation is an onset, a duration of 0 or more seconds, and a text; {self} is not")


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordingInfo:
    """All that is known of a recording but its channels."""

    started: str | None = None
    """The date and time of the start, as far as the file states them, in ISO 8601."""
    gaps: tuple[tuple[float, float], ...] = ()
    """Interruptions that the samples skip: the seconds of signal before each, and its length in seconds."""
    extras: tuple[str, ...] = ()
    """What else the source holds, in words ("12 annotations"). Only its own format carries these."""
    annotations: Sequence[Annotation] = ()
    """In the order of their onsets."""

    def __post_init__(self) -> None:
        annotations = tuple(self.annotations)
        if not all(isinstance(each, Annotation) for each in annotations):
            raise UsageError("annotations must each be a sigfold.Annotation(onset, duration, text)")
        object.__setattr__(self, "annotations", tuple(sorted(annotations, key=lambda each: each.onset)))

    def described(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(RecordingInfo)}

    def elapsed(self, seconds: NDArray[np.float64] | float) -> NDArray[np.float64]:
        """From seconds of signal to seconds since the start, which count the gaps."""
        places, lengths = np.array(self.gaps, np.float64).reshape(-1, 2).T
        skipped = np.concatenate([[0], np.cumsum(lengths)])
        # The allowance puts a sample that is at a gap but for rounding after it.
        return np.asarray(seconds + skipped[np.searchsorted(places, np.add(seconds, _ROUNDING), "right")])

    def moment(self, seconds: float) -> datetime | None:
        """When the signal had run for so long, if the date is known."""
        try:
            return datetime.fromisoformat(self.started or "") + timedelta(seconds=float(self.elapsed(seconds)))
        except (ValueError, OverflowError):
            return None


def annotations_between(info: RecordingInfo, start: float | None, stop: float | None) -> list[Annotation]:
    """Those of which some part lies from `start` up to but not including `stop`, in seconds of signal."""
    # The allowance puts an onset that is at either end but for rounding after it.
    first = float(info.elapsed(start)) - _ROUNDING if start else -math.inf
    end = math.inf if stop is None else float(info.elapsed(stop)) - _ROUNDING
    return [
        each
        for each in info.annotations
        if each.onset < end and (first <= each.onset or first + 2 * _ROUNDING < each.onset + each.duration)
    ]


def without_gaps(info: RecordingInfo, annotations: Sequence[Annotation]) -> list[Annotation]:
    """The annotations in seconds of signal, for a format that closes gaps. A time inside a gap moves to its edge."""
    if not info.gaps or not annotations:
        return list(annotations)
    places, lengths = np.array(info.gaps, np.float64).T
    skipped = np.concatenate([[0], np.cumsum(lengths)])
    times = np.array([(each.onset, each.onset + each.duration) for each in annotations])
    # Time stamps may go backwards, and a search needs them in order.
    passed = np.searchsorted(np.maximum.accumulate(places + skipped[1:]), times + _ROUNDING, "right")
    closed = np.minimum(times - skipped[passed], np.append(places, np.inf)[passed])
    return [
        Annotation(round(onset, 9), max(round(end - onset, 9), 0.0), each.text)
        for each, (onset, end) in zip(annotations, closed.tolist(), strict=True)
    ]


@dataclass(frozen=True)
class Sampling:
    """What a channel and its recording say in place of a time for each sample."""

    fs: float
    start: float
    gaps: tuple[tuple[float, float], ...]


def regular_sampling(seconds: NDArray[np.float64]) -> Sampling | None:
    """The sampling that gives each of these times to within half a sample, if there is one with few gaps."""
    with np.errstate(all="ignore"):
        steps = np.diff(seconds)
        if not len(steps) or not np.all(np.isfinite(steps) & (steps > 0)):
            return None
        is_gap = steps > 1.75 * np.median(steps)
        measured = float(1 / steps[~is_gap].mean())
    if is_gap.sum() > max(len(steps) // 20, 1) or not math.isfinite(measured):
        return None
    firsts = np.concatenate([[0], np.flatnonzero(is_gap) + 1])
    run = np.concatenate([[0], np.cumsum(is_gap)])
    offsets, counts = seconds - seconds[firsts][run], np.arange(len(seconds)) - firsts[run]

    def error(fs: float) -> float:
        return float(np.abs(offsets * fs - counts).max())

    if (least := error(measured)) > 0.5:
        return None
    # Times are rounded, so the rate of the fewest digits that fits them about as well is likely the true one.
    rates = (float(f"{measured:.{digits}g}") for digits in range(1, 18))
    fs = next(rate for rate in rates if error(rate) <= min(2 * least + 1e-6, 0.5))
    places = seconds[0] + firsts[1:] / fs
    lengths = np.diff(seconds[firsts]) - np.diff(firsts) / fs
    return Sampling(fs, float(seconds[0]), tuple(zip(places.tolist(), lengths.round(9).tolist(), strict=True)))
