"""The layer of beats: templates, coded end to end as a short signal, and a list of where each is added."""

from sigfold._native.trellis import BeatList
from sigfold.buffers.wire import Reader
from sigfold.codecs.trellis.format.stream import Signal, decode_stream
from sigfold.contracts import Shape

LARGEST_WEIGHT = 4095
LARGEST_UNIT = 96


def decode_beats(data: bytes, shape: Shape) -> Signal:
    source = Reader(data)
    beats = BeatList(source.blob(), shape[1])
    return beats.overlay(decode_stream(source.rest(), (shape[0], beats.template_samples)))


def gain_of(unit: int) -> float:
    """What a weight of 1 multiplies a template by."""
    return ((4 + unit % 4) << (unit // 4)) / 2**24
