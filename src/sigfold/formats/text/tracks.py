"""Makes tracks of a table's columns: each with its own type, length and rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sigfold._native import text as native
from sigfold.buffers.lazy import LazyArray, LazySlice
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.text import timing
from sigfold.formats.text.encoding import TextDecoder
from sigfold.formats.text.heading import ColumnInfo, Heading
from sigfold.formats.text.layout import MISSING_INTEGER, ColumnSource
from sigfold.formats.text.parsing import ParsedTable
from sigfold.formats.text.table import TextTable
from sigfold.track import Track

_LEAST_PADDING = 16
_LEAST_RATE = 20
"""Times without a unit are taken for seconds if that gives such a rate: milliseconds would give too high a one."""


class _Doubles:
    """The parser's doubles, as another type."""

    def __init__(self, bits: LazyArray, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)
        self._bits = bits

    def __len__(self) -> int:
        return len(self._bits)

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        return self._bits[span].view(np.float64).astype(self.dtype, copy=False)


@dataclass(frozen=True)
class TableTracks:
    tracks: list[Track]
    sources: list[ColumnSource]
    warnings: Sequence[str] = ()


def _track(bits: LazyArray, kind: str, tally: native.ColumnTally, stated: ColumnInfo, complete: bool) -> Track:
    described = partial(
        Track, label=stated.label, unit=stated.unit, fs=stated.fs, bits=stated.bits, exact=stated.is_exact
    )
    if kind == "i":
        # Doubles cannot tell such numbers apart, and no converter gives them: they are clocks or serial numbers.
        return described(bits, exact=True, invalid=None if complete else MISSING_INTEGER)
    if complete and tally.integers == tally.numbers and tally.magnitude < 2**53:
        return described(_Doubles(bits, np.int32 if tally.magnitude < 2**31 else np.int64))
    decimals = tally.decimals
    on_grid = decimals <= 22 and tally.magnitude * 10.0**decimals < 1e15
    return described(_Doubles(bits, np.float64), decimals=decimals if on_grid else None)


def of_lines(parsed: ParsedTable, heading: Heading, decoder: TextDecoder) -> TableTracks:
    """Where each line is a channel."""
    tally, channel_lines = parsed.tally.columns[0], parsed.tally.channel_lines
    limits.CHANNELS.check(len(channel_lines))
    edges = [*(line.start for line in channel_lines), parsed.tally.rows]
    tracks = []
    for line, (start, stop) in zip(channel_lines, pairwise(edges), strict=True):
        stated = replace(heading.columns[0], label=decoder(line.label))
        tracks.append(_track(LazySlice(parsed.samples[0], start, stop), "n", tally, stated, tally.numbers == edges[-1]))
    return TableTracks(tracks, [ColumnSource(len(tracks))])


def of_columns(parsed: ParsedTable, table: TextTable, heading: Heading, hints: Hints) -> TableTracks:
    tallies, stated, rows = parsed.tally.columns, heading.columns, parsed.tally.rows
    own_rates = sum(column.is_time for column in stated) > 1 or len({column.fs for column in stated if column.fs}) > 1
    tracks: dict[int, Track] = {}
    for at, (kind, tally, column) in enumerate(zip(table.kinds, tallies, stated, strict=True)):
        # An empty column that has a name is a dead channel, unless it is for times or remarks.
        named = column.label and not column.is_time and not column.label.lower().startswith(("comment", "note"))
        if kind == "t" or not (tally.numbers or (not tally.words.count and (tally.length or named))):
            continue
        padded = own_rates or (tally.numbers == tally.length > 0 and rows - tally.length >= _LEAST_PADDING)
        length = tally.length if padded else rows
        track = _track(LazySlice(parsed.samples[at], 0, length), kind, tally, column, tally.numbers == length)
        coded = not track.exact and (4 * tally.words.count > tally.numbers or _is_epoch(track))
        tracks[at] = replace(track, exact=True) if coded else track
    lengths = {at: len(track.samples) for at, track in tracks.items()}
    for at, track in tracks.items():
        points = stated[at].length
        if points is not None and points < lengths[at] and timing.before_zeros(track.samples) <= points:
            tracks[at] = replace(track, samples=LazySlice(track.samples, 0, points))
    tracks = _timed(tracks, stated, hints)
    sources = [
        ColumnSource(1, lengths[at] - len(tracks[at].samples)) if at in tracks else ColumnSource(0)
        for at in range(len(stated))
    ]
    found = list(tracks.values())
    other = next((t.fs for t in found if t.fs and hints.fs and abs(t.fs / hints.fs - 1) > 0.01), None)
    warnings = [f"the file gives a rate of {other:g} Hz, which holds in place of fs (--fs)"] if other else []
    return TableTracks(found, sources, warnings)


def _is_epoch(track: Track) -> bool:
    """Whether it starts as the seconds or milliseconds since 1970 do, and never goes back there."""
    head = track.samples[:256]
    return len(head) > 1 and (9e8 < head[0] < 5e9 or 9e11 < head[0] < 5e12) and bool(np.all(head[1:] >= head[:-1]))


def _timed(tracks: dict[int, Track], stated: Sequence[ColumnInfo], hints: Hints) -> dict[int, Track]:
    """A clock times the columns up to the next clock, and the first also those before it."""
    clocks = [at for at in tracks if stated[at].is_time and len(tracks[at].samples)]
    if not clocks:
        return tracks
    families = []
    for clock, end in pairwise([*clocks, len(stated)]):
        own = {at: tracks[at] for at in range(0 if clock == clocks[0] else clock, end) if at in tracks}
        families.append(_family(own, clock, stated[clock].seconds, hints))
    starts = [start for _, start in families if start is not None]
    paces = {(track.fs, len(track.samples)) for own, _ in families for track in own.values() if track.fs}
    rate, length = paces.pop() if len(paces) == 1 else (None, 0)
    timed = {}
    for own, start in families:
        offset = start - min(starts) if start is not None and len(starts) == len(families) else 0.0
        for at, track in own.items():
            # Clocks of two kinds may stand side by side, of which only one tells the rate.
            fs = track.fs or (rate if len(track.samples) == length else None)
            # Nor is a clock of the day, beside one that starts at zero, a late start.
            late = offset if fs and offset * fs < len(track.samples) else 0.0
            timed[at] = track if (fs, late) == (track.fs, 0) else replace(track, fs=fs, start=late)
    return timed


def _family(
    tracks: dict[int, Track], clock: int, seconds: float | None, hints: Hints
) -> tuple[dict[int, Track], float | None]:
    """The tracks of one clock, without the zeros that pad them and with its rate; and its first time in seconds."""
    times = tracks[clock].samples
    length = timing.before_zeros(times)
    pace = timing.pace(LazySlice(times, 0, length))
    # A clock that counts up to zero is not padded.
    if pace and length < len(times) and pace.start + pace.step * length > pace.step / 2:
        for at, track in tracks.items():
            if timing.before_zeros(track.samples) <= length:
                tracks[at] = replace(track, samples=LazySlice(track.samples, 0, length))
    fs = pace.rate(seconds or 1) if pace else None
    if not seconds and (hints.fs or (fs or 0) < _LEAST_RATE):
        fs = None
    # The clock runs at the rate that is stated for its signals.
    rates = {track.fs for track in tracks.values() if track.fs}
    fs = rates.pop() if len(rates) == 1 else fs
    timed = {at: track if track.fs else replace(track, fs=fs) for at, track in tracks.items()}
    return timed, pace.start * seconds if pace and seconds else None
