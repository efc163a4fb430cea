"""Code-excited linear prediction with no long-term predictor, after Schroeder and Atal 1985."""

from dataclasses import dataclass

from sigfold._native import baselines
from sigfold.codecs.baselines import Stepped
from sigfold.contracts import Block, Context, Encoder, Shape, Traits


@dataclass(frozen=True)
class Celp:
    """An all-pole filter driven from a codebook of noise (Guerrero and Mailhes)."""

    @property
    def traits(self) -> Traits:
        return Traits(layered=False)

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_celp(block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_celp(data, shape[0] * shape[1]).reshape(shape)
