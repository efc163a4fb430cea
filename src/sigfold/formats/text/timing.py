"""What a table's clocks tell of the signals beside them: their rate, their start, their gaps and where they end."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from sigfold.buffers.lazy import LazyArray, LazySlice
from sigfold.formats.hints import Hints
from sigfold.formats.text.clock import Pace, pace
from sigfold.formats.text.heading import TIME_COLUMN, Heading
from sigfold.formats.text.stamps import epoch_moment, epoch_unit
from sigfold.terminal import counted
from sigfold.track import Track

_LEAST_RATE, _LEAST_SURE_RATE = 20, 100
"""Times without a unit are taken for seconds if that gives such a rate: milliseconds would give too high a one."""
_LEAST_UNNAMED_ROWS = 16
_AGREEMENT = 0.05
"""Rates that differ by a smaller share are the same rate, measured by two clocks."""
_MOST_GAPS = 4096
_LEAST_PAUSE = 0.05
"""Seconds between two blocks that count as a gap. The dates over blocks are no more exact than that."""


@dataclass
class Timing:
    tracks: dict[int, Track]
    """By their columns."""
    started: str | None = None
    first_time: float = 0.0
    """Seconds that the column of time shows at the first row."""
    gaps: list[tuple[float, float]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Clock:
    pace: Pace
    seconds: float | None
    """In its unit, if that is known."""
    absolute: bool = False
    """It tells the time of day, and not the time elapsed."""

    def unit_at(self, fs: float) -> float | None:
        """The seconds in its unit, if it can run at this rate."""
        units = [self.seconds] if self.seconds else [1, 1e-3, 1e-6, 1e-9]
        return next((unit for unit in units if abs(self.pace.step * unit * fs - 1) < _AGREEMENT), None)


@dataclass
class _Family:
    """The columns that one clock times. Other clocks may stand beside it."""

    columns: Sequence[int]
    clocks: list[_Clock]
    fs: float | None = None

    def running(self) -> list[tuple[_Clock, float]]:
        """The clocks that keep the family's rate, each with the seconds in its unit."""
        return [(clock, unit) for clock in self.clocks if self.fs and (unit := clock.unit_at(self.fs))]


def before_zeros(column: LazyArray) -> int:
    """The length without the zeros at the end."""
    stop, size = len(column), 16
    while stop:
        start = max(stop - size, 0)
        if len(others := np.flatnonzero(column[start:stop] != 0)):
            return start + int(others[-1]) + 1
        stop, size = start, min(16 * size, 1 << 19)
    return 0


def timed(
    tracks: dict[int, Track],
    heading: Heading,
    stamps: LazyArray | None,
    blocks: Sequence[tuple[int, str | None]],
    hints: Hints,
) -> Timing:
    """`stamps` are the seconds in a column of text. `blocks` has the row and the date of each repeated heading."""
    timing = Timing(dict(tracks), heading.started)
    families = _families(timing, heading, stamps)
    for family in families:
        family.fs = _rate(family, timing, heading, hints)
    lengths = {(family.fs, len(timing.tracks[at].samples)) for family in families if family.fs for at in family.columns}
    for family in families:
        # Clocks of two kinds may stand apart, of which only one tells the rate.
        if not family.fs and len(lengths) == 1:
            fs, length = next(iter(lengths))
            family.fs = fs if all(len(timing.tracks[at].samples) == length for at in family.columns) else None
        for at in family.columns:
            own = timing.tracks[at].fs if heading.has_several_rates else None
            timing.tracks[at] = replace(timing.tracks[at], fs=own or family.fs)
    _place_starts(timing, families)
    _find_gaps(timing, families, blocks)
    return timing


def _families(timing: Timing, heading: Heading, stamps: LazyArray | None) -> list[_Family]:
    """A column of time times those up to the next, and the first also those before it."""
    tracks, stated = timing.tracks, heading.columns
    named = [at for at in tracks if stated[at].is_time and len(tracks[at].samples)]
    families = []
    for number, (start, stop) in enumerate(pairwise([0, *named[1:], len(stated)])):
        family = _Family([at for at in range(start, stop) if at in tracks], [])
        if named and (found := _unpadded(tracks, named[number], family.columns)):
            epoch = epoch_unit(tracks[named[number]].samples)
            family.clocks.append(_Clock(found, epoch or stated[named[number]].seconds, bool(epoch)))
        families.append(family)
    clocks = families[0].clocks
    if stamps is not None and (found := pace(stamps)):
        clocks.append(_Clock(found, 1, absolute=True))
    for at, track in tracks.items():
        if track.exact and at not in named and (epoch := epoch_unit(track.samples)) and (found := pace(track.samples)):
            clocks.append(_Clock(found, epoch, absolute=True))
    if not named and (found := _unnamed_time(tracks)):
        clocks.append(_Clock(found, None))
    return families


def _unpadded(tracks: dict[int, Track], clock: int, columns: Sequence[int]) -> Pace | None:
    """The clock's pace. Zeros that pad it to the length of faster ones are taken off it and its signals."""
    length = before_zeros(tracks[clock].samples)
    found = pace(LazySlice(tracks[clock].samples, 0, length))
    # A clock that counts up to zero is not padded.
    if found and length < len(tracks[clock].samples) and found.start + found.step * length > found.step / 2:
        for at in columns:
            if before_zeros(tracks[at].samples) <= length:
                tracks[at] = replace(tracks[at], samples=LazySlice(tracks[at].samples, 0, length))
    return found


def _unnamed_time(tracks: dict[int, Track]) -> Pace | None:
    """Of a first column with no name that rises by fractions. It may follow a column of row numbers."""
    for at in list(tracks)[: min(2, len(tracks) - 1)]:
        track = tracks[at]
        head = track.samples[:64]
        if track.label.strip("0123456789") or len(head) < _LEAST_UNNAMED_ROWS or np.mean(head[1:] >= head[:-1]) < 0.9:
            break
        found = pace(track.samples)
        if not found:
            break
        if found.step < 0.9:
            tracks[at] = replace(track, exact=True, reason=TIME_COLUMN)
            return found
    return None


def _rate(family: _Family, timing: Timing, heading: Heading, hints: Hints) -> float | None:
    """What the file states or its clocks show. The user's rate beats a guess, and settles a conflict."""
    rates = {timing.tracks[at].fs for at in family.columns} - {None}
    if len(rates) > 1:
        return None
    stated = rates.pop() if rates else None
    sure = [clock for clock in family.clocks if clock.seconds]
    shown = sure[0].pace.rate(sure[0].seconds or 1) if sure else None
    if stated and shown and not any(clock.unit_at(stated) for clock in sure):
        # Stamps that are not regular may be those of a logger that lost rows, or copied them later.
        fs = shown if sure[0].pace.regular or heading.rate_is_a_guess else stated
        fs = next((rate for rate in (stated, shown) if hints.fs and abs(rate / hints.fs - 1) < _AGREEMENT), fs)
        timing.warnings.append(
            f"its heading gives a rate of {stated:g} Hz and its times one of {shown:g} Hz; {fs:g} Hz is taken, "
            "unless fs (--fs) names the other"
        )
        return fs
    if stated and (shown or not heading.rate_is_a_guess):
        return stated
    if shown and hints.fs and not sure[0].pace.regular and sure[0].unit_at(hints.fs):
        return hints.fs
    if shown or hints.fs:
        return shown or hints.fs
    guess = family.clocks[0].pace.rate(1) if family.clocks else None
    if not guess or guess < _LEAST_RATE or (stated and family.clocks[0].unit_at(stated)):
        return stated
    if guess < _LEAST_SURE_RATE:
        timing.warnings.append(f"its times have no unit; as seconds they give {guess:g} Hz. If not, give fs (--fs)")
    return guess


def _place_starts(timing: Timing, families: Sequence[_Family]) -> None:
    starts = []
    for family in families:
        running = family.running()
        starts += [(family, clock.pace.start * unit) for clock, unit in running if not clock.absolute][:1]
        for clock, unit in running:
            # A date says more than a time of day alone.
            if clock.absolute and "T" not in (timing.started or ""):
                timing.started = epoch_moment(clock.pace.start * unit) or timing.started
    timing.first_time = round(min((start for _, start in starts), default=0.0), 9)
    for family, start in starts:
        late = round(start - timing.first_time, 9)
        for at in family.columns:
            # A clock that starts long after the others have ended counts from some other moment.
            if 0 < late * (family.fs or 0) < len(timing.tracks[at].samples):
                timing.tracks[at] = replace(timing.tracks[at], start=late)


def _find_gaps(timing: Timing, families: Sequence[_Family], blocks: Sequence[tuple[int, str | None]]) -> None:
    running = [(family.fs or 1, clock.pace, unit) for family in families for clock, unit in family.running()]
    restarts = {row for _, found, _ in running for row in found.restarts} - {row for row, _ in blocks}
    if restarts:
        timing.warnings.append(
            f"its time goes back {counted(len(restarts), 'time')}, first after {counted(min(restarts), 'row')}; "
            "the rows are read end to end"
        )
    gaps: dict[int, float] = {}
    fs, found, unit = next((each for each in running if each[1].gaps), (families[0].fs, None, 1))
    if found:
        gaps = {row: length * unit for row, length in found.gaps}
    if fs:
        gaps = {**_pauses(timing.started, blocks, fs), **gaps}
    if not fs or not gaps:
        return
    shared = all(len(other.gaps) == len(gaps) for rate, other, _ in running if rate != fs)
    if len(gaps) > _MOST_GAPS or not shared:
        why = "too many to list" if shared else "not in all its clocks"
        timing.warnings.append(
            f"its times show {counted(len(gaps), 'gap')} of {sum(gaps.values()):.4g} s in all, {why}; "
            "only its column of time has the true times"
        )
    else:
        timing.gaps = [(row / fs, round(length, 9)) for row, length in sorted(gaps.items())]


def _pauses(started: str | None, blocks: Sequence[tuple[int, str | None]], fs: float) -> dict[int, float]:
    """The seconds between blocks whose headings say when each began."""
    pauses = {}
    for (first_row, first), (row, second) in pairwise([(0, started), *blocks]):
        try:
            elapsed = (datetime.fromisoformat(second or "") - datetime.fromisoformat(first or "")).total_seconds()
        except (ValueError, TypeError):
            continue
        if (pause := elapsed - (row - first_row) / fs) > max(_LEAST_PAUSE, 1 / fs):
            pauses[row] = pause
    return pauses
