"""What `auto` chooses for lossy work: which channels go together, and whether they hold heartbeats or motor units."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.qrs import working_rate
from sigfold.codecs.trellis.encoder.needle import has_units
from sigfold.contracts import Block, Context
from sigfold.preprocess.spectral import Spectral

_WIDEST_GROUP = {"fast": 16, "normal": 32, "best": 64}
"""Reading one channel decodes its whole group."""
_MOST_WITH_UNITS = 4
_STRETCH = 1 << 16
_SEGMENT = 128
_BAND_EDGES = (1, 2, 4, 8, 16, 32, 64)
_LEAST_SHARE = 0.03
"""Of a channel's bits, that another must be able to save."""


def choose(excerpt: Block, context: Context) -> list[tuple[list[int], Spectral]]:
    """Groups of rows, each with the options of its `spectral`."""
    assert context.steps is not None
    steps, chosen = context.steps.min(axis=1), []
    for members in _related(excerpt, steps):
        options = _options(excerpt[members], steps[members], context.fs)
        parts = np.array_split(members, math.ceil(len(members) / _WIDEST_GROUP[context.effort]))
        chosen += [(part.tolist(), options) for part in parts]
    return chosen


def _options(rows: Block, steps: NDArray[np.float64], fs: float | None) -> Spectral:
    # A lead may be off, or drowned, for a while.
    stretches = np.array_split(rows[:: math.ceil(len(rows) / 3)], math.ceil(rows.shape[1] / _STRETCH), axis=1)
    beat_rate = next(filter(None, (working_rate(stretch, fs) for stretch in stretches)), None)
    # In a grid, the channels before one predict its firings better than templates do.
    scaled = (row.astype(np.float32) * np.float32(3 / step) for row, step in zip(rows, steps, strict=True))
    units = len(rows) <= _MOST_WITH_UNITS and any(has_units(row, fs, beat_rate) for row in scaled)
    return Spectral(beats=bool(beat_rate), joint=len(rows) > 1, units=units)


def _related(excerpt: Block, steps: NDArray[np.float64]) -> list[list[int]]:
    """Channels that are linked, directly or through others."""
    if len(excerpt) == 1 or excerpt.shape[1] < 2 * _SEGMENT:
        return [list(range(len(excerpt)))]
    links = _links(excerpt, steps)
    labels = np.arange(len(excerpt))
    while not np.array_equal(labels, lowest := np.where(links, labels, len(labels)).min(axis=1)):
        labels = lowest
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]


def _links(excerpt: Block, steps: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which pairs share enough information, by their coherence above the error that they will be coded with."""
    segments = excerpt[:, : excerpt.shape[1] // _SEGMENT * _SEGMENT].reshape(len(excerpt), -1, _SEGMENT)
    segments = segments[:, :: math.ceil(segments.shape[1] / 128)].astype(np.float32)
    taper = np.sin(np.pi * (np.arange(_SEGMENT) + 0.5) / _SEGMENT) * np.sqrt(24 / _SEGMENT)
    centred = segments - segments.mean(axis=2, keepdims=True)
    spectra = np.fft.rfft(centred * (taper / steps[:, None, None]).astype(np.float32))
    shared, own = np.zeros((len(excerpt), len(excerpt))), np.zeros(len(excerpt))
    for low, high in pairwise(_BAND_EDGES):
        band = spectra[:, :, low:high].reshape(len(excerpt), -1).astype(np.complex128)
        products = np.abs(band @ band.conj().T) / band.shape[1]
        powers = products.diagonal() + 1
        # Less what chance would show, where a few loud segments hold most of the power.
        shared += (high - low) * (-np.log2(1 - np.minimum(products**2 / np.outer(powers, powers), 0.999)))
        shared -= (high - low) * 6 / band.shape[1]
        own += (high - low) * np.log2(powers)
    return (shared > _LEAST_SHARE * np.minimum.outer(own, own)) | np.eye(len(excerpt), dtype=bool)
