"""What an archive's header says: the channels, how they are grouped, and where they came from."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sigfold.metrics import Distortion
from sigfold.pipeline.container.frames import VERSION
from sigfold.pipeline.container.groups import Fidelity, Group
from sigfold.recording import ChannelInfo, RecordingInfo

_STREAM_SPANS = {1: 1 << 22, 2: 1 << 25}
"""Untouched bytes in a chunk, by the version of the format."""


@dataclass(frozen=True, kw_only=True, eq=False)
class StoredChannel(ChannelInfo):
    dtype: np.dtype[Any]
    length: int
    reason: str = ""
    """Why it was kept exact under a target, or why it was not."""


@dataclass(frozen=True)
class ArrayForm:
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    axis: int | None
    """Which axis is time; None where the array, in C order, is one channel."""

    @property
    def length(self) -> int:
        return math.prod(self.shape) if self.axis is None else self.shape[self.axis]

    @property
    def channels(self) -> int:
        return math.prod(self.shape) // self.length if self.length else 0


@dataclass(frozen=True)
class SourceFile:
    name: str
    size: int
    sha256: bytes
    modified: int | None = None
    """Nanoseconds since 1970. Only a folder's archives hold this and the mode."""
    mode: int = 0


@dataclass(frozen=True)
class Source:
    format: str
    revision: int
    files: tuple[SourceFile, ...]
    streams: tuple[bytes | int, ...]
    """Each stream of untouched bytes: itself if it is short, or else its length."""
    holds: str = ""
    """Where a recording's files are stored whole: the format that reads them."""


@dataclass(frozen=True, kw_only=True)
class Manifest:
    channels: tuple[StoredChannel, ...]
    groups: tuple[Group, ...] = ()
    array: ArrayForm | None = None
    """Set for an archive from `encode`, which holds none of what follows."""
    info: RecordingInfo = field(default_factory=RecordingInfo)
    source: Source | None = None
    settings: tuple[tuple[str, str], ...] = ()
    version: str = ""
    """Of the sigfold that wrote it."""
    distortions: dict[int, Distortion] = field(default_factory=dict)
    spared: tuple[int, ...] = ()
    """The chunks of untouched bytes that are stored a second time, after the chunks of samples."""
    format_version: int = VERSION

    def lossy_channels(self) -> list[int]:
        return sorted(track for group in self.groups if group.fidelity != Fidelity.EXACT for track in group.tracks)

    def stream_chunks(self) -> list[tuple[int, int, int]]:
        """The stream, start and stop of each chunk of untouched bytes. These come before the chunks of samples."""
        span = _STREAM_SPANS[self.format_version]
        return [
            (index, start, min(start + span, size))
            for index, size in enumerate(self.source.streams if self.source else ())
            if isinstance(size, int)
            for start in range(0, size, span)
        ]

    @property
    def stream_chunk_count(self) -> int:
        sizes = [size for size in (self.source.streams if self.source else ()) if isinstance(size, int)]
        return sum(-(-size // _STREAM_SPANS[self.format_version]) for size in sizes)

    @property
    def chunk_count(self) -> int:
        """Without the spares."""
        return self.stream_chunk_count + sum(group.chunk_count for group in self.groups)
