"""One native trellis stream."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sigfold._native import trellis as native
from sigfold.contracts import Block, Shape

Signal = NDArray[np.float32]
"""Channels by time. An empty one stands for silence."""

SILENCE: Signal = np.zeros(0, np.float32)


@dataclass(frozen=True)
class Known:
    """What the decoder has of the channels before it reads their stream."""

    base: Signal = field(default_factory=lambda: SILENCE)
    """Is added to what the stream holds."""
    guide: Signal = field(default_factory=lambda: SILENCE)
    """Is loud where, and at what frequencies, the rest is likely to be."""


def decode_stream(data: bytes, shape: Shape, known: Known | None = None) -> Block:
    known = known or Known()
    return native.decode(data, *shape, base=known.base, guide=known.guide)
