"""One native trellis stream: channels in, each with the error that it may have, and bytes out."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sigfold._native import trellis as native
from sigfold.analysis.basis import Basis
from sigfold.contracts import Block, Effort, Shape

Signal = NDArray[np.float32]
"""Channels by time. An empty one stands for silence."""

SILENCE: Signal = np.zeros(0, np.float32)
_TRAINED_MODEL = np.zeros(0, np.int16)
_MACHINES = {"fast": 0, "normal": 2, "best": 3}  # 8, 64 and 256 states


@dataclass(frozen=True)
class Known:
    """What the decoder has of the channels before it reads their stream."""

    base: Signal = field(default_factory=lambda: SILENCE)
    """Is added to what the stream holds."""
    guide: Signal = field(default_factory=lambda: SILENCE)
    """Is loud where, and at what frequencies, the rest is likely to be."""


@dataclass(frozen=True)
class Layer:
    data: bytes
    signal: Signal
    """What it decodes to."""


def encode_stream(
    block: Block,
    allowed: NDArray[np.float64],
    basis: Basis,
    effort: Effort,
    known: Known | None = None,
    *,
    bands: int = 0,
    window: int | None = None,
    loose: int = 0,
) -> tuple[bytes, Block]:
    """`allowed` is the summed squared error of each channel and window; the first `loose` need only come near it.

    With `bands`, channels are predicted from those before them.
    """
    known = known or Known()
    header = basis.length, basis.taper, _MACHINES[effort], bands if len(block) > 1 else 0, window or 0
    aim = loose, effort == "best"
    data, decoded, _ = native.encode(block, known.base, known.guide, allowed, *header, *aim, _TRAINED_MODEL)
    return data, decoded


def decode_stream(data: bytes, shape: Shape, known: Known | None = None) -> Block:
    known = known or Known()
    return native.decode(data, *shape, known.base, known.guide)


def finest_step(block: Block) -> float:
    """Below it, single precision runs out, or rounding to integers does the work more cheaply."""
    return max(max(int(block.max()), -int(block.min())) * 2.0**-19, 0.25)


class Knob:
    """Turns steps into the errors that the encoder then steers to, so that they are known before any trial.

    They follow from the signal's spectrum, which makes a bit buy the same in every chunk that is given the same step.
    """

    _TRELLIS_STEP = 0.577  # A trellis errs by a quarter of its step's square, and a uniform quantiser by a twelfth.

    def __init__(self, block: Block, basis: Basis) -> None:
        self._count = block.shape[1]
        self._forecasts = [native.Forecast(row.astype(np.float32), *basis) for row in block]

    def errors(self, steps: NDArray[np.float64]) -> NDArray[np.float64]:
        own = [each.error(step) for each, step in zip(self._forecasts, steps * self._TRELLIS_STEP, strict=True)]
        # The second term goes on rising when nothing is left to lose, so that a wide enough step codes nothing.
        errors: NDArray[np.float64] = np.array(own) + 1e-6 * self._count * steps**2
        return errors

    def bits(self, steps: NDArray[np.float64]) -> float:
        return sum(each.bits(step) for each, step in zip(self._forecasts, steps * self._TRELLIS_STEP, strict=True))
