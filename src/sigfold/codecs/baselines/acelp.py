"""The speech coder that Cavalcante and Silva adapted to EMG. It has the bit budgets of AMR, but not its streams."""

from dataclasses import dataclass

from sigfold._native import baselines
from sigfold.codecs.baselines import FixedRate
from sigfold.contracts import Block, Context, Encoder, Shape, Traits
from sigfold.options import option

# Table I. 1lp, 2lp: predictors in a frame; da: the adaptive codebook; df4, df10: an algebraic one of so many pulses.
_MODES = (
    "2lp-da-df10",
    "2lp-df10",
    "2lp-df10-df10",
    "1lp-da-df10",
    "1lp-df10",
    "1lp-df10-df4",
    "1lp-df10-df10",
    "1lp-df4-df4",
)
_FINEST = "2lp-df10-df10"


@dataclass(frozen=True)
class Acelp:
    """Algebraic CELP at eight fixed rates, from 1.17 to 2.24 bits a sample (Cavalcante and Silva)."""

    mode: str = option("auto", "the fixed rate; auto takes the best that meets the target", choices=("auto", *_MODES))

    @property
    def traits(self) -> Traits:
        return Traits(knob="none", layered=False)

    def variants(self) -> list["Acelp"]:
        return [Acelp(mode) for mode in _MODES] if self.mode == "auto" else [self]

    @property
    def _native(self) -> baselines.AcelpMode:
        filters, *books = (_FINEST if self.mode == "auto" else self.mode).split("-")
        pulses = [*(int(book.removeprefix("df")) for book in books if book != "da"), 0]
        return baselines.AcelpMode(filters == "2lp", "da" in books, pulses[0], pulses[1])

    def prepare(self, block: Block, context: Context) -> Encoder:
        return FixedRate(baselines.encode_acelp(block, self._native))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_acelp(data, shape[0] * shape[1], self._native).reshape(shape)
