"""What the pipeline asks of a file format. A file is samples plus untouched bytes: `split` separates them, and
`join` puts them together again. Both work in pieces of a few megabytes, so that a file may be larger than memory."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sigfold.buffers.lazy import LazyArray
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.hints import Hints
from sigfold.recording import Annotation, ChannelInfo, RecordingInfo
from sigfold.track import Track


@dataclass(frozen=True, eq=False)
class Split(RecordingInfo):
    files: Sequence[str]
    """Every file of the recording, relative to the folder of the one that was named, with `/` between folders."""
    tracks: Sequence[Track]
    streams: Sequence[LazyArray]
    """All else that `join` needs, as uint8. The pipeline compresses each as bytes, and never changes one."""
    rebuilds: bool = True
    """False where `join` writes an equivalent file but not the same bytes (FLAC, a foreign deflate). Lossless coding
    then stores the files as they are."""
    warnings: Sequence[str] = ()


class Sink(Protocol):
    def write(self, data: bytes, /) -> object: ...


OpenOutput = Callable[[int], AbstractContextManager[Sink]]
"""Opens the output that stands for `Split.files[index]`. Each is opened once, and written from start to end."""


class CannotHoldError(SigfoldError):
    """From `join`: the format cannot hold the lossy samples of these tracks, which the pipeline then keeps exact."""

    def __init__(self, message: str, tracks: Sequence[int] = ()) -> None:
        super().__init__(message)
        self.tracks = tracks


Join = Callable[[Sequence[LazyArray], Sequence[LazyArray], OpenOutput, bool], None]
"""`join(streams, samples, outputs, lossy)` writes the files. `samples` are the tracks', of the same types and lengths;
if `lossy`, of other values.

Archives hold what `split` made for ever, so it must not depend on guesses that a later `split` may make differently.
Reading all tracks forwards, side by side in time, is far cheaper than any other order.
"""


class Format(Protocol):
    """A module that has a line in `catalogue`. Beside these functions it has a `Join` for each revision."""

    def claims(self, path: Path, head: bytes, hints: Hints) -> bool:
        """Whether the file is of this format, by its name and its first 4096 bytes. Needed only if its line `asks`."""

    def split(self, path: Path, hints: Hints, spool: Spool) -> Split:
        """Raises `SigfoldError`, and nothing else but `OSError`, for a file that it cannot read."""


class MultiFileFormat(Format, Protocol):
    """A format whose recordings are a header and other files. The header stands for them all."""

    def members(self, path: Path) -> list[str]:
        """`Split.files`, found by reading headers alone."""

    def resolve(self, path: Path) -> Path | None:
        """The header that `path` goes with, if there is one."""

    def split_together(self, paths: Sequence[Path], hints: Hints, spool: Spool) -> Split:
        """Split several headers of one folder that name some of the same files."""


class AnnotatedFormat(Format, Protocol):
    def annotations(
        self, streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
    ) -> Iterable[Annotation]:
        """They are read from the untouched bytes when they are asked for, so no archive holds them twice.

        The streams may be those of any revision, and are as untrusted as those of a `Join`.
        """


@dataclass(frozen=True)
class Salvaged:
    """What a `Join` gets in place of a track's samples if some are lost. A format that has no use for `lost` reads it
    as any other array, and finds the channel's mark for a missing sample there, or failing that its lowest value."""

    samples: LazyArray
    lost: Sequence[tuple[int, int]]
    """The start and stop of each span."""

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.samples.dtype

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, span: slice, /) -> NDArray[Any]:
        return self.samples[span]
