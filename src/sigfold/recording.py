"""Recordings and their channels."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from numpy.typing import NDArray

from sigfold.errors import UsageError


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelInfo:
    """All that is known of a channel but its samples. The physical value is (sample − baseline) / gain."""

    label: str = ""
    fs: float | None = None
    """Samples a second."""
    bits: int | None = None
    """The converter's resolution, which only counts `cf` and `cr`."""
    gain: float = 1.0
    baseline: float = 0.0
    unit: str = ""
    start: float = 0.0
    """Seconds from the start of the recording to the first sample."""
    exact: bool = False
    """A trigger, status, counter or time channel, which lossy coding leaves alone."""
    invalid: int | None = None
    """The integer that marks a missing sample. Among floats, whatever is not finite does."""
    limits: tuple[int, int] | None = None
    """The stated digital range: lossy coding keeps inside it every sample that was inside."""
    decimals: int | None = None
    """For float64 samples that were written as text: each is k / 10.0**decimals, and lossy coding keeps them so."""

    def described(self) -> dict[str, Any]:
        """These fields as keywords, to describe other samples with."""
        return {field.name: getattr(self, field.name) for field in fields(ChannelInfo)}


@dataclass(frozen=True, eq=False)
class Channel(ChannelInfo):
    samples: NDArray[Any]
    """Digital values, one-dimensional."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordingInfo:
    """All that is known of a recording but its channels."""

    started: str | None = None
    """The date and time of the start, as far as the file states them, in ISO 8601."""
    gaps: tuple[tuple[float, float], ...] = ()
    """Interruptions that the samples skip: the seconds of signal before each, and its length in seconds."""
    extras: tuple[str, ...] = ()
    """What else the source holds, in words ("12 annotations"). Only its own format carries these."""

    def described(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(RecordingInfo)}


@dataclass(frozen=True, eq=False)
class Recording(RecordingInfo):
    channels: Sequence[Channel]


def find_channels(channels: Sequence[ChannelInfo], names: Sequence[str | int] | str | int) -> list[int]:
    """The indices of the channels with these labels or indices. A label that several channels share names them all."""
    found = []
    for name in [names] if isinstance(names, str | int) else names:
        matches = [index for index, channel in enumerate(channels) if channel.label == name]
        if not matches and str(name).isdecimal() and int(name) < len(channels):
            matches = [int(name)]
        if not matches:
            labels = ", ".join(channel.label for channel in channels[:12] if channel.label)
            known = f"{labels}{', ...' if len(channels) > 12 else ''} or " if labels else ""
            raise UsageError(f"there is no channel '{name}'; use {known}an index below {len(channels)}")
        found += matches
    return found
