"""`spectral+trellis` as one coder. The coefficients never become integers, each channel and window has its own step,
and heartbeats, hum and other channels are predicted (docs/format/trellis.md)."""

from dataclasses import dataclass

from sigfold.codecs.trellis.format.layers import decode_layers
from sigfold.codecs.trellis.format.self_test import self_test
from sigfold.contracts import Block, Context, Encoder, Shape, Traits
from sigfold.preprocess.spectral import Spectral

MOST_JOINT = 64


@dataclass(frozen=True)
class FusedCoder:
    options: Spectral

    @property
    def traits(self) -> Traits:
        # Templates and weights are paid for once in a chunk.
        span = 1 << 19 if self.options.beats or self.options.units else 1 << 18
        return Traits(windowed=True, steered=True, width=MOST_JOINT if self.options.joint else 1, span=span)

    def prepare(self, block: Block, context: Context) -> Encoder:
        from sigfold.codecs.trellis.encoder.chunk import ChunkEncoder  # Decoding needs none of the analysis.

        self_test()
        return ChunkEncoder(self.options, block, context)

    def decode(self, data: bytes, shape: Shape) -> Block:
        self_test()
        return decode_layers(data, shape)
