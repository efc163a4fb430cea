"""A chunk as layers: beats, motor units, tones and hidden channels, and last the stream of all that they leave."""

from collections.abc import Callable

import numpy as np

from sigfold.buffers.wire import Reader
from sigfold.codecs.trellis.format.beats import decode_beats
from sigfold.codecs.trellis.format.motor_units import decode_units
from sigfold.codecs.trellis.format.stream import SILENCE, Known, Signal, decode_stream
from sigfold.codecs.trellis.format.tones import decode_tones
from sigfold.contracts import Block, Shape
from sigfold.errors import CorruptArchiveError

# The first field of a chunk adds these up, with HIDDEN once for each hidden channel. UNITS came with revision 2.
BEATS, TONES, HIDDEN, UNITS = 1, 2, 4, 128
MOST_HIDDEN = 31


def decode_layers(data: bytes, shape: Shape) -> Block:
    source = Reader(data)
    present = source.uint(2 * UNITS - 1, "the list of layers")
    hidden = present % UNITS // HIDDEN
    if hidden >= shape[0]:
        raise CorruptArchiveError(f"a chunk of {shape[0]} channels cannot have {hidden} hidden ones")
    beats = decode_beats(source.blob(), shape) if present & BEATS else SILENCE
    units = _each_channel(decode_units, source.blob(), shape) if present & UNITS else SILENCE
    tones = _each_channel(decode_tones, source.blob(), shape) if present & TONES else SILENCE
    known = known_from(beats, units, tones, hidden)
    return decode_stream(source.rest(), (hidden + shape[0], shape[1]), known)[hidden:]


def known_from(beats: Signal, units: Signal, tones: Signal, hidden: int) -> Known:
    """What the layers tell the last stream, whose `hidden` first channels have none."""
    guide = _added(beats, units)
    both = _added(guide, tones), guide
    return Known(*(np.pad(each, ((hidden, 0), (0, 0))) if hidden and each.size else each for each in both))


def _added(first: Signal, second: Signal) -> Signal:
    if not first.size:
        return second
    return first + second if second.size else first


def _each_channel(decode: Callable[[bytes, int], Signal], data: bytes, shape: Shape) -> Signal:
    source = Reader(data)
    parts = [*(source.blob() for _ in range(shape[0] - 1)), source.rest()]
    return np.array([decode(part, shape[1]) if part else np.zeros(shape[1], np.float32) for part in parts])
