"""The lossless coder (docs/lossless.md)."""

import base64
from dataclasses import dataclass
from typing import get_args

from sigfold._native import predict, predict2
from sigfold.codecs.self_test import SelfTest
from sigfold.contracts import Block, Coded, Context, Effort, Shape, Steps, Traits

# A simulated resonance and a noisy copy of it, 120 samples each, coded by the adaptive model.
_KNOWN_STREAM = base64.b64decode(
    "TRkmx21WC2cLytJopM+PGPoZBYI79dmnSvav0fleR5m5MgRmjOAWoJC455hClSl12zOwNBAPOQgzFnFf53G2EvmbP3ylOk9/UFBHuY8lOAzCjC0Y"
    "kd0/LGt5uUH38/SMDgzN9YrZxQJqL3AnV26L/pGVgxkfkSYrUCyL"
)
_self_test = SelfTest("predict", lambda: predict.decode(_KNOWN_STREAM, 2, 120), crc=0x16F0BC6A)


@dataclass(frozen=True)
class _Finished:
    coded: Coded
    floor: float = 0.0

    def encode(self, steps: Steps) -> Coded:
        return self.coded


@dataclass(frozen=True)
class Predict:
    """Linear prediction and arithmetic coding: lossless, or to a bounded error.

    This is revision 1. Its decoder learns the filters, in floating point, which is slow and gives the smallest sizes.
    """

    @property
    def traits(self) -> Traits:
        return Traits(knob="none", lossless=True, depth=32, width=64, span=1 << 18)

    def prepare(self, block: Block, context: Context) -> _Finished:
        _self_test()
        return _Finished(Coded(predict.encode(block, get_args(Effort).index(context.effort)), block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        _self_test()
        return predict.decode(data, *shape)


@dataclass(frozen=True)
class Predict2(Predict):
    """Linear prediction and arithmetic coding: lossless, or to a bounded error.

    This is revision 2. The stream holds the filters, and its decoder only multiplies integers.
    """

    def prepare(self, block: Block, context: Context) -> _Finished:
        return _Finished(Coded(predict2.encode(block, thorough=context.effort != "fast"), block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return predict2.decode(data, *shape)
