"""The lossless coder (docs/lossless.md)."""

from dataclasses import dataclass
from typing import get_args

from sigfold._native import predict
from sigfold.contracts import Block, Coded, Context, Effort, Shape, Steps, Traits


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
        return Traits(knob="none", lossless=True, depth=32, width=64, span=1 << 18)

    def prepare(self, block: Block, context: Context) -> _Finished:
        return _Finished(Coded(predict.encode(block, get_args(Effort).index(context.effort)), block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return predict.decode(data, *shape)
