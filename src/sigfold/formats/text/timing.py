"""What a column of time tells of the signals beside it: their rate, their start, and where they end."""

from dataclasses import dataclass

import numpy as np

from sigfold.buffers.lazy import LazyArray, pieces

_JITTER = 1e-3
"""Time stamps may stray from an even pace by this share of the whole duration."""


@dataclass(frozen=True)
class Pace:
    start: float
    step: float
    slack: float
    """How uncertain the step is, as a share of it."""

    def rate(self, seconds: float) -> float | None:
        """The roundest rate that the times allow, given the seconds in their unit."""
        exact = 1 / max(self.step * seconds, 1e-30)
        rounded = (float(f"{exact:.{digits}g}") for digits in range(1, 13))
        found = next((rate for rate in rounded if abs(rate / exact - 1) <= self.slack), exact)
        return found if 1e-12 < found < 1e12 else None


def pace(times: LazyArray) -> Pace | None:
    """None unless the times rise evenly."""
    count = len(times)
    first, last = (float(times[at : at + 1][0]) if count > 1 else 0.0 for at in (0, count - 1))
    if not 0 < last - first < 1e300:
        return None
    step, done, stray = (last - first) / (count - 1), 0, 0.0
    for piece in pieces(times):
        with np.errstate(all="ignore"):
            misses = np.abs(piece - (first + step * np.arange(done, done + len(piece))))
        done, stray = done + len(piece), max(stray, float(np.fmax.reduce(misses, initial=0)))
    if stray > max(step * min(count / 20, 1), _JITTER * (last - first)):
        return None
    return Pace(first, step, max(stray / (last - first), 1e-12))


def before_zeros(column: LazyArray) -> int:
    """The length without the zeros at the end."""
    stop, size = len(column), 16
    while stop:
        start = max(stop - size, 0)
        if len(others := np.flatnonzero(column[start:stop] != 0)):
            return start + int(others[-1]) + 1
        stop, size = start, min(16 * size, 1 << 19)
    return 0
