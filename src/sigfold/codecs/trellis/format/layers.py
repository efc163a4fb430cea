"""A chunk as layers: beats, tones and hidden channels, and last the stream that holds all that they leave."""

import numpy as np

from sigfold.buffers.wire import Reader
from sigfold.codecs.trellis.format.beats import decode_beats
from sigfold.codecs.trellis.format.stream import SILENCE, Known, Signal, decode_stream
from sigfold.codecs.trellis.format.tones import decode_tones
from sigfold.contracts import Block, Shape
from sigfold.errors import CorruptArchiveError

BEATS, TONES, HIDDEN = 1, 2, 4  # The first field of a chunk adds these up, with the last once for each hidden channel.
MOST_HIDDEN = 31


def decode_layers(data: bytes, shape: Shape) -> Block:
    source = Reader(data)
    hidden, present = divmod(source.uint(HIDDEN * (MOST_HIDDEN + 1) - 1, "the list of layers"), HIDDEN)
    if hidden >= shape[0]:
        raise CorruptArchiveError(f"a chunk of {shape[0]} channels cannot have {hidden} hidden ones")
    beats = decode_beats(source.blob(), shape) if present & BEATS else SILENCE
    tones = decode_tones(source.blob(), shape) if present & TONES else SILENCE
    return decode_stream(source.rest(), (hidden + shape[0], shape[1]), known_from(beats, tones, hidden))[hidden:]


def known_from(beats: Signal, tones: Signal, hidden: int) -> Known:
    """What the layers tell the last stream, whose `hidden` first channels have none."""
    if hidden:
        beats, tones = (np.pad(each, ((hidden, 0), (0, 0))) if each.size else each for each in (beats, tones))
    if beats.size and tones.size:
        return Known(base=beats + tones, guide=beats)
    return Known(base=beats if beats.size else tones, guide=beats)
