"""Makes tracks of a table's columns: each with its own type and length."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sigfold._native import text as native
from sigfold.buffers.lazy import LazyArray, LazySlice
from sigfold.buffers.spool import Spool
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.text import stamps, timing
from sigfold.formats.text.encoding import TextDecoder
from sigfold.formats.text.heading import ColumnInfo, Heading
from sigfold.formats.text.layout import MISSING_INTEGER, ColumnSource
from sigfold.formats.text.parsing import ParsedTable
from sigfold.formats.text.sections import Section
from sigfold.track import Track

_LEAST_PADDING = 16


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
    sources: list[ColumnSource]
    timing: timing.Timing


def _track(bits: LazyArray, kind: str, tally: native.ColumnTally, stated: ColumnInfo, complete: bool) -> Track:
    described = partial(Track, label=stated.label, unit=stated.unit, fs=stated.fs, bits=stated.bits)
    if kind == "i":
        # Doubles cannot tell such numbers apart, and no converter gives them.
        reason = "its integers are so long that they are clocks or serial numbers"
        return described(bits, exact=True, locked=True, reason=reason, invalid=None if complete else MISSING_INTEGER)
    described = partial(described, exact=bool(stated.why_exact), reason=stated.why_exact)
    if complete and tally.integers == tally.numbers and tally.magnitude < 2**53:
        return described(_Doubles(bits, np.int32 if tally.magnitude < 2**31 else np.int64))
    decimals = tally.decimals
    on_grid = decimals <= 22 and tally.magnitude * 10.0**decimals < 1e15
    return described(_Doubles(bits, np.float64), decimals=decimals if on_grid else None)


def of_lines(parsed: ParsedTable, heading: Heading, decoder: TextDecoder, hints: Hints) -> TableTracks:
    """Where each line is a channel."""
    tally, channel_lines = parsed.tally.columns[0], parsed.tally.channel_lines
    limits.CHANNELS.check(len(channel_lines))
    edges = [*(line.start for line in channel_lines), parsed.tally.rows]
    tracks = []
    for line, (start, stop) in zip(channel_lines, pairwise(edges), strict=True):
        stated = replace(heading.columns[0], label=decoder(line.label))
        tracks.append(_track(LazySlice(parsed.samples[0], start, stop), "n", tally, stated, tally.numbers == edges[-1]))
    if heading.rate_is_a_guess and hints.fs:
        tracks = [replace(track, fs=hints.fs) for track in tracks]
    return TableTracks([ColumnSource(len(tracks))], timing.Timing(dict(enumerate(tracks))))


def of_columns(parsed: ParsedTable, section: Section, hints: Hints, spool: Spool) -> TableTracks:
    heading = section.heading
    tracks = _columns(parsed, section)
    lengths = {at: len(track.samples) for at, track in tracks.items()}
    for at, track in tracks.items():
        points = heading.columns[at].length
        if points is not None and points < lengths[at] and timing.before_zeros(track.samples) <= points:
            tracks[at] = replace(track, samples=LazySlice(track.samples, 0, points))
    seconds = None
    if parsed.stamps is not None:
        seconds = stamps.past_midnight(_Doubles(parsed.stamps, np.float64), spool)
        heading = replace(heading, started=heading.started or stamps.first_moment(section.table))
    rows = dict(zip(section.skips, parsed.tally.rows_before_skips, strict=False))
    blocks = [(rows[repeat.start, repeat.stop], repeat.started) for repeat in section.repeats]
    found = timing.timed(tracks, heading, seconds, blocks, hints)
    sources = [
        ColumnSource(1, lengths[at] - len(found.tracks[at].samples)) if at in tracks else ColumnSource(0)
        for at in range(len(heading.columns))
    ]
    return TableTracks(sources, found)


def _columns(parsed: ParsedTable, section: Section) -> dict[int, Track]:
    """The columns that are channels, without the empty cells that pad short ones."""
    heading, rows = section.heading, parsed.tally.rows
    own_rates = sum(column.is_time for column in heading.columns) > 1 or heading.has_several_rates
    tracks = {}
    columns = zip(section.table.kinds, parsed.tally.columns, heading.columns, strict=True)
    for at, (kind, tally, column) in enumerate(columns):
        # An empty column that has a name is a dead channel, unless it is for times or remarks.
        named = column.label and not column.is_time and not column.label.lower().startswith(("comment", "note"))
        if kind == "t" or not (tally.numbers or (not tally.words.count and (tally.length or named))):
            continue
        padded = own_rates or (tally.numbers == tally.length > 0 and rows - tally.length >= _LEAST_PADDING)
        length = tally.length if padded else rows
        track = _track(LazySlice(parsed.samples[at], 0, length), kind, tally, column, tally.numbers == length)
        reason = ""
        if not track.exact and 4 * tally.words.count > tally.numbers:
            reason = "its column holds words as well as numbers"
        elif not track.exact and tally.magnitude > 9e8 and stamps.epoch_unit(track.samples):
            reason = "it counts the time since 1970"
        if reason:
            track = replace(track, exact=True, reason=reason)
        # The dates in the columns of text are stored as steps from this one.
        tracks[at] = replace(track, declared=heading.declared, locked=track.locked or at == parsed.reference)
    return tracks
