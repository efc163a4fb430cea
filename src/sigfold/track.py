"""Tracks: channels as the formats and the pipeline pass them on."""

from dataclasses import dataclass

from sigfold.buffers.lazy import LazyArray
from sigfold.recording import ChannelInfo


@dataclass(frozen=True, eq=False)
class Track(ChannelInfo):
    """A channel whose samples need not be in memory. They are integers or floats, in the machine's byte order."""

    samples: LazyArray
