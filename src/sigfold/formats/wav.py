"""WAV files: RIFF, its big-endian twin RIFX, and RF64 (EBU Tech 3306) for more than 4 GiB.

Streams: those of `regions`, and from revision 2 on a layout that says where a PEAK chunk states the largest samples.
"""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sigfold.buffers.lazy import Chain, FileBytes, LazyArray, bytes_at, of_bytes, pieces
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Writer
from sigfold.errors import SigfoldError
from sigfold.formats.contract import OpenOutput, Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.regions import PACKINGS, Region, cut, join
from sigfold.formats.shared.spelling import displayed
from sigfold.formats.shared.untrusted import Cursor, Layout, layout_stream, padded
from sigfold.terminal import counted
from sigfold.track import Track

__all__ = ["join", "join_2", "split"]

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0xFFFFFFFF
_NAME = re.compile(rb"[ -~]{4}")
_STRUCTURE = (b"fmt ", b"data", b"ds64", b"fact", b"PEAK", b"JUNK", b"junk", b"PAD ")
_PEAKS_AT = 8
"""In a PEAK chunk, a version and a time come first, and then a value and a position for each channel."""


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


def _holds_peaks(chunk: _Chunk, channels: int, end: int) -> bool:
    size = _PEAKS_AT + 8 * channels
    return chunk.size == size and chunk.start + size <= end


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
    if (peak := chunks.get(b"PEAK")) and regions and _holds_peaks(peak, channels, len(source)):
        place = peak.start + _PEAKS_AT - (regions[0].size if peak.start > data.start else 0)
        scale = 0 if "f" in packing else 8 * PACKINGS[packing].size - 1
        streams = [*padded(streams, 2), layout_stream(bytes(Writer().uint(place).uint(order == ">").uint(scale)))]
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


def _peak(samples: LazyArray, scale: int, order: str) -> bytes:
    value, position, start = 0.0, 0, 0
    for piece in pieces(samples):
        with np.errstate(invalid="ignore"):  # A signalling NaN is a sample like any other.
            sizes = np.nan_to_num(np.abs(piece.astype(np.float64)))
        if sizes.max() > value:
            value, position = float(sizes.max()), start + int(sizes.argmax())
        start += len(piece)
    return struct.pack(order + "fI", min(value / 2**scale, float(np.finfo(np.float32).max)), position % 2**32)


def join_2(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    arrays, kept, fields = padded(streams, 3)
    layout = Layout(fields)
    if lossy and (place := layout.uint()):
        order, scale = "<>"[layout.uint(1, "a flag")], layout.uint(63, "a sample's bits")
        peaks, around = b"".join(_peak(own, scale, order) for own in samples), Cursor(kept)
        before, _ = around.take(place), around.take(len(peaks))
        kept = Chain([before, of_bytes(peaks), around.rest()])
    join([arrays, kept], samples, outputs, lossy)
