"""The values that a dataset declares as missing. They never change, and no other sample becomes one."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sigfold.buffers.lazy import pieces
from sigfold.formats.shared.masks import Masks
from sigfold.track import Track

_AMONG_SAMPLES = "its fill value lies among its samples"
_MARGIN = 0.1
"""A value is among the samples if it is within this share of their range from it."""
_LEAST_RUN = 8


def _reach(track: Track, fills: Sequence[float]) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for piece in pieces(track.samples):
        if len(others := piece[np.isfinite(piece) & ~np.isin(piece, np.array(fills, piece.dtype))]):
            low, high = min(low, float(others.min())), max(high, float(others.max()))
    return (low - _MARGIN * (high - low), high + _MARGIN * (high - low)) if low <= high else (low, high)


def _has_run(track: Track, value: float) -> bool:
    places = (np.flatnonzero(piece == value) for piece in pieces(track.samples))
    return any(np.any(own[_LEAST_RUN - 1 :] - own[: 1 - _LEAST_RUN] == _LEAST_RUN - 1) for own in places)


def with_fills(index: int, track: Track, missing: Sequence[float], unwritten: float | None, masks: Masks) -> Track:
    """`missing` are the values that attributes declare. `unwritten` is HDF5's own fill value, which true samples may
    have too, so it counts as missing only where it lies apart from them."""
    if unwritten in missing:
        unwritten = None
    if not missing and unwritten is None:
        return track
    marks, is_float = list(missing), track.samples.dtype.kind == "f"
    low, high = _reach(track, marks if unwritten is None else [*marks, unwritten])
    # Lossy coding keeps valid samples off one integer, `invalid`, and might put them on any other value in their reach.
    unsafe = any(low <= mark <= high for mark in (marks if is_float else marks[1:]))
    if unwritten is not None and low <= unwritten <= high:
        unsafe = unsafe or _has_run(track, unwritten)
    elif unwritten is not None:
        marks.append(unwritten)
    if marks:
        values, mark = np.array(marks, track.samples.dtype), 0 if is_float else int(marks[0])
        track = masks.apply(index, track, lambda _, samples: np.isin(samples, values), mark)
        track = track if is_float else replace(track, invalid=mark)
    return replace(track, exact=True, reason=_AMONG_SAMPLES) if unsafe and not track.exact else track
