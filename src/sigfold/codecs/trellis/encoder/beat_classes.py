"""Sorts beats into classes by the shape of their QRS complexes, and aligns each with its class.

Leads are in units of the error that they will be coded with, so that distances can be read as bits.
"""

from typing import NamedTuple

import numpy as np

from sigfold.analysis.qrs import Floats, Positions, moving_mean, segments
from sigfold.codecs.trellis.format.beats import MOST_CLASSES

_CANDIDATES = 32
_FREEDOM = 16
"""About how many coefficients the difference between two complexes is spread over."""
_BITS_OF_A_CLASS = 100
_BITS_OF_A_POSITION = 7


class BeatClasses(NamedTuple):
    beats: Positions
    """Those that are like others, moved into line with them."""
    classes: Positions
    """0 is the commonest."""
    trust: Floats
    """Each beat's weight in a mean: less for one that fits its class badly."""


def classify_beats(leads: Floats, beats: Positions, cycle: float) -> BeatClasses:
    """`cycle` is the usual length of a beat, in samples."""
    before, length = round(0.12 * cycle), round(0.3 * cycle)
    sharp = leads - moving_mean(leads, 0.2 * cycle)

    def cut(positions: Positions) -> Floats:
        return np.ascontiguousarray(segments(sharp, positions, before, length).swapaxes(0, 1))

    stride = max(round(cycle / 200), 1)
    reach = max(round(0.04 * cycle / stride), 1)
    wide, near = stride * np.arange(-reach, reach + 1), np.arange(-stride, stride + 1)
    complexes = cut(beats)
    alone = _bits(np.square(complexes).sum(axis=(1, 2))) - _BITS_OF_A_POSITION

    # Candidates are drawn evenly, and from the beats that the usual shape serves worst.
    usual = np.median(complexes[:: len(beats) // 64 + 1], axis=0)[None]
    misfit = np.argsort(_match(complexes, usual, wide)[0][:, 0])
    picks = np.unique(misfit[((len(beats) - 1) * np.linspace(0, 1, _CANDIDATES) ** 0.4).astype(int)])
    shapes = np.concatenate([usual, complexes[picks]])
    bits, lags = _match(complexes, shapes, wide)
    chosen = _worthwhile(bits, alone, np.r_[alone.mean(), alone[picks]])
    if not chosen:
        return BeatClasses(beats[:0], beats[:0], np.zeros(0))
    bits, lags, each = bits[:, chosen], lags[:, chosen], np.arange(len(beats))
    classes = bits.argmin(axis=1)
    moved = beats + lags[each, classes]
    for shifts in (wide, near):
        aligned, counts = cut(moved), np.bincount(classes)
        shapes = np.array([aligned[classes == label].mean(axis=0) for label in np.flatnonzero(counts)])
        bits, lags = _match(aligned, shapes, shifts)
        classes = (bits - np.log2(counts[counts > 0])).argmin(axis=1)
        moved = np.clip(moved + lags[each, classes], -1, leads.shape[1])

    bits = bits[each, classes]
    kept = (bits < alone + 5) & (moved < leads.shape[1]) & (moved > np.r_[-1, np.maximum.accumulate(moved)[:-1]])
    counts = np.bincount(classes[kept], minlength=len(shapes))
    kept &= counts[classes] > 1
    ranks = np.argsort(np.argsort(-counts, kind="stable"))
    return BeatClasses(moved[kept], ranks[classes[kept]], 2 ** (-1.4 * bits[kept] / _FREEDOM))


def _bits(energy: Floats) -> Floats:
    return _FREEDOM / 2 * np.log2(1 + np.maximum(energy, 0) / _FREEDOM)


def _match(complexes: Floats, shapes: Floats, lags: Positions) -> tuple[Floats, Positions]:
    """For each beat and shape, the bits that their difference would take at the best of the lags, and that lag.

    A change of size, or a shift by part of a sample, is one number and so costs little.
    """
    flat = complexes.reshape(len(complexes), -1)
    margin = int(np.abs(lags).max())
    padded = np.pad(shapes, ((0, 0), (0, 0), (margin, margin)))
    shifted = np.stack([padded[..., margin - lag :][..., : shapes.shape[2]] for lag in lags], axis=1)
    sizes = np.square(shapes).sum(axis=(1, 2)) + 1e-6
    products = (flat @ shifted.reshape(-1, flat.shape[1]).T).reshape(len(flat), len(shapes), len(lags))
    best = products.argmax(axis=2)
    early, middle, late = (
        np.take_along_axis(products, np.clip(best + side, 0, len(lags) - 1)[..., None], 2)[..., 0]
        for side in (-1, 0, 1)
    )
    along = middle / np.sqrt(sizes)
    slopes = np.sqrt(np.square(shifted[:, 2] - shifted[:, 0]).sum(axis=(1, 2)) + 1e-6)
    across = np.where((best > 0) & (best < len(lags) - 1), ((late - early) / slopes) ** 2, 0)
    rest = np.square(flat).sum(axis=1)[:, None] - along**2 - across
    bits = _bits(rest) + (np.log2(1 + (along - np.sqrt(sizes)) ** 2) + np.log2(1 + across)) / 2
    return bits, lags[best]


def _worthwhile(bits: Floats, alone: Floats, prices: Floats) -> list[int]:
    """The candidates that save more bits than they cost, taken greedily."""
    chosen: list[int] = []
    now = alone
    while len(chosen) < MOST_CLASSES:
        # The first class needs no label, and every layer has one.
        label_bits, class_bits = (2, _BITS_OF_A_CLASS) if chosen else (0, 0)
        savings = np.maximum(now[:, None] - bits - label_bits, 0)
        members = np.count_nonzero(savings, axis=0)
        names = members * np.log2(len(bits) / np.maximum(members, 1))
        gains = savings.sum(axis=0) - names - 1.5 * prices - class_bits
        gains[members < 2] = 0
        if gains.max() <= 0:
            break
        chosen.append(int(gains.argmax()))
        now = np.minimum(now, bits[:, chosen[-1]])
    return chosen
