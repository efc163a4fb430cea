"""The layer of motor units of one channel: templates, coded end to end as a short signal, and a list of firings."""

from sigfold._native.motor_units import FiringList
from sigfold.buffers.wire import Reader
from sigfold.codecs.trellis.format.stream import Signal, decode_stream

TICKS = 32
"""In a sample. They are the unit of a firing's time."""


def decode_units(data: bytes, samples: int) -> Signal:
    source = Reader(data)
    firings = FiringList(source.blob(), samples)
    return firings.overlay(decode_stream(source.rest(), (1, firings.template_values))[0])
