"""Tracks: channels as the formats and the pipeline pass them on."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from sigfold.buffers.lazy import LazyArray
from sigfold.recording import ChannelInfo


@dataclass(frozen=True, eq=False)
class Track(ChannelInfo):
    """A channel whose samples need not be in memory. They are integers or floats, in the machine's byte order."""

    samples: LazyArray
    _: KW_ONLY
    reason: str = ""
    """Why it is exact, or why it may change, in a few words."""
    locked: bool = False
    """It is exact whatever the caller asks for, since its numbers stand for something else, such as packed text."""
    declared: bool = False
    """Its format says that it is a signal, so it is taken for one unless its samples show otherwise."""


def name_tracks(tracks: Sequence[ChannelInfo], indices: Sequence[int]) -> str:
    """These channels, as a message names them."""
    names = [tracks[at].label or str(at) for at in indices[:6]]
    if len(indices) == 1:
        return f"channel {names[0]}"
    if len(indices) > len(names):
        names.append("...")
    return f"{len(indices)} channels ({', '.join(names)})"
