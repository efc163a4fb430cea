"""The body of a .sigf: its head, a checksummed frame for each chunk, and the index (docs/format.md, "Layout")."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import IO, NamedTuple

from sigfold.buffers.wire import Reader, Writer
from sigfold.buffers.write_behind import WriteBehind
from sigfold.errors import CorruptArchiveError
from sigfold.pipeline.container.checksums import checksum
from sigfold.pipeline.container.file_bytes import ByteSource

MAGIC = b"SIGF"
MARKER = b"\xc5"
VERSION = 2
MAX_HEADER = 1 << 26
MAX_PAYLOAD = 1 << 27
MAX_CHUNKS = 1 << 24

LONGEST_PREFIX = 16
"""Of a head or a frame: the bytes that tell its length."""

Span = tuple[int, int]


@dataclass(frozen=True)
class Head:
    header: bytes
    spare: bool = False
    """A copy of the head ends the body."""
    protected: bool = False
    """Parity follows the body."""
    version: int = VERSION

    def __bytes__(self) -> bytes:
        size = len(self.header)
        length = 2 * size + self.spare if self.version == 1 else 4 * size + 2 * self.protected + self.spare
        data = MAGIC + bytes(Writer().uint(self.version).uint(length)) + self.header
        return data + checksum(data)

    @property
    def size(self) -> int:
        return len(bytes(self))


class Frame(NamedTuple):
    payload: bytes
    decoded_checksum: int | None
    """Of what the payload decodes to. Version 1 has none."""


def chunk_cost(size: int) -> int:
    """The bytes that a payload takes, with its length and checksums."""
    return size + len(bytes(Writer().uint(size))) + 8


def fixed_cost(head: Head, count: int) -> int:
    """All the bytes of a body that `chunk_cost` does not count."""
    return head.size * (2 if head.spare else 1) + sum(len(_tag(number)) + 4 for number in range(1, count))


def write_body(file: IO[bytes], head: Head, frames: Iterable[Frame]) -> None:
    out = WriteBehind(file)
    out.write(bytes(head))
    sizes = []
    for number, (payload, decoded_checksum) in enumerate(frames):
        frame = _tag(number) + bytes(Writer().uint(len(payload))) + payload
        if decoded_checksum is not None:
            frame += struct.pack("<I", decoded_checksum)
        out.write(frame)
        out.write(checksum(frame, number))
        sizes.append(len(frame) + 4)
    out.write(b"".join(struct.pack("<I", size) for size in sizes[:-1]))
    if head.spare:
        out.write(bytes(head))


def rewrite_head(out: IO[bytes], head: Head) -> None:
    """Put a head of the same length in the place of the one that was written. The body must be all of the file."""
    out.seek(0)
    out.write(bytes(head))
    if head.spare:
        out.seek(-head.size, 2)
        out.write(bytes(head))


def read_head(body: ByteSource, position: int) -> Head:
    start = body.read(position, LONGEST_PREFIX)
    if not start.startswith(MAGIC):
        raise CorruptArchiveError("it is not a sigfold archive" if start else "it is empty, and no sigfold archive")
    fields = Reader(start[len(MAGIC) :])
    try:
        version, sized = fields.uint(), fields.uint(4 * MAX_HEADER + 3)
    except CorruptArchiveError:
        raise CorruptArchiveError("the archive's header is cut or damaged") from None
    if not 1 <= version <= VERSION:
        raise CorruptArchiveError(
            f"the archive is of format version {version}, and this sigfold reads up to version {VERSION}; upgrade it"
        )
    length, flags = divmod(sized, 2 if version == 1 else 4)
    first = len(MAGIC) + fields.position
    if position + first + length + 4 > body.size:
        raise CorruptArchiveError("the archive is cut short, inside its header")
    data = body.read(position, first + length + 4)
    if length > MAX_HEADER or data[-4:] != checksum(data[:-4]):
        raise CorruptArchiveError("the archive's header is damaged")
    return Head(data[first:-4], bool(flags & 1), bool(flags & 2), version)


def read_index(body: ByteSource, head: Head, count: int) -> list[Span] | None:
    """Where each frame lies; or None if the index does not add up."""
    entries = max(count - 1, 0)
    end = body.size - (head.size if head.spare else 0) - 4 * entries
    if end - head.size < 5 * count:
        return None
    edges = list(accumulate(struct.unpack(f"<{entries}I", body.read(end, 4 * entries)), initial=head.size))
    if (frame_end(body, head, edges[-1], entries) if count else edges[-1]) != end:
        return None
    return list(zip(edges, [*edges[1:], end][:count], strict=False))


def frame_end(body: ByteSource, head: Head, position: int, number: int) -> int | None:
    """Where the frame at `position` ends, if it starts as frame `number` should."""
    prefix, tag = body.read(position, LONGEST_PREFIX), _tag(number)
    if not prefix.startswith(tag):
        return None
    fields = Reader(prefix[len(tag) :])
    try:
        size = fields.uint(MAX_PAYLOAD)
    except CorruptArchiveError:
        return None
    end = position + len(tag) + fields.position + size + (4 if head.version == 1 else 8)
    return end if end <= body.size else None


def read_frame(body: ByteSource, head: Head, span: Span, number: int) -> Frame | None:
    """None if its checksum is wrong."""
    data = body.read(span[0], min(span[1] - span[0], MAX_PAYLOAD + 2 * LONGEST_PREFIX))
    covered = data[:-4]
    if not covered or data[-4:] != checksum(covered, number):
        return None
    fields = Reader(covered[len(_tag(number)) :])
    return Frame(fields.blob(), None if head.version == 1 else int.from_bytes(fields.raw(4), "little"))


def _tag(number: int) -> bytes:
    return MARKER + bytes(Writer().uint(number)) if number else b""
