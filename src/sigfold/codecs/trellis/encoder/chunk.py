"""The encoder of one chunk of `spectral+trellis`, which keeps its plan from one trial to the next."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.basis import Basis
from sigfold.codecs.trellis.encoder.plan import Plan
from sigfold.codecs.trellis.encoder.planning import Planner
from sigfold.codecs.trellis.encoder.stream import ErrorModel, finest_step
from sigfold.contracts import Block, Coded, Context, Estimate, Steps
from sigfold.preprocess.spectral import Spectral

_STALE = 1.7
"""A plan serves errors up to this many times larger or smaller than it was made for."""


class ChunkEncoder:
    def __init__(self, options: Spectral, block: Block, context: Context) -> None:
        self._options, self._block, self._context = options, block, context
        self.floor = finest_step(block)
        self._plan: Plan | None = None

    @cached_property
    def _model(self) -> ErrorModel:
        return ErrorModel(self._block, Basis(64 if self._block.shape[1] < 1 << 14 else 256, 2))

    def _allowed(self, steps: Steps) -> NDArray[np.float64]:
        count, window = self._block.shape[1], self._context.window
        if not window:
            return self._model.errors(steps[:, 0])[:, None]
        allowed: NDArray[np.float64] = steps**2 / 12 * np.minimum(count - np.arange(0, count, window), window)
        return allowed

    def estimate(self, steps: Steps) -> Estimate:
        size = 0.0 if self._context.window else self._model.bits(steps[:, 0]) / 8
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
