"""Transform coders that give each band the word width that suits it."""

from dataclasses import dataclass

from sigfold._native import baselines
from sigfold.codecs.baselines import Stepped
from sigfold.contracts import Block, Context, Encoder, Shape, Traits


@dataclass(frozen=True)
class DctAlloc:
    """Block DCT with optimal bit allocation (Guerrero and Mailhes)."""

    @property
    def traits(self) -> Traits:
        return Traits()

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_dct_alloc(block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_dct_alloc(data, shape[0] * shape[1]).reshape(shape)


@dataclass(frozen=True)
class DwtAlloc:
    """Four Daubechies octaves with optimal bit allocation (Guerrero and Mailhes)."""

    @property
    def traits(self) -> Traits:
        return Traits()

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_dwt_alloc(block))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_dwt_alloc(data, shape[0] * shape[1]).reshape(shape)
