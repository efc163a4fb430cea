"""Finds the channels that carry codes and not a waveform: triggers, status words, counters, clocks and hypnograms."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.metrics import present
from sigfold.track import Track

_KEY_WORD = re.compile(
    r"status|trig(ger)?s?|trg|sti|stim(ulus)?|mark(er)?s?|mrk|events?|evt|annotations?|ttl|sync|digital|dio|din"
    r"|count(er)?|n?seq(uence)?|index|idx|time|times|timestamps?|clock|hypno(gram)?|stag(e|es|ing)|labels?"
)
# A label counts only if it has nothing but key words and these, so that "Trigger finger EMG" stays a signal.
_SIDE_WORD = re.compile(
    r"[a-z]|ch|chan|channel|in|input|out|output|line|port|code|codes|id|no|num|number|value|bit|bits|word|pulse|signal"
    r"|sample|packet|frame|sleep|stamp|unix|lsl|utc|elapsed|formatted|ext|external|ms|us|sec|secs|seconds|edf|bdf"
)
_UNIT = re.compile(r"(?<=.)[\[(]\S{1,4}[\])]$")

_FIRST_PIECE, _PIECE = 4096, 1 << 19
_LEAST_SAMPLES = 16
_MOST_LEVELS = 256
_MOST_RUNS = 1 << 20


def is_exact(track: Track) -> bool:
    return has_marker_label(track.label) or _counts(track) or _holds_codes(track)


def marked(track: Track) -> Track:
    return replace(track, exact=True) if not track.exact and is_exact(track) else track


def has_marker_label(label: str) -> bool:
    label = _UNIT.sub("", label)
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).lower())
    others = [word for word in words if not _KEY_WORD.fullmatch(word)]
    return len(others) < len(words) and all(_SIDE_WORD.fullmatch(word) for word in others)


def _valid_pieces(track: Track) -> Iterator[NDArray[np.float64]]:
    """Each begins with the last value of the one before. The first is short: it settles nearly every real signal."""
    start, size = 0, _FIRST_PIECE
    last = np.empty(0)
    while start < len(track.samples):
        values = present(track.samples[start : start + size], track.invalid)
        if len(values):
            # Clipped so that differences stay finite.
            last = np.concatenate([last[-1:], values.astype(np.float64).clip(-1e300, 1e300)])
            yield last
        start, size = start + size, min(4 * size, _PIECE)


def _counts(track: Track) -> bool:
    """A clock, which never goes back; or a counter, which rises by one step and starts again."""
    steps = rises = falls = regular = 0
    step = None
    for values in _valid_pieces(track):
        change = np.diff(values)
        up = change[change > 0]
        if step is None and len(up):
            step = np.sort(up)[len(up) // 2]
        steps, rises = steps + len(change), rises + len(up)
        regular += int(np.count_nonzero(up == step))
        drops = change[change < 0]
        falls += len(drops)
        if falls and (step is None or regular < 0.95 * rises or np.mean(drops > -3 * step if len(drops) else 0) > 0.1):
            return False
        if rises < 0.05 * steps:
            return False
    if steps < _LEAST_SAMPLES:
        return False
    return bool(regular >= 0.7 * steps if falls else rises >= 0.5 * steps or rises >= 256)


def _runs(track: Track) -> tuple[NDArray[Any], NDArray[Any]] | None:
    """The value and the length of each run of equal samples, unless they are too many for a channel of codes."""
    values: list[NDArray[Any]] = []
    starts: list[NDArray[Any]] = []
    levels = np.empty(0)
    position = count = 0
    for piece in _valid_pieces(track):
        changes = np.flatnonzero(piece[1:] != piece[:-1]) + 1
        if not values:
            changes = np.concatenate([[0], changes])
        values.append(piece[changes])
        starts.append(changes + position)
        position, count = position + len(piece) - 1, count + len(changes)
        levels = np.union1d(levels, values[-1])
        if len(levels) > _MOST_LEVELS or count > min(0.4 * len(track.samples), _MOST_RUNS):
            return None
    if len(levels) < 2 or position + 1 < _LEAST_SAMPLES:
        return None
    return np.concatenate(values), np.diff(np.concatenate(starts), append=position + 1)


def _holds_codes(track: Track) -> bool:
    """Few values, held or pulsed. A coarse waveform also has few, but it moves from each to a neighbour, both ways."""
    runs = _runs(track)
    if runs is None:
        return False
    values, lengths = runs
    levels, ranks = np.unique(values, return_inverse=True)
    rest = int(np.bincount(ranks, lengths).argmax())
    rare = len(values) <= 0.1 * lengths.sum()
    # The last bit of a converter that flickers, away from zero.
    flicker = track.samples.dtype.kind != "f" and levels[0] != 0 and levels[-1] - levels[0] < len(levels) <= 3
    if flicker:
        return False
    touches_rest = np.mean((ranks[1:] == rest) | (ranks[:-1] == rest))
    if rare and rest in (0, len(levels) - 1) and touches_rest >= 0.9:
        return True
    skips = np.mean(np.abs(np.diff(ranks)) > 1)
    if rare and len(levels) <= 16 and skips >= 0.15 and np.quantile(lengths, 0.25) >= 4:
        return True
    # Sleep stages at one sample an epoch, where runs are short.
    stages = len(levels) <= 8 and levels[0] >= 0 and levels[-1] <= 9 and np.all(levels % 1 == 0)
    return bool(stages and skips >= 0.2 and touches_rest < 0.9 and np.median(lengths) >= 2)
