"""Trigger channels on their way out. Readers take the codes in different ways, so they are written uncalibrated."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import pieces
from sigfold.formats.export.conversion import Conversion
from sigfold.recording.triggers import is_status, is_status_word, trigger_codes
from sigfold.track import Track


class _Codes:
    dtype = np.dtype(np.int32)

    def __init__(self, track: Track, mask: int) -> None:
        self._track, self._mask = track, mask

    def __len__(self) -> int:
        return len(self._track.samples)

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        return trigger_codes(self._track, self._track.samples[span]) & self._mask


def uncalibrated(track: Track) -> Track:
    return replace(track, gain=1.0, baseline=0.0, unit="")


def as_codes(track: Track, mask: int = -1) -> Track:
    return replace(
        uncalibrated(track), samples=_Codes(track, mask), bits=None, limits=None, invalid=None, decimals=None
    )


def without_amplifier_state(conversion: Conversion, track: Track) -> Track:
    """A status word as its trigger codes, and any other track as it is."""
    if not is_status_word(track, track.samples.dtype):
        return track
    if any(np.any(trigger_codes(track, piece) != piece) for piece in pieces(track.samples)):
        loss = "a status word keeps its triggers, and not the amplifier's state above them; --to bdf keeps all"
        conversion.note(loss, track.label)
    return as_codes(track)


def holds_codes(track: Track) -> bool:
    """Whether it is a status channel of 16 bits or fewer, each of whose values stands for a code of its own."""
    if not is_status(track) or track.samples.dtype.kind == "f" or track.samples.dtype.itemsize > 2:
        return False
    levels = np.unique(np.concatenate([np.unique(piece) for piece in pieces(track.samples)]))
    return len(np.unique(trigger_codes(track, levels))) == len(levels) and not np.any(track.calibrated(levels) <= -1)
