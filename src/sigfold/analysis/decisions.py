"""Which tracks of a recording a lossy target may change. In doubt a track stays exact, and each has its reason."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.excerpt import around_extremes, opening, spread_over
from sigfold.analysis.markers import marked
from sigfold.analysis.waveforms import LONGER_THAN_TABLES, Kind, is_smooth, kind_of, switches
from sigfold.metrics import energy
from sigfold.recording import ChannelInfo
from sigfold.track import Track

Names = Sequence[str | int]

NAMED_EXACT = "--exact names it"
NAMED_LOSSY = "--lossy names it"
_GIVEN = "it was given as a signal"
_DECLARED = "its file declares it a signal"
_NOT_A_SIGNAL = "its file does not hold it as a signal"
_TIMED = "it is noise-like, and sampled like a waveform"
_RESULTS = "it is part of a table of results"

_SHORTEST_NOISE = 256
_WIDEST_SQUARE = 1024
_SLOWEST_WAVEFORM = 20
"""Hertz. What comes more slowly is a result for each window or beat, or too small a part of a file to matter."""
_FEWEST_KEYED_ROWS = 1000
"""A table with keys, no rate and fewer rows is seldom a recording, and there is little to gain from it."""
_KEYS = (Kind.COUNTER, Kind.CODES, Kind.STAIRCASE, Kind.SCATTERED)
_MOST_KEYS = 8
_FEWEST_AMPLIFIED = 4


def matching(channels: Sequence[ChannelInfo], name: str | int) -> list[int]:
    """The channels with this label; or else this index; or else those that it matches as a shell pattern."""
    if found := [at for at, channel in enumerate(channels) if channel.label == name]:
        return found
    if str(name).isdecimal():
        return [int(name)] if int(name) < len(channels) else []
    # Labels such as emg[3] hold brackets, so those are first taken as they stand.
    for pattern in (str(name).replace("[", "[[]"), str(name)):
        if found := [at for at, channel in enumerate(channels) if fnmatchcase(channel.label, pattern)]:
            return found
    return []


def named(tracks: Sequence[Track], exact: Names = (), lossy: Names = ()) -> list[Track]:
    """The tracks with the caller's word applied. `exact` wins, except that "*" stands for all that are not `lossy`."""
    freed = {at for name in lossy for at in matching(tracks, name)}
    kept = {at for name in exact for at in matching(tracks, name) if name != "*" or at not in freed}
    found = list(tracks)
    for at in kept | freed:
        if not tracks[at].locked:
            found[at] = replace(tracks[at], exact=at in kept, reason=NAMED_EXACT if at in kept else NAMED_LOSSY)
    return found


def decide(tracks: Sequence[Track], exact: Names = (), lossy: Names = (), given: bool = False) -> list[Track]:
    """All the tracks of a recording, with `exact` and `reason` set.

    A track must show that it is a waveform. One that is `declared` need only not look like something else; and of
    tracks that are `given` as signals, only plain counters, clocks and codes stay exact.
    """
    found = [marked(track) for track in tracks] if given else _by_evidence(tracks)
    found = [
        track if track.reason else replace(track, reason=_NOT_A_SIGNAL if track.exact else _GIVEN) for track in found
    ]
    return named(found, exact, lossy)


def _by_evidence(tracks: Sequence[Track]) -> list[Track]:
    tables: dict[object, list[int]] = {}
    for at, track in enumerate(tracks):
        tables.setdefault((len(track.samples), track.fs), []).append(at)
    found = list(tracks)
    for members in tables.values():
        for at, track in zip(members, _Table([tracks[at] for at in members]).decided(), strict=True):
            found[at] = track
    return found


class _Table:
    """Tracks of one length and rate, which say something about each other."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        self._tracks = [marked(track) for track in tracks]
        self._length, self._fs = len(tracks[0].samples), tracks[0].fs
        self._kinds, self._signed = zip(*map(self._examined, self._tracks), strict=True)

    def _examined(self, track: Track) -> tuple[Kind, bool]:
        """Its kind, and whether it takes both signs."""
        if track.exact:
            return Kind.CODES, False
        excerpt = spread_over(track)
        kind = kind_of(excerpt)
        # Noise may be all that lies between a trigger's few pulses.
        if kind is Kind.NOISE and self._length > LONGER_THAN_TABLES and switches(around_extremes(track)):
            kind = Kind.SWITCH
        return kind, bool(excerpt.values.min(initial=0) < 0 < excerpt.values.max(initial=0))

    def decided(self) -> list[Track]:
        results, timed = self._holds_results(), self._is_timed()
        benefits = [Kind.SHORT, Kind.NOISE]
        if self._carries_test_signal():
            benefits.append(Kind.SWITCH)
        # Noise about an offset that no waveform has is another quantity: a battery's voltage, the time between packets.
        centred = {signed for kind, signed in zip(self._kinds, self._signed, strict=True) if kind is Kind.WAVEFORM}
        found = []
        for track, kind, signed in zip(self._tracks, self._kinds, self._signed, strict=True):
            if track.exact:
                found.append(track)
            elif track.declared and kind in benefits:
                found.append(replace(track, reason=_DECLARED))
            elif results and not track.declared and kind in (Kind.WAVEFORM, Kind.NOISE):
                found.append(replace(track, exact=True, reason=_RESULTS))
            elif timed and kind is Kind.NOISE and (signed or centred != {True}):
                found.append(replace(track, reason=_TIMED))
            else:
                found.append(replace(track, exact=kind is not Kind.WAVEFORM, reason=kind.value))
        return found

    def _carries_test_signal(self) -> bool:
        """Whether many channels switch as one and none is a waveform: an amplifier's square wave, and no switches."""
        switched = [track for track, kind in zip(self._tracks, self._kinds, strict=True) if kind is Kind.SWITCH]
        if len(switched) < _FEWEST_AMPLIFIED or Kind.WAVEFORM in self._kinds:
            return False
        first, *others = (opening(track).values for track in switched)
        if len(first) < 2 or any(len(each) != len(first) for each in others):
            return False
        states = [each > (each.min() + each.max()) / 2 for each in (first, *others)]
        return bool(0.1 < states[0].mean() < 0.9 and np.median([np.mean(each == states[0]) for each in states]) > 0.95)

    def _is_timed(self) -> bool:
        """Whether the rows are samples in time, so that even white noise among them is a signal."""
        waveforms, noises = self._kinds.count(Kind.WAVEFORM), self._kinds.count(Kind.NOISE)
        if self._length < _SHORTEST_NOISE:
            return False
        if waveforms >= noises:
            return True
        # A rate may have been given for a whole folder, so it does not outweigh a column of identifiers.
        return bool(self._fs) and (waveforms > 0 or Kind.SCATTERED not in self._kinds)

    def _holds_results(self) -> bool:
        """A square matrix; a slow series; or, with no rate, keys beside few rows or beside columns that they order."""
        if self._fs and self._fs < _SLOWEST_WAVEFORM:
            return True
        if len(self._tracks) == self._length <= _WIDEST_SQUARE:
            return self._kinds.count(Kind.WAVEFORM) < 0.9 * self._length
        if self._fs or self._length >= LONGER_THAN_TABLES or all(track.declared for track in self._tracks):
            return False
        if self._length < _FEWEST_KEYED_ROWS and any(kind in _KEYS for kind in self._kinds):
            return True
        pairs = list(zip(self._tracks, self._kinds, strict=True))
        keys = [np.unique(track.samples[:], return_inverse=True)[1] for track, kind in pairs if kind in _KEYS]
        keys = [key for key in keys if 0 < key.max(initial=0) < self._length // 2][:_MOST_KEYS]
        waveforms = [track for track, kind in pairs if kind is Kind.WAVEFORM]
        return bool(keys and waveforms) and 2 * sum(_follows(track, keys) for track in waveforms) > len(waveforms)


def _follows(track: Track, keys: Sequence[NDArray[np.intp]]) -> bool:
    """Whether the mean for each value of the keys explains much of a track, and leaves nothing smooth."""
    there = ~track.missing(track.samples[:])
    rest = spread_over(track).values
    rest = rest - rest.mean()
    total, chance = energy(rest), 0.0
    for key in keys:
        groups = key[there]
        counts = np.bincount(groups)
        rest = rest - (np.bincount(groups, rest) / np.maximum(counts, 1))[groups]
        chance += len(counts) / len(rest)
    return energy(rest) < 0.9 * (1 - min(chance, 0.6)) * total and not is_smooth(np.diff(rest))
