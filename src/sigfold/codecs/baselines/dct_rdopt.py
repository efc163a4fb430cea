"""The ECG coder of Batista 2002, chapter 6."""

from dataclasses import dataclass

from sigfold._native import baselines
from sigfold.codecs.baselines import Stepped
from sigfold.contracts import Block, Context, Encoder, Shape, Traits
from sigfold.options import option

_THESIS_FS = 360.0


@dataclass(frozen=True)
class DctRdopt:
    """Block DCT with an optimised step and dead zone for each coefficient (Batista 2002)."""

    coder: str = option(
        "gr2", "the lossless stage: arithmetic (a) or Golomb-Rice (gr)", choices=("a1", "a2", "a3", "gr1", "gr2")
    )
    block: int = option(64, "samples in a block", low=4, high=512)

    @property
    def traits(self) -> Traits:
        return Traits()

    @property
    def _code(self) -> baselines.BlockCode:
        return baselines.BlockCode.__members__[self.coder]

    def prepare(self, block: Block, context: Context) -> Encoder:
        return Stepped(baselines.prepare_dct_rdopt(block, self._code, self.block, context.fs or _THESIS_FS))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_dct_rdopt(data, shape[0] * shape[1], self._code, self.block).reshape(shape)
