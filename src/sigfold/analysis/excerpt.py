"""A few stretches of a channel, enough to tell what kind of thing it holds without reading all of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import pieces
from sigfold.metrics.energies import Floats, present
from sigfold.track import Track

STRETCH = 2048
_MOST_STRETCHES = 8
_FEWEST_CHANGES = 256


@dataclass(frozen=True)
class Excerpt:
    """Missing samples are left out."""

    stretches: list[Floats]
    integers: bool

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([np.empty(0), *self.stretches])

    @cached_property
    def steps(self) -> Floats:
        """From each value to the next in its stretch."""
        return np.concatenate([np.empty(0), *(np.diff(each) for each in self.stretches)])

    @cached_property
    def moves(self) -> Floats:
        """The steps that are not 0."""
        return np.extract(self.steps != 0, self.steps)

    @cached_property
    def ordered(self) -> Floats:
        return np.sort(self.values)


def opening(track: Track) -> Excerpt:
    return _excerpt(track, [_stretch(track, 0, STRETCH)])


def spread_over(track: Track) -> Excerpt:
    """All of a short track, and evenly spaced stretches of a long one; or, if those hardly move, the liveliest."""
    length = len(track.samples)
    if length <= _MOST_STRETCHES * STRETCH:
        return _excerpt(track, [_stretch(track, 0, length)])
    starts = [(length - STRETCH) * at // (_MOST_STRETCHES - 1) for at in range(_MOST_STRETCHES)]
    found = _excerpt(track, [_stretch(track, start, STRETCH) for start in starts])
    return found if len(found.moves) >= _FEWEST_CHANGES else _liveliest(track)


def around_extremes(track: Track) -> Excerpt:
    """The stretches with the widest range, where the pulses of a channel lie if it has only a few."""
    return _best(track, lambda rows: np.fmax.reduce(rows, axis=1) - np.fmin.reduce(rows, axis=1))


def _liveliest(track: Track) -> Excerpt:
    return _best(track, lambda rows: (np.abs(np.diff(rows, axis=1)) > 0).sum(axis=1))


def _best(track: Track, score: Callable[[Floats], NDArray[Any]]) -> Excerpt:
    scores = []
    for piece in pieces(track.samples, 64 * STRETCH):
        rows = np.full(-(-len(piece) // STRETCH) * STRETCH, np.nan)
        rows[: len(piece)] = np.where(track.missing(piece), np.nan, _floats(piece))
        scores.append(np.nan_to_num(score(rows.reshape(-1, STRETCH))))
    best = np.sort(np.argsort(-np.concatenate(scores), kind="stable")[:_MOST_STRETCHES])
    return _excerpt(track, [_stretch(track, int(at) * STRETCH, STRETCH) for at in best])


def _stretch(track: Track, start: int, length: int) -> Floats:
    return _floats(present(track.samples[start : start + length], track.invalid))


def _floats(samples: NDArray[Any]) -> Floats:
    with np.errstate(invalid="ignore"):
        return samples.astype(np.float64).clip(-1e300, 1e300)


def _excerpt(track: Track, stretches: list[Floats]) -> Excerpt:
    stretches = [each for each in stretches if len(each)]
    peak = max((float(np.abs(each).max()) for each in stretches), default=0.0)
    if peak and not 1e-50 < peak < 1e50:
        stretches = [np.ldexp(each, -math.frexp(peak)[1]) for each in stretches]
    return Excerpt(stretches, track.samples.dtype.kind != "f")
