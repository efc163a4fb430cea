"""WAV files: RIFF, its big-endian twin RIFX, and RF64 (EBU Tech 3306) for more than 4 GiB."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path

from sigfold.buffers.lazy import FileBytes, LazyArray, bytes_at
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.regions import PACKINGS, Region, cut, join
from sigfold.formats.shared.spelling import displayed
from sigfold.terminal import counted
from sigfold.track import Track

__all__ = ["join", "split"]

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
_NAME = re.compile(rb"[ -~]{4}")
_STRUCTURE = (b"fmt ", b"data", b"ds64", b"fact", b"PEAK", b"JUNK", b"junk", b"PAD ")


@dataclass(frozen=True)
class _Chunk:
    start: int
    size: int | None
    """None where the recorder was stopped before it wrote the size."""


def _begins_chunk(source: LazyArray, position: int, order: str) -> bool:
    head = bytes_at(source, position, 8)
    return (
        len(head) == 8
        and bool(_NAME.match(head))
        and position + 8 + struct.unpack(order + "4xI", head)[0] <= len(source)
    )


def _chunks(source: LazyArray, order: str) -> dict[bytes, _Chunk]:
    """The first chunk of each name."""
    chunks: dict[bytes, _Chunk] = {}
    position, count = 12, 0
    while len(head := bytes_at(source, position, 8)) == 8 and _NAME.match(head):
        count = limits.PARTS.check(count + 1)
        name, size = struct.unpack(order + "4sI", head)
        start = position + 8
        if name == b"data" and size == _UNKNOWN_SIZE and b"ds64" in chunks:
            size = int.from_bytes(bytes_at(source, chunks[b"ds64"].start + 8, 8), "little")
        if name == b"data" and size in (0, _UNKNOWN_SIZE) and not _begins_chunk(source, start + size, order):
            chunks.setdefault(name, _Chunk(start, None))
            break
        chunks.setdefault(name, _Chunk(start, size))
        position = start + size
        # Some writers leave out the byte that should follow a chunk of odd length.
        if size % 2 and (_begins_chunk(source, position + 1, order) or not _begins_chunk(source, position, order)):
            position += 1
    return chunks


def _encoding(fields: bytes, order: str) -> tuple[str, int, int, int | None]:
    """The packing, the channels, the rate and the resolution."""
    if len(fields) < 16:
        raise SigfoldError("the WAV file's fmt chunk is missing or too short")
    kind, channels, rate, frame, bits = struct.unpack_from(order + "HHI4xHH", fields)
    size = (bits + 7) // 8
    if kind == _EXTENSIBLE and len(fields) >= 28:
        valid, kind = struct.unpack_from(order + "H4xI", fields, 18)
        bits = valid if 0 < valid < bits else bits
    if kind not in (_PCM, _FLOAT):
        raise SigfoldError(f"the WAV file is in encoding {kind:#06x}, and only PCM and floats are read")
    if not channels or frame % channels or frame // channels < size:
        raise SigfoldError(f"the WAV file's frames of {frame} bytes do not hold {channels} channels of {bits} bits")
    size = frame // channels
    packing = "offset8" if (kind, size) == (_PCM, 1) else f"{order}{'i' if kind == _PCM else 'f'}{size}"
    if packing not in PACKINGS:
        raise SigfoldError(f"the WAV file has samples of {counted(size, 'byte')}, which are not read")
    return packing, channels, rate, bits if kind == _PCM and bits else None


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    source = FileBytes(path)
    order = ">" if bytes_at(source, 0, 4) == b"RIFX" else "<"
    chunks = _chunks(source, order)
    form = chunks.get(b"fmt ", _Chunk(0, 0))
    packing, channels, rate, bits = _encoding(bytes_at(source, form.start, min(form.size or 0, 40)), order)
    if not (data := chunks.get(b"data")):
        raise SigfoldError("the WAV file has no data chunk")
    frame, room = channels * PACKINGS[packing].size, len(source) - data.start
    size = room if data.size is None else min(data.size, room)
    notes = []
    if data.size is None and size:
        notes.append(f"the header states no length; the file holds {counted(size // frame, 'frame')}")
    elif data.size and data.size > room:
        notes.append(f"the header promises {counted(data.size // frame, 'frame')} and the file holds {size // frame:,}")
    elif size % frame:
        notes.append(f"the {counted(size % frame, 'byte')} after the last whole frame will be kept as they are")
    regions = [Region(data.start, packing, (size // frame, channels), 0)] if size >= frame else []
    arrays, streams = cut(source, regions, spool)
    return Split(
        [path.name],
        [
            Track(own, fs=float(rate) or None, bits=bits, limits=PACKINGS[packing].limits)
            for array in arrays
            for own in array
        ],
        streams,
        warnings=notes,
        extras=tuple(f"the {displayed(name)} chunk" for name in chunks if name not in _STRUCTURE)[:16],
    )
