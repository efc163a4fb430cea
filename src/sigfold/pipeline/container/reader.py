"""From an archive's bytes to its chunks of samples and of untouched bytes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import CorruptArchiveError
from sigfold.pipeline.container.checksums import samples_checksum
from sigfold.pipeline.container.chunk import decode_chunk
from sigfold.pipeline.container.container import Container
from sigfold.pipeline.container.frames import Frame
from sigfold.pipeline.container.groups import Chunk, Fidelity, in_stored_order
from sigfold.pipeline.container.header import read_header
from sigfold.pipeline.container.manifest import StoredChannel
from sigfold.pipeline.container.packing import unpack
from sigfold.pipeline.execution.workers import Workers

_FREE_LOSS, _LOSS_FOR_A_BYTE = 1 << 28, 1 << 14


@dataclass(frozen=True)
class Damage:
    """A chunk that cannot be read. It held samples of `channels`, or, if there are none, untouched bytes."""

    channels: tuple[int, ...]
    start: int
    stop: int
    description: str


class ArchiveReader:
    """Damage that the archive's parity or spares make good is only noted, in `container.faults`.

    With `salvage`, a chunk past repair is listed in `damage` and reads as a gap, where otherwise it would raise.
    """

    def __init__(self, file: IO[bytes], salvage: bool = False) -> None:
        self.container = Container(file)
        self.manifest = manifest = read_header(self.container.head.header, self.container.head.version)
        copies = dict(enumerate(manifest.spared, manifest.chunk_count))
        spares = copies | {original: copy for copy, original in copies.items()}
        # An array is never protected, so any change to its bytes is an error.
        self.container.locate(manifest.chunk_count + len(copies), spares, scan=salvage or not manifest.array)
        if self.container.missing() and not salvage:
            raise CorruptArchiveError(
                "the archive is cut short, or damaged past repair; `decompress --salvage` recovers what is intact"
            )
        self._refuse_absurd_loss()
        self.damage: list[Damage] = []
        self._salvage = salvage

    def _refuse_absurd_loss(self) -> None:
        """Salvage writes out what is lost as gaps, so a small file must not be able to declare terabytes of them."""
        manifest, missing = self.manifest, self.container.missing()
        if not missing:
            return
        declared = sum(channel.length * channel.dtype.itemsize for channel in manifest.channels)
        declared += sum(each for each in (manifest.source.streams if manifest.source else ()) if isinstance(each, int))
        if declared * missing > manifest.chunk_count * (_FREE_LOSS + _LOSS_FOR_A_BYTE * self.container.size):
            raise CorruptArchiveError(
                f"it declares {declared} bytes, and {missing} of its {manifest.chunk_count} chunks are lost: too little"
                " is left to salvage"
            )

    @cached_property
    def _numbers(self) -> dict[Chunk, int]:
        chunks = in_stored_order(self.manifest.groups)
        return {chunk: number for number, chunk in enumerate(chunks, self.manifest.stream_chunk_count)}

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
                frame = self.container.frame(self._numbers[chunk])
                rows = decode_chunk(frame.payload, chunk.group.coder, chunk.length, self.dtypes(chunk))
                if chunk.group.fidelity != Fidelity.FLOATING:
                    _check_decoded(frame, rows)
                return rows
            except CorruptArchiveError as error:
                self._damaged(Damage(chunk.group.tracks, chunk.start, chunk.stop, self._where(chunk)), error)
                channels = (self.manifest.channels[at] for at in chunk.group.tracks)
                return [np.full(chunk.length, gap_mark(channel), channel.dtype) for channel in channels]

        return zip(chunks, workers.map(decode, chunks, large=True), strict=True)

    def stream_pieces(self, workers: Workers) -> Iterator[tuple[int, int, NDArray[np.uint8]]]:
        """Each piece of untouched bytes, after its stream's index and its place in that stream."""
        for index, stream in enumerate(self.manifest.source.streams if self.manifest.source else ()):
            if isinstance(stream, bytes):
                yield index, 0, np.frombuffer(stream, np.uint8)
        spans = self.manifest.stream_chunks()

        def decode(number: int) -> tuple[int, int, NDArray[np.uint8]]:
            index, start, stop = spans[number]
            try:
                frame = self.container.frame(number)
                data = unpack(frame.payload, stop - start, np.dtype(np.uint8))
                _check_decoded(frame, [data])
                return index, start, data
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


def _check_decoded(frame: Frame, rows: Sequence[NDArray[Any]]) -> None:
    if frame.decoded_checksum is not None and frame.decoded_checksum != samples_checksum(rows):
        raise CorruptArchiveError("it does not decode to what was coded, which may be a fault of this build of sigfold")


def gap_mark(channel: StoredChannel) -> float:
    """What stands for a lost sample: NaN, the channel's mark for one, or failing that its lowest value."""
    if channel.dtype.kind == "f":
        return np.nan
    info = np.iinfo(channel.dtype)
    mark = channel.invalid if channel.invalid is not None else channel.limits[0] if channel.limits else info.min
    return min(max(mark, info.min), info.max)
