"""The five classic coders that Guerrero and Mailhes compare on EMG."""

from dataclasses import dataclass

from sigfold._native import baselines
from sigfold.codecs.baselines import Stepped
from sigfold.contracts import Block, Context, Encoder, Shape, Traits


@dataclass(frozen=True)
class Dpcm:
    """Linear prediction, with the error in plain words (Guerrero and Mailhes)."""

    traits = Traits()

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_dpcm(block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_dpcm(data, shape[0] * shape[1]).reshape(shape)


@dataclass(frozen=True)
class Multipulse:
    """An all-pole filter driven by a few free pulses (Guerrero and Mailhes).

    The excitation is that of Atal and Remde 1982.
    """

    traits = Traits(layered=False)

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_multipulse(block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_multipulse(data, shape[0] * shape[1]).reshape(shape)


@dataclass(frozen=True)
class Celp:
    """An all-pole filter driven from a codebook of noise (Guerrero and Mailhes).

    It follows Schroeder and Atal 1985, with no long-term predictor.
    """

    traits = Traits(layered=False)

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_celp(block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_celp(data, shape[0] * shape[1]).reshape(shape)


@dataclass(frozen=True)
class DctAlloc:
    """Block DCT with optimal bit allocation (Guerrero and Mailhes)."""

    traits = Traits()

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_dct_alloc(block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_dct_alloc(data, shape[0] * shape[1]).reshape(shape)


@dataclass(frozen=True)
class DwtAlloc:
    """Four Daubechies octaves with optimal bit allocation (Guerrero and Mailhes)."""

    traits = Traits()

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_dwt_alloc(block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_dwt_alloc(data, shape[0] * shape[1]).reshape(shape)
