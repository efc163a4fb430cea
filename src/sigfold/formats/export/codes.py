"""Any samples as the integers that EDF and WFDB store."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import pieces
from sigfold.track import Track


@dataclass(frozen=True)
class Extent:
    """Of a track's valid samples."""

    low: float
    high: float
    missing: bool
    scale: float | None
    """The power of ten that makes every sample a whole number, if the track has one."""

    @classmethod
    def of(cls, track: Track) -> "Extent":
        low, high, missing, whole = math.inf, -math.inf, False, True
        for piece in pieces(track.samples):
            valid = piece[~track.missing(piece)]
            missing |= len(valid) < len(piece)
            if len(valid):
                low, high = min(low, float(valid.min())), max(high, float(valid.max()))
                whole = whole and (valid.dtype.kind != "f" or bool(np.all(valid == np.rint(valid))))
        low, high = (low, high) if low <= high else (0.0, 0.0)
        decimals = 0 if whole else track.decimals
        if decimals is None or max(-low, high) * 10.0**decimals >= 2**53:
            return cls(low, high, missing, None)
        return cls(low, high, missing, 10.0**decimals)

    def codes(self) -> tuple[int, int] | None:
        """The least and the greatest of those whole numbers."""
        return (round(self.low * self.scale), round(self.high * self.scale)) if self.scale else None


@dataclass(frozen=True)
class Digitised:
    """A track as round(sample × scale) − shift, after `lead` fillers and with fillers for ever after."""

    track: Track
    scale: float
    shift: float
    limits: tuple[int, int]
    filler: int
    """Also stands for missing samples."""
    lead: int = 0

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        codes = np.full(span.stop - span.start, self.filler, np.int32)
        first = max(span.start - self.lead, 0)
        samples = self.track.samples[first : max(span.stop - self.lead, first)]
        with np.errstate(all="ignore"):
            values = np.rint(samples.astype(np.float64) * self.scale - self.shift).clip(*self.limits)
        values[self.track.missing(samples)] = self.filler
        codes[first + self.lead - span.start :][: len(values)] = values
        return codes
