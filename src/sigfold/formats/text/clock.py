"""The pace of a column of times: its step from row to row, and where it jumps.

Real clocks are rounded, late, stamped a packet at a time, or interrupted. A jump is a step that stands out from
those that the clock usually takes. Between jumps the times must rise evenly, or they tell nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray

_HEAD, _PIECE = 1 << 16, 1 << 19
_BLOCK = 256
"""Rows among which a jittery clock shows how late it can be."""
_PROBES = 2048
"""Rows of each piece at which the times are compared with an even pace."""
_DRIFT = 1e-3
"""Times may stray from an even pace by this share of the whole duration."""
_MOST_JUMPS, _MOST_JITTERY_JUMPS = 1 << 20, 4096


@dataclass(frozen=True)
class Pace:
    start: float
    """The time of the first row."""
    step: float
    slack: float
    """How uncertain the step is, as a share of it."""
    regular: bool
    """The times were counted and not measured: none is off by more than its rounding."""
    gaps: Sequence[tuple[int, float]] = ()
    """The row after each, and the time that is left out."""
    restarts: Sequence[int] = ()
    """The rows at which the time goes back."""

    def rate(self, seconds: float) -> float | None:
        """The roundest rate that the times allow, given the seconds in their unit."""
        return roundest(1 / max(self.step * seconds, 1e-30), self.slack)


def roundest(rate: float, slack: float) -> float | None:
    """The rate with the fewest digits that is within this share of `rate`, if that is a rate at all."""
    rounded = (float(f"{rate:.{digits}g}") for digits in range(1, 13))
    found = next((each for each in rounded if abs(each / rate - 1) <= slack), rate)
    return found if 1e-12 < found < 1e12 else None


@dataclass(frozen=True)
class _Points:
    rows: NDArray[np.int64]
    times: NDArray[np.float64]

    def __getitem__(self, which: Any) -> "_Points":
        return _Points(self.rows[which], self.times[which])

    def __len__(self) -> int:
        return len(self.rows)

    def lag(self, step: float) -> NDArray[np.float64]:
        """How far each time is behind a clock that takes this step."""
        return self.times - self.rows * step


def _joined(parts: Sequence[_Points]) -> _Points:
    return _Points(np.concatenate([part.rows for part in parts]), np.concatenate([part.times for part in parts]))


def _points(times: LazyArray, start: int, stop: int) -> _Points:
    values = times[start:stop].astype(np.float64, copy=False)
    rows = np.flatnonzero(np.abs(values) < 1e100)
    return _Points(rows + start, values if len(rows) == len(values) else values[rows])


def _pieces(times: LazyArray) -> Iterator[_Points]:
    """The times that are not missing. Each piece begins with the last of the one before."""
    last = None
    for start in range(0, len(times), _PIECE):
        if len(piece := _points(times, start, start + _PIECE)):
            yield piece if last is None else _joined([last, piece])
            last = piece[-1:]


def pace(times: LazyArray) -> Pace | None:
    """None unless the times rise evenly, apart from jumps."""
    head = _points(times, 0, _HEAD)
    steps = np.diff(head.times) / np.diff(head.rows)
    if not np.any(steps > 0):
        return None
    tick = float(np.median(steps[steps > 0]))
    jitter = 0.0 if _is_regular(steps, tick) else _jitter(steps, tick)
    usual = float(steps[np.abs(steps - np.median(steps)) <= max(3 * jitter, tick / 2)].mean()) if jitter else tick
    firsts, lasts, probes = _runs(times, usual, max(3 * jitter, tick / 2))
    jumps = firsts[1:].lag(usual) - lasts[:-1].lag(usual)
    if _are_packets(jumps, float((lasts.times - firsts.times).sum()), jitter):
        jitter = float(np.median(jumps))
        firsts, lasts, probes = _runs(times, usual, 3 * jitter)
        jumps = firsts[1:].lag(usual) - lasts[:-1].lag(usual)
    real = np.ones(len(jumps), bool)
    if len(jumps) > (_MOST_JITTERY_JUMPS if jitter else _MOST_JUMPS) or len(jumps) > max(len(times) / 4, 1):
        real[:] = False
    elif jitter:
        jumps = _lasting(times, firsts, lasts, _step(firsts, lasts))
        real = np.abs(jumps) > 1.5 * jitter
    elif np.count_nonzero((jumps < 0) & (jumps > -1.5 * tick)) > max(len(jumps) / 4, 2):
        # The times lose decimals as they grow.
        real[:] = False
    firsts, lasts = firsts[np.r_[True, real]], lasts[np.r_[real, True]]
    return _fitted(firsts, lasts, probes, jitter, jumps[real] if jitter else None)


def _are_packets(jumps: NDArray[np.float64], between: float, jitter: float) -> bool:
    """Whether the rows came in large packets, and were stamped as they were written. Sweeps with pauses between them
    look much the same, but their times are regular, and mostly their pauses are not so long beside them."""
    return len(jumps) >= 8 and bool(np.median(jumps) * len(jumps) > (1 if jitter else 50) * between)


def _is_regular(steps: NDArray[np.float64], tick: float) -> bool:
    """Whether nearly all steps are alike, and the others are jumps and not the effect of delay or rounding."""
    long = np.flatnonzero((steps > 1.5 * tick) & (steps < 2.5 * tick))
    short = np.count_nonzero(np.abs(steps) < tick / 2)
    if np.mean(np.abs(steps - tick) <= tick / 4) < 0.8 or 4 * short > len(long):
        return False
    spacing = np.diff(long)
    return len(spacing) < 3 or bool(np.mean(np.abs(spacing - np.median(spacing)) <= 1) < 0.8)


def _jitter(steps: NDArray[np.float64], tick: float) -> float:
    """By how much the steps usually differ at most."""
    size = min(_BLOCK, max(len(steps) // 4, 1))
    blocks = np.abs(steps - np.median(steps))[: len(steps) // size * size].reshape(-1, size)
    rounded = np.any(steps == 0)
    return max(float(np.median(blocks.max(axis=1))), tick if rounded else tick / 4)


def _runs(times: LazyArray, step: float, least_jump: float) -> tuple[_Points, _Points, _Points]:
    """The first and the last point of each run of rows between jumps, and some points from all over."""
    firsts, lasts = [], []
    probes: list[_Points] = []
    count = 0
    for piece in _pieces(times):
        if not probes:
            firsts.append(piece[:1])
        if count <= _MOST_JUMPS:
            before = np.flatnonzero(np.abs(np.diff(piece.times) - np.diff(piece.rows) * step) > least_jump)
            firsts.append(piece[before + 1])
            lasts.append(piece[before])
            count += len(before)
        # The stride is odd, so as not to keep step with packets.
        probes.append(piece[np.arange(0, len(piece), len(piece) // _PROBES | 1)])
    return _joined(firsts), _joined([*lasts, piece[-1:]]), _joined(probes)


def _step(firsts: _Points, lasts: _Points) -> float:
    return float((lasts.times - firsts.times).sum() / max((lasts.rows - firsts.rows).sum(), 1))


def _lasting(times: LazyArray, firsts: _Points, lasts: _Points, step: float) -> NDArray[np.float64]:
    """What is left of each jump some rows later: a logger that stalls catches up, and one that loses rows does not.

    Stamps are late and never early, so the least lag on each side is the truest.
    """
    jumps = []
    for start, before, after, stop in zip(firsts.rows, lasts.rows, firsts.rows[1:], lasts.rows[1:], strict=False):
        earlier = _points(times, int(max(start, before - 2 * _BLOCK)), int(before + 1))
        later = _points(times, int(after), int(min(stop, after + 2 * _BLOCK) + 1))
        jumps.append(later.lag(step).min() - earlier.lag(step).min())
    return np.array(jumps)


def _fitted(
    firsts: _Points, lasts: _Points, probes: _Points, jitter: float, jumps: NDArray[np.float64] | None
) -> Pace | None:
    step, duration = _step(firsts, lasts), float((lasts.times - firsts.times).sum())
    if step <= 0:
        return None
    run = np.searchsorted(firsts.rows, probes.rows, "right") - 1
    rows, times = (probes.rows - firsts.rows[run]).astype(np.float64), probes.times - firsts.times[run]
    if jitter:
        # The ends of a run may be late too, so the line goes through all its points.
        counts = np.bincount(run)[run]
        rows, times = (each - np.bincount(run, each)[run] / counts for each in (rows, times))
        step = float(rows @ times) / max(float(rows @ rows), 1)
    misses = times - rows * step
    stray = float(np.quantile(np.abs(misses), 0.98, method="higher"))
    spread = float(np.quantile(np.abs(misses - np.median(misses)), 0.98, method="higher"))
    allowed = max(min(duration / 20, step), _DRIFT * duration, 1.5 * jitter if duration > 50 * jitter else 0)
    if spread > allowed or step <= 0:
        return None
    if jumps is None:
        jumps = (firsts.times[1:] - lasts.times[:-1]) - (firsts.rows[1:] - lasts.rows[:-1]) * step
    # One wrong stamp makes two jumps that undo each other.
    undone = (np.diff(firsts.rows[1:]) <= 2) & (np.abs(jumps[1:] + jumps[:-1]) < max(step / 2, jitter))
    kept = ~(np.r_[undone, False] | np.r_[False, undone])[: len(jumps)]
    after, jumps = firsts.rows[1:][kept], jumps[kept]
    return Pace(
        start=float(firsts.lag(step)[0]),
        step=step,
        slack=max(max(stray, 2 * spread if jitter else 0) * len(firsts) ** 0.5 / duration, 1e-12),
        regular=not jitter,
        gaps=list(zip(after[jumps > 0].tolist(), jumps[jumps > 0].tolist(), strict=True)),
        restarts=after[jumps < -1.5 * step].tolist(),
    )
