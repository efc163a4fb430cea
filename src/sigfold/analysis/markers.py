"""Finds the channels that carry codes and not a waveform: triggers, status words, counters, clocks and hypnograms."""

import re
from dataclasses import replace

from sigfold.analysis.excerpt import opening, spread_over
from sigfold.analysis.waveforms import plain_kind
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

_ENOUGH_MOVES = 64
_BY_LABEL = "its label names a trigger, a counter or a clock"


def marked(track: Track) -> Track:
    """The track, made exact if it plainly is no signal. For a signal this reads only the first few thousand samples."""
    if track.exact:
        return track
    if has_marker_label(track.label):
        return replace(track, exact=True, reason=_BY_LABEL)
    first = opening(track)
    if len(first.moves) >= _ENOUGH_MOVES and not plain_kind(first):
        return track
    kind = plain_kind(spread_over(track))
    return replace(track, exact=True, reason=kind.value) if kind else track


def has_marker_label(label: str) -> bool:
    label = _UNIT.sub("", label)
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label).lower())
    others = [word for word in words if not _KEY_WORD.fullmatch(word)]
    return len(others) < len(words) and all(_SIDE_WORD.fullmatch(word) for word in others)
