"""A chunk as layers: beats, tones and hidden channels, and last the stream that holds all that they leave."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.basis import Basis
from sigfold.buffers.wire import Reader, Writer
from sigfold.codecs.trellis.beats import decode_beats
from sigfold.codecs.trellis.components import MOST_COMPONENTS
from sigfold.codecs.trellis.stream import SILENCE, Known, Layer, Signal, decode_stream, encode_stream
from sigfold.codecs.trellis.tones import decode_tones
from sigfold.contracts import Block, Effort, Shape
from sigfold.errors import CorruptArchiveError

BANDS = 8
"""Each has its own weights in the prediction of a channel from others."""

_BEATS, _TONES, _COMPONENT = 1, 2, 4  # The first field of a chunk adds these up.


@dataclass(frozen=True)
class Plan:
    """All that is settled before the last stream is coded. It serves errors near those that it was made for."""

    errors: NDArray[np.float64]
    """The mean squared error of each channel."""
    basis: Basis
    effort: Effort
    beats: Layer | None = None
    tones: Layer | None = None
    hidden: Block | None = None
    hidden_errors: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))

    def encode(self, block: Block, allowed: NDArray[np.float64], window: int | None) -> tuple[bytes, Block]:
        """`allowed` is the summed squared error of each channel and window."""
        hidden = len(self.hidden_errors)
        out = Writer().uint(_BEATS * bool(self.beats) + _TONES * bool(self.tones) + _COMPONENT * hidden)
        for layer in filter(None, (self.beats, self.tones)):
            out.blob(layer.data)
        if self.hidden is not None:
            block = np.vstack([self.hidden, block])
            allowed = np.vstack([np.outer(self.hidden_errors, np.median(allowed.T / self.errors, axis=1)), allowed])
        known = _known(*(layer.signal if layer else SILENCE for layer in (self.beats, self.tones)), hidden=hidden)
        data, decoded = encode_stream(
            block, allowed, self.basis, self.effort, known, bands=BANDS, window=window, loose=hidden
        )
        return bytes(out) + data, decoded[hidden:]


def decode_layers(data: bytes, shape: Shape) -> Block:
    source = Reader(data)
    hidden, flags = divmod(source.uint(_COMPONENT * (MOST_COMPONENTS + 1) - 1, "the list of layers"), _COMPONENT)
    if hidden >= shape[0]:
        raise CorruptArchiveError(f"a chunk of {shape[0]} channels cannot have {hidden} hidden ones")
    beats = decode_beats(source.blob(), shape) if flags & _BEATS else SILENCE
    tones = decode_tones(source.blob(), shape) if flags & _TONES else SILENCE
    return decode_stream(source.rest(), (hidden + shape[0], shape[1]), _known(beats, tones, hidden=hidden))[hidden:]


def _known(beats: Signal, tones: Signal, *, hidden: int) -> Known:
    base = beats + tones if beats.size and tones.size else beats if beats.size else tones
    return Known(*(np.pad(each, ((hidden, 0), (0, 0))) if hidden and each.size else each for each in (base, beats)))
