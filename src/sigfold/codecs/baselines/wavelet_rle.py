"""The EMG coder of Ballesteros 2006."""

import math
from dataclasses import dataclass

import numpy as np

from sigfold._native import baselines
from sigfold.codecs.baselines import FixedRate, Stepped
from sigfold.contracts import Block, Context, Encoder, Shape, Traits
from sigfold.options import option

# The paper's thresholds are in mV, on a signal with this peak. Scaling to it lets its factors carry over to any unit.
_PAPER_PEAK = 2.6


@dataclass(frozen=True)
class WaveletRle:
    """Thresholded symlet details and run lengths (Ballesteros 2006)."""

    threshold: str = option("sqtwolog", "the formula that scale multiplies", choices=("sqtwolog", "minimaxi"))
    rule: str = option("hard", "keep the details that pass the threshold, or shrink them", choices=("hard", "soft"))
    scale: float = option(0.0, "a fixed factor, such as the paper's 0.07; 0 lets the target choose", low=0, high=100)

    @property
    def traits(self) -> Traits:
        return Traits(knob="none", layered=False) if self.scale else Traits()

    def prepare(self, block: Block, context: Context) -> Encoder:
        native = baselines.prepare_wavelet_rle(block)
        if not self.scale:
            return Stepped(native)
        count = block.size
        formula = (
            math.sqrt(2 * math.log(count)) if self.threshold == "sqtwolog" else 0.39369 + 0.1829 * math.log2(count)
        )
        return FixedRate(native.encode(2 * self.scale * formula * float(np.abs(block).max()) / _PAPER_PEAK))

    def decode(self, data: bytes, shape: Shape) -> Block:
        return baselines.decode_wavelet_rle(data, shape[0] * shape[1], self.rule == "soft").reshape(shape)
