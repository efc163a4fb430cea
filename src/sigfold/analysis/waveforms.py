"""The test of whether samples are a waveform. It reads no label and no rate.

A waveform moves both ways, by steps of many sizes, through the values between its extremes, and each sample depends
on those before it. Each check below is the failure of one of these.
"""

import math
from enum import Enum

import numpy as np

from sigfold.analysis.excerpt import Excerpt
from sigfold.metrics.energies import Floats, energy

_FEWEST_SAMPLES = 16
_SHORTEST_WAVEFORM = 64
_SHORTEST_NOISY_WAVEFORM = 1000
LONGER_THAN_TABLES = 16384
"""Samples. A table of results is seldom as long."""
_SIGNIFICANT = 4.5
"""Standard errors: chance passes it about once in 150,000 tries."""


class Kind(Enum):
    """What samples look like. The value is the reason that is given for a decision."""

    CONSTANT = "it is constant"
    COUNTER = "it counts or keeps time"
    CODES = "it holds codes"
    STAIRCASE = "it holds each value for a while"
    RAMPS = "it runs in straight lines"
    SWITCH = "it switches between levels"
    SCATTERED = "its values are scattered like identifiers or checksums"
    SHORT = "it is too short to tell"
    NOISE = "its values do not depend on each other"
    WAVEFORM = "it is a waveform"


def plain_kind(excerpt: Excerpt) -> Kind | None:
    """A counter, a clock or codes, which no one could mean as a signal; or None."""
    if len(excerpt.values) < _FEWEST_SAMPLES or not len(excerpt.moves):
        return None
    if _runs_one_way(excerpt):
        return Kind.COUNTER
    return Kind.CODES if _holds_codes(excerpt) else None


def kind_of(excerpt: Excerpt) -> Kind:
    if len(excerpt.values) and not len(excerpt.moves) and excerpt.ordered[0] == excerpt.ordered[-1]:
        return Kind.CONSTANT
    if kind := plain_kind(excerpt):
        return kind
    if len(excerpt.values) < _SHORTEST_WAVEFORM:
        return Kind.SHORT
    # A clock with much jitter. A signal on a steady drift differs only in that its own wiggles are smooth.
    if not is_smooth(excerpt.steps) and _keeps_pace(excerpt, 128):
        return Kind.COUNTER
    if _is_staircase(excerpt):
        return Kind.STAIRCASE
    if _runs_straight(excerpt):
        return Kind.RAMPS
    if switches(excerpt):
        return Kind.SWITCH
    if _is_scattered(excerpt):
        return Kind.SCATTERED
    return Kind.WAVEFORM if has_memory(excerpt) else Kind.NOISE


def _runs_one_way(excerpt: Excerpt) -> bool:
    """Ramps, sawtooths and clocks, up or down, with repeats, losses, wraps or jitter."""
    moves = excerpt.moves
    if len(moves) < 8:
        return False
    if np.count_nonzero(moves > 0) < len(moves) / 2:
        moves = -moves
    back = moves < 0
    share = back.mean()
    if share <= 0.01:
        return True
    # A counter starts again in one step. A waveform that falls more quickly than it rises still takes several.
    at_once = np.count_nonzero(back[1:] & back[:-1]) <= 0.1 * back.sum()
    if at_once and (share <= 0.1 or (share <= 0.34 and _wraps_alike(moves))):
        return True
    return any(_keeps_pace(excerpt, lag) for lag in (4, 12, 32))


def _wraps_alike(moves: Floats) -> bool:
    """Whether most steps forwards are of one size, and the steps back undo at least two of them."""
    forwards = moves[moves > 0]
    step = np.median(forwards)
    return bool(np.mean(np.abs(forwards - step) <= 0.01 * step) >= 0.6 and np.median(moves[moves < 0]) <= -1.9 * step)


def _keeps_pace(excerpt: Excerpt, lag: int) -> bool:
    """Whether it nearly always advances by about the same over `lag` samples, as a clock with jitter does."""
    advances = np.concatenate([each[lag:] - each[:-lag] for each in excerpt.stretches])
    if len(advances) < 2 * lag or 0.15 < np.mean(advances > 0) < 0.85:
        return False
    low, usual, high = np.quantile(advances, [0.25, 0.5, 0.75])
    return bool(high - low < 0.5 * abs(usual))


def _runs(excerpt: Excerpt) -> tuple[Floats, Floats]:
    """The value and the length of each run of equal samples."""
    values = excerpt.values
    starts = np.flatnonzero(np.diff(values, prepend=np.nan))
    return values[starts], np.diff(starts, append=len(values)).astype(np.float64)


def _holds_codes(excerpt: Excerpt) -> bool:
    """Few values, held or pulsed. A coarse waveform also has few, but it moves from each to a neighbour, both ways."""
    if len(excerpt.moves) > 0.4 * len(excerpt.values):
        return False
    values, lengths = _runs(excerpt)
    levels, ranks = np.unique(values, return_inverse=True)
    # The last bit of a converter that flickers, away from zero.
    if excerpt.integers and levels[0] != 0 and levels[-1] - levels[0] < len(levels) <= 3:
        return False
    rest = int(np.bincount(ranks, lengths).argmax())
    rare = len(values) <= 0.1 * lengths.sum()
    touches_rest = np.mean((ranks[1:] == rest) | (ranks[:-1] == rest))
    if rare and rest in (0, len(levels) - 1) and touches_rest >= 0.9:
        return True
    skips = np.mean(np.abs(np.diff(ranks)) > 1)
    if rare and len(levels) <= 16 and skips >= 0.15 and np.quantile(lengths, 0.25) >= 4:
        return True
    # Sleep stages at one sample an epoch, where runs are short.
    stages = len(levels) <= 8 and levels[0] >= 0 and levels[-1] <= 9 and np.all(levels % 1 == 0)
    return bool(stages and skips >= 0.2 and touches_rest < 0.9 and np.median(lengths) >= 2)


def _is_staircase(excerpt: Excerpt) -> bool:
    """Most values are held: a setting, a trial's number or result, pulses of any height, or a far slower signal."""
    values, lengths = _runs(excerpt)
    if len(values) < _FEWEST_SAMPLES or np.median(lengths) >= 4:
        return True
    levels, counts = np.unique(values, return_counts=True)
    is_rest = values == levels[counts.argmax()]
    pulsed = np.mean(is_rest[1:] | is_rest[:-1]) >= 0.8
    return bool(pulsed and (len(levels) == 2 or lengths[is_rest].sum() >= 0.8 * lengths.sum()))


def _runs_straight(excerpt: Excerpt) -> bool:
    """Nearly every move repeats the one before: a counter that goes up and down, or a target that a subject follows."""
    steps = excerpt.steps
    repeats = np.abs(np.diff(steps)) < 1e-4 * np.abs(steps[1:])
    return bool(np.count_nonzero(repeats) > 0.95 * len(excerpt.moves))


def switches(excerpt: Excerpt) -> bool:
    """Levels with noise on them: it jumps now and then, and between the jumps it hardly moves by comparison."""
    if not len(excerpt.moves):
        return False
    # Each stretch is centred, so that drift makes no jump between two.
    path = np.concatenate([each - np.median(each) for each in excerpt.stretches])
    steps, usual_step = np.diff(path), np.quantile(np.abs(excerpt.moves), 0.7)
    jumps = np.abs(steps) > 5 * usual_step
    if not jumps.any():
        return False
    plateaus = np.concatenate([[0], np.cumsum(jumps)])
    lengths = np.bincount(plateaus)
    heights = np.bincount(plateaus, path) / lengths
    noise = np.bincount(plateaus, (path - heights[plateaus]) ** 2)
    # One sample between two plateaus is a pulse. Several jumps in a row are an edge, or a burst.
    long = lengths >= 3
    held = long | (np.r_[False, long[:-1]] & np.r_[long[1:], False])
    if held.sum() < 2:
        return False
    changes = np.abs(np.diff(heights[held]))
    height = np.quantile(changes, 0.75)
    if changes.sum() < 0.7 * np.abs(steps[jumps]).sum() or 10 * math.sqrt(noise.sum() / len(path)) > height:
        return False
    # A heartbeat also leaves its level quickly, but stays at its peak no longer than it took to get there.
    edge = jumps.sum() / len(changes)
    dwell = np.median(np.minimum(lengths[held][1:], lengths[held][:-1])[changes > height / 2])
    if edge > 1.3 and dwell < 3 * edge:
        return False
    base = heights[lengths.argmax()]
    away = long & (np.abs(heights - base) > height / 2)
    if noise[away].sum() > lengths[away].sum() * max(height / 25, 1.5 * usual_step) ** 2:
        return False
    # A waveform with spikes, with marks that never vary or with one change of offset is still a waveform.
    marks = not (noise[away] > 1e-20 * height**2).any() or held.sum() == 2
    return not (marks and has_memory(Excerpt([path[(long & ~away)[plateaus]]], excerpt.integers)))


def _is_scattered(excerpt: Excerpt) -> bool:
    """It leaps about its range; and its values fill that evenly, or are a few with gaps between, or wrap steadily."""
    ordered, steps = excerpt.ordered, excerpt.steps
    span = ordered[-1] - ordered[0]
    gaps = np.diff(ordered)
    gaps = gaps[gaps > 0]
    if len(gaps) < min(32, len(ordered) / 16) and gaps.max() > 1.5 * gaps.min():
        _, ranks = np.unique(excerpt.values, return_inverse=True)
        counts = np.bincount(ranks)
        # A coarse waveform leaves gaps too, but only among its rare values.
        beside_gap = np.minimum(counts[1:], counts[:-1])[gaps > 1.5 * gaps.min()]
        if beside_gap.max() > 0.02 * len(ordered):
            return True
    if np.abs(steps).mean() < 0.1 * span:
        return False
    if excerpt.integers and ordered[0] >= 0 and ordered[-1] < 256 and _are_bytes(excerpt):
        return True
    period = span + gaps.min()
    shares = np.linspace(0.05, 0.95, 19)
    places = (ordered[(shares * len(ordered)).astype(np.int64)] - ordered[0] + gaps.min() / 2) / period
    even = np.abs(places - shares).max() < 0.01 + gaps.min() / period / 2 + 1.7 / math.sqrt(len(ordered))
    turns = np.exp(2j * np.pi * steps / period).mean()
    return bool((even and not is_smooth(steps)) or (abs(turns) > 0.9 and abs(np.angle(turns)) > 0.3))


def _are_bytes(excerpt: Excerpt) -> bool:
    """Text or packed numbers: neighbouring values are not about as common as each other, as a waveform's are."""
    counts = np.unique(excerpt.values, return_counts=True)[1]
    if len(counts) < 24 or is_smooth(excerpt.steps, margin=0.15):
        return False
    # Less what chance explains. The first and the last are left out, since a clipped signal piles up there.
    low, high = np.minimum(counts[1:-2], counts[2:-1]), np.maximum(counts[1:-2], counts[2:-1])
    return bool(np.maximum(high - 2.5 * low - 3 * np.sqrt(high), 0).sum() > 0.03 * counts.sum())


def has_memory(excerpt: Excerpt) -> bool:
    """Whether each value depends on those before it, as a sampled signal's does and a table's rows do not."""
    if is_smooth(excerpt.steps):
        return True
    # Averaging brings out a slow wave under noise, or under the flicker of a coarse converter.
    # It takes two scales, since groups of rows look smooth too at the one scale that is half their length.
    fine, middle, coarse = (is_smooth(_coarse_steps(excerpt, count), margin=0.15) for count in (4, 12, 36))
    if middle and (fine or coarse):
        return True
    if len(excerpt.values) < _SHORTEST_NOISY_WAVEFORM:
        return False
    # A nearly white signal still shows its filters in its correlations, or its bursts in those of its magnitudes.
    centred = excerpt.values - np.median(excerpt.values)
    limit = np.quantile(np.abs(centred), 0.99)
    centred = np.clip(centred, -limit, limit)
    of_values, of_magnitudes = _correlations(centred, 64), _correlations(np.abs(centred), 4)
    error = 1 / math.sqrt(len(centred))
    # Results that share a level within each participant are correlated too, but never swing to the other side.
    if of_values[0] > 0 and of_values[1:4].mean() > 1.5 * error and len(centred) < LONGER_THAN_TABLES:
        spread = error * math.sqrt(1 + 2 * energy(np.maximum(of_values, 0)))  # Bartlett 1946
        return bool(of_values.min() < -_SIGNIFICANT * spread)
    return bool(np.abs(of_values[:4]).max() > _SIGNIFICANT * error or of_magnitudes.mean() > _SIGNIFICANT * error / 2)


def _coarse_steps(excerpt: Excerpt, count: int) -> Floats:
    sums = (each[: len(each) // count * count].reshape(-1, count).sum(axis=1) for each in excerpt.stretches)
    return np.concatenate([np.diff(each) for each in sums])


def is_smooth(steps: Floats, margin: float = 0.06) -> bool:
    """The turning point test (Kendall 1973): independent values turn at two samples in three, whatever their spread."""
    rising = steps[steps != 0] > 0
    if len(rising) < _FEWEST_SAMPLES:
        return False
    turns = np.mean(rising[1:] != rising[:-1])
    return bool(turns < 2 / 3 - max(margin, _SIGNIFICANT * math.sqrt(16 / 90 / len(rising))))


def _correlations(values: Floats, lags: int) -> Floats:
    """At each lag from 1."""
    values = values - values.mean()
    products = np.array([np.einsum("i,i", values[lag:], values[: len(values) - lag]) for lag in range(lags + 1)])
    return products[1:] / products[0] if products[0] else np.zeros(lags)
