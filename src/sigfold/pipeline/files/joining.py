"""From samples and untouched bytes back to files, checked against their hashes."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sigfold import formats
from sigfold.buffers.lazy import LazyArray, pieces
from sigfold.errors import CorruptArchiveError
from sigfold.formats.contract import OpenOutput, Sink
from sigfold.pipeline.container.manifest import Source

BYTES, LINK = "bytes", "link"
STORED_WHOLE = (BYTES, LINK)
"""The formats that hold each file as one stream: its content, or where it points."""


class Discard:
    def write(self, data: bytes, /) -> None:
        pass


class _Digest:
    """A sink that keeps only the SHA-256 of what passes through it, if that is `wanted`."""

    def __init__(self, onward: Sink, wanted: bool) -> None:
        self.hash = hashlib.sha256()
        self._wanted = wanted
        self._onward = onward

    def write(self, data: bytes, /) -> None:
        if self._wanted:
            self.hash.update(data)
        self._onward.write(data)


def join_checked(
    source: Source,
    streams: Sequence[LazyArray],
    samples: Sequence[LazyArray],
    outputs: OpenOutput | None,
    lossy: bool,
) -> None:
    """Write the files, or with no `outputs` only go through the motions. Unless `lossy`, their hashes must match."""
    digests: dict[int, _Digest] = {}

    @contextmanager
    def digested(index: int) -> Iterator[Sink]:
        if not 0 <= index < len(source.files) or index in digests:
            raise CorruptArchiveError("the archive's list of files does not match its content")
        if outputs is None:
            yield digests.setdefault(index, _Digest(Discard(), not lossy))
        else:
            with outputs(index) as sink:
                yield digests.setdefault(index, _Digest(sink, not lossy))

    if source.format in STORED_WHOLE:
        for index, stream in enumerate(streams):
            with digested(index) as sink:
                for piece in pieces(stream):
                    sink.write(piece.tobytes())
    else:
        formats.join(source.format, source.revision, streams, samples, digested, lossy)
    for index, file in enumerate(source.files):
        if index not in digests or (not lossy and digests[index].hash.digest() != file.sha256):
            raise CorruptArchiveError(f"{file.name!r} does not come back with the SHA-256 that was stored")
