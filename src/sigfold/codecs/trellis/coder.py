"""`spectral+trellis` as one coder. The coefficients never become integers, each channel and window has its own step,
and heartbeats, hum and other channels are predicted (docs/format/trellis.md)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.basis import Basis
from sigfold.codecs.trellis.layers import Plan, decode_layers
from sigfold.codecs.trellis.planning import Planner
from sigfold.codecs.trellis.stream import Knob, finest_step
from sigfold.contracts import Block, Coded, Coder, Context, Estimate, MatrixCodec, Segmenter, Shape, Steps, Traits
from sigfold.preprocess.spectral import Spectral

MOST_JOINT = 64
_STALE = 1.7
"""A plan serves errors up to this many times larger or smaller than it was made for."""


def fuse(segmenter: Segmenter, codec: MatrixCodec) -> Coder | None:
    """The coder that does the work of this segmenter and `trellis` at once, if there is one."""
    return FusedCoder(segmenter) if isinstance(segmenter, Spectral) else None


@dataclass(frozen=True)
class FusedCoder:
    options: Spectral

    @property
    def traits(self) -> Traits:
        # Templates and weights are paid for once in a chunk.
        span = 1 << 19 if self.options.beats else 1 << 18
        return Traits(windowed=True, steered=True, width=MOST_JOINT if self.options.joint else 1, span=span)

    def prepare(self, block: Block, context: Context) -> "FusedEncoder":
        return FusedEncoder(self.options, block, context)

    def decode(self, data: bytes, shape: Shape) -> Block:
        return decode_layers(data, shape)


class FusedEncoder:
    def __init__(self, options: Spectral, block: Block, context: Context) -> None:
        self._options, self._block, self._context = options, block, context
        self.floor = finest_step(block)
        self._plan: Plan | None = None

    @cached_property
    def _knob(self) -> Knob:
        return Knob(self._block, Basis(64 if self._block.shape[1] < 1 << 14 else 256, 2))

    def _allowed(self, steps: Steps) -> NDArray[np.float64]:
        count, window = self._block.shape[1], self._context.window
        if not window:
            return self._knob.errors(steps[:, 0])[:, None]
        allowed: NDArray[np.float64] = steps**2 / 12 * np.minimum(count - np.arange(0, count, window), window)
        return allowed

    def estimate(self, steps: Steps) -> Estimate:
        size = 0.0 if self._context.window else self._knob.bits(steps[:, 0]) / 8
        return Estimate(self._allowed(steps), size)

    def encode(self, steps: Steps) -> Coded:
        allowed, context = self._allowed(steps), self._context
        errors = np.exp(np.log(steps**2 / 12).mean(axis=1)) if context.window else allowed[:, 0] / self._block.shape[1]
        errors = np.maximum(errors, 1e-3)
        if self._plan and abs(np.log(errors / self._plan.errors).mean()) < np.log(_STALE):
            return Coded(*self._plan.encode(self._block, allowed, context.window))
        plans = Planner(self._block, errors, context, self._options).plans()
        trials = ((plan, Coded(*plan.encode(self._block, allowed, context.window))) for plan in plans)
        self._plan, coded = min(trials, key=lambda trial: len(trial[1].data))
        return coded
