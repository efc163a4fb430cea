"""Multipulse excitation, after Atal and Remde 1982."""

from dataclasses import dataclass

from sigfold._native import baselines
from sigfold.codecs.baselines import Stepped
from sigfold.contracts import Block, Context, Encoder, Shape, Traits


@dataclass(frozen=True)
class Multipulse:
    """An all-pole filter driven by a few free pulses (Guerrero and Mailhes)."""

    @property
    def traits(self) -> Traits:
        return Traits(layered=False)

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_multipulse(block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_multipulse(data, shape[0] * shape[1]).reshape(shape)
