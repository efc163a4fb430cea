"""Finds the spare head and the intact frames of a body whose head or index is lost."""

from collections.abc import Iterator

from sigfold.buffers.wire import Reader
from sigfold.errors import CorruptArchiveError
from sigfold.pipeline.container import frames
from sigfold.pipeline.container.file_bytes import ByteSource
from sigfold.pipeline.container.frames import Head, Span


def spare_head(body: ByteSource) -> Head | None:
    earliest = max(body.size - frames.MAX_HEADER - frames.LONGEST_PREFIX, 1)
    for position in body.find(frames.MAGIC, earliest, backwards=True):
        try:
            head = frames.read_head(body, position)
        except CorruptArchiveError:
            continue
        if head.spare and position + head.size == body.size:
            return head
    return None


def intact_frames(body: ByteSource, head: Head, count: int) -> dict[int, Span]:
    """By their numbers."""
    spans: dict[int, Span] = {}
    # False markers each cost a checksum; this bounds the work that a file full of them can cause.
    position, number, allowance = head.size, 0, 256 * body.size + (1 << 30)
    while number < count:
        for start, candidate in _candidates(body, position, number, count):
            end = frames.frame_end(body, head, start, candidate)
            allowance -= (end or start) - start
            if allowance < 0:
                return spans
            if end and frames.read_frame(body, head, (start, end), candidate):
                spans[candidate], position, number = (start, end), end, candidate + 1
                break
        else:
            break
    return spans


def _candidates(body: ByteSource, position: int, number: int, count: int) -> Iterator[tuple[int, int]]:
    yield position, number
    for start in body.find(frames.MARKER, position):
        try:
            candidate = Reader(body.read(start + 1, 4)).uint(count - 1)
        except CorruptArchiveError:
            continue
        if candidate >= max(number, 1):
            yield start, candidate
