"""The lossless coder."""

from dataclasses import dataclass

import numpy as np

from sigfold._native import entropy
from sigfold.contracts import Block, Coded, Context, Shape, Steps, Traits


@dataclass(frozen=True)
class _Finished:
    coded: Coded
    floor: float = 0.0

    def encode(self, steps: Steps) -> Coded:
        return self.coded


@dataclass(frozen=True)
class Predict:
    """Linear prediction and arithmetic coding: lossless, or to a bounded error."""

    @property
    def traits(self) -> Traits:
        return Traits(knob="none", lossless=True, depth=32, width=64, span=1 << 19)

    def prepare(self, block: Block, context: Context) -> _Finished:
        return _Finished(Coded(entropy.encode_integers(np.diff(block.astype(np.int64), prepend=0).ravel()), block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return entropy.decode_integers(data, shape[0] * shape[1]).reshape(shape).cumsum(axis=1).astype(np.int32)
