"""From an archive's bytes to its chunks of samples and of untouched bytes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import CorruptArchiveError
from sigfold.pipeline.container.chunk import decode_chunk
from sigfold.pipeline.container.frames import Container
from sigfold.pipeline.container.groups import Chunk, in_stored_order
from sigfold.pipeline.container.header import read_header
from sigfold.pipeline.container.manifest import StoredChannel
from sigfold.pipeline.container.packing import unpack
from sigfold.pipeline.execution.workers import Workers


@dataclass(frozen=True)
class Damage:
    """A chunk that cannot be read. It held samples of `channels`, or, if there are none, untouched bytes."""

    channels: tuple[int, ...]
    start: int
    stop: int
    description: str


class ArchiveReader:
    """With `salvage`, a damaged chunk is listed in `damage` and reads as a gap, where otherwise it would raise."""

    def __init__(self, file: IO[bytes], salvage: bool = False) -> None:
        self.container = Container(file, salvage)
        self.manifest = read_header(self.container.header)
        self.container.locate(self.manifest.chunk_count)
        self.damage: list[Damage] = []
        self._salvage = salvage

    @cached_property
    def _numbers(self) -> dict[Chunk, int]:
        chunks = in_stored_order(self.manifest.groups)
        return {chunk: number for number, chunk in enumerate(chunks, self.manifest.chunk_count - len(chunks))}

    @property
    def chunks(self) -> list[Chunk]:
        return list(self._numbers)

    def payload(self, chunk: Chunk) -> bytes:
        return self.container.payload(self._numbers[chunk])

    def dtypes(self, chunk: Chunk) -> list[np.dtype[Any]]:
        return [self.manifest.channels[at].dtype for at in chunk.group.tracks]

    def decoded(self, chunks: Sequence[Chunk], workers: Workers) -> Iterator[tuple[Chunk, list[NDArray[Any]]]]:
        def decode(chunk: Chunk) -> list[NDArray[Any]]:
            try:
                return decode_chunk(self.payload(chunk), chunk.group.coder, chunk.length, self.dtypes(chunk))
            except CorruptArchiveError as error:
                self._damaged(Damage(chunk.group.tracks, chunk.start, chunk.stop, self._where(chunk)), error)
                channels = (self.manifest.channels[at] for at in chunk.group.tracks)
                return [np.full(chunk.length, gap_mark(channel), channel.dtype) for channel in channels]

        return zip(chunks, workers.map(decode, chunks), strict=True)

    def stream_pieces(self, workers: Workers) -> Iterator[tuple[int, int, NDArray[np.uint8]]]:
        """Each piece of untouched bytes, after its stream's index and its place in that stream."""
        for index, stream in enumerate(self.manifest.source.streams if self.manifest.source else ()):
            if isinstance(stream, bytes):
                yield index, 0, np.frombuffer(stream, np.uint8)
        spans = self.manifest.stream_chunks()

        def decode(number: int) -> tuple[int, int, NDArray[np.uint8]]:
            index, start, stop = spans[number]
            try:
                return index, start, unpack(self.container.payload(number), stop - start, np.dtype(np.uint8))
            except CorruptArchiveError as error:
                self._damaged(Damage((), start, stop, f"{stop - start} bytes that are not samples"), error)
                return index, start, np.zeros(stop - start, np.uint8)

        yield from workers.map(decode, range(len(spans)))

    def _damaged(self, damage: Damage, error: CorruptArchiveError) -> None:
        if not self._salvage:
            raise CorruptArchiveError(
                f"the chunk with {damage.description} is damaged ({error}); `decompress --salvage` recovers the rest"
            ) from None
        self.damage.append(damage)

    def _where(self, chunk: Chunk) -> str:
        channels = [self.manifest.channels[at] for at in chunk.group.tracks]
        names = ", ".join(channel.label or str(at) for at, channel in zip(chunk.group.tracks, channels, strict=True))
        fs, start = channels[0].fs, channels[0].start
        span = f"samples {chunk.start} to {chunk.stop}"
        if fs:
            span = f"{start + chunk.start / fs:.3f} s to {start + chunk.stop / fs:.3f} s ({span})"
        return f"channel{'s' * (len(channels) > 1)} {names}, {span}"


def gap_mark(channel: StoredChannel) -> float:
    """What stands for a lost sample: NaN, the channel's mark for one, or failing that its lowest value."""
    if channel.dtype.kind == "f":
        return np.nan
    info = np.iinfo(channel.dtype)
    mark = channel.invalid if channel.invalid is not None else channel.limits[0] if channel.limits else info.min
    return min(max(mark, info.min), info.max)
