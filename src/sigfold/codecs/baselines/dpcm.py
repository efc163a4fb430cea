"""Differential PCM with a forward-adaptive predictor."""

from dataclasses import dataclass

from sigfold._native import baselines
from sigfold.codecs.baselines import Stepped
from sigfold.contracts import Block, Context, Encoder, Shape, Traits


@dataclass(frozen=True)
class Dpcm:
    """Linear prediction, with the error in plain words (Guerrero and Mailhes)."""

    @property
    def traits(self) -> Traits:
        return Traits()

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_dpcm(block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_dpcm(data, shape[0] * shape[1]).reshape(shape)
