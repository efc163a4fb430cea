"""Trigger channels on their way out. Readers take the codes in different ways, so they are written uncalibrated."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import pieces
from sigfold.formats.export.codes import Extent
from sigfold.formats.export.conversion import Conversion
from sigfold.recording.triggers import CODE_BITS, is_status, is_status_word, trigger_codes
from sigfold.track import Track


class _Codes:
    dtype = np.dtype(np.int64)

    def __init__(self, track: Track, mask: int) -> None:
        self._track, self._mask = track, mask

    def __len__(self) -> int:
        return len(self._track.samples)

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        return trigger_codes(self._track, self._track.samples[span]) & self._mask


def _uncalibrated(track: Track) -> Track:
    return replace(track, gain=1.0, baseline=0.0, unit="")


def _as_codes(track: Track, mask: int = -1) -> Track:
    return replace(_uncalibrated(track), samples=_Codes(track, mask), bits=None, limits=None, invalid=None)


def without_amplifier_state(conversion: Conversion, track: Track, mask: int = -1) -> Track:
    """A status word as its trigger codes, and any other track as it is."""
    if not is_status_word(track, track.samples.dtype):
        return track
    if not track.limits and mask == -1:
        return _uncalibrated(track)
    if any(np.any(trigger_codes(track, piece) & mask != piece) for piece in pieces(track.samples)):
        loss = "a status word keeps its triggers, and not the amplifier's state above them; --to bdf keeps all"
        conversion.note(loss, track.label)
    return _as_codes(track, mask)


def _as_whole_codes(conversion: Conversion, track: Track) -> Track:
    """A status channel of 16 bits or fewer as its codes, if each of its values stands for a code of its own."""
    levels = np.unique(np.concatenate([np.unique(piece) for piece in pieces(track.samples)]))
    codes, values = trigger_codes(track, levels), np.nan_to_num(track.calibrated(levels))
    if len(np.unique(codes)) < len(levels) or np.any(np.abs(values - codes) >= 1):
        return track
    if np.any(np.abs(values - codes) > 1e-3):
        conversion.note("triggers are written as the whole codes that MNE finds, without fractions", track.label)
    return _as_codes(track)


def for_edf_readers(conversion: Conversion, track: Track, bits: int) -> Track:
    """Readers calibrate EDF's trigger channel and not BDF's. With no calibration, both find the same codes."""
    dtype = track.samples.dtype
    if not is_status_word(track, dtype):
        is_narrow = dtype.kind in "iu" and dtype.itemsize <= 2
        return _as_whole_codes(conversion, track) if is_status(track) and is_narrow else track
    if bits == 24:
        return track if track.limits else _uncalibrated(track)
    extent = Extent.of(track)
    if not track.limits and max(-extent.low, extent.high) < 1 << 15:
        return _uncalibrated(track)
    codes = without_amplifier_state(conversion, track, CODE_BITS)
    extent = Extent.of(codes)
    if extent.high - extent.low <= 0xFFFF:
        return codes
    conversion.note("EDF holds 16 bits, so the triggers lose BioSemi's mark of a new epoch", track.label)
    return _as_codes(track, 0xFFFF)
