"""C3D motion captures. A frame is four words for each point, then several samples of every analog channel.

The analog channels come first among the tracks. The points follow, and are always exact.
Streams: the layout, the bytes before and after the frames, and the two of `masks`, which revision 1 does not have.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sigfold.buffers.lazy import Chain, FileBytes, LazyArray, LazySlice, byte_pieces, bytes_at, pieces
from sigfold.buffers.spool import Spool
from sigfold.buffers.wire import Writer
from sigfold.errors import SigfoldError
from sigfold.formats.c3d.events import events
from sigfold.formats.c3d.parameters import BLOCK, Parameters
from sigfold.formats.contract import OpenOutput, Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.interleaving import deinterleave, interleave
from sigfold.formats.shared.masks import Masks, unmasked
from sigfold.formats.shared.regions import PACKINGS, Region
from sigfold.formats.shared.streams import without_empty_end, write_file
from sigfold.formats.shared.untrusted import Cursor, Forward, Layout, expect, layout_stream, padded
from sigfold.recording import Annotation, ChannelInfo
from sigfold.terminal import counted
from sigfold.track import Track

_WORD = 1 << 16
_COORDINATES = ("x", "y", "z", "residual")
_POINT = "it is a point of a motion capture"
_UNSEEN = -32768


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    return head[1:2] == b"P" and path.suffix.lower() == ".c3d"


def _analog_shape(parameters: Parameters) -> tuple[int, int]:
    """Samples a frame, and channels. The header's product of the two may have overflowed."""
    total, samples = parameters.word(2), parameters.word(9)
    channels = int(parameters.number("ANALOG:USED", total // samples if samples else 0))
    if channels > 0 and samples and channels * samples % _WORD == total:
        return samples, channels
    if not total:
        return 0, 0
    if channels <= 0 or total % channels:
        raise SigfoldError(f"the C3D header's {total} analog samples a frame do not fit its {channels} channels")
    return total // channels, channels


def _count_frames(parameters: Parameters, body: LazyArray, size: int) -> tuple[int, list[str]]:
    """The header counts in 16 bits, and writers state longer counts in several ways, or not at all."""
    available, last = len(body) // size, parameters.word(4)
    stated = [(last - parameters.word(3) + 1) % _WORD, int(parameters.number("POINT:FRAMES"))]
    longer = [int(parameters.number("POINT:LONG_FRAMES"))]
    ends = [parameters.numbers(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END")]
    if all(len(words) == 2 and math.isfinite(sum(words)) for words in ends):
        longer.append(int(ends[1][0] - ends[0][0] + _WORD * (ends[1][1] - ends[0][1])) + 1)
    full = last == _WORD - 1
    likeliest_first = [*longer, *reversed(stated)] if full else [*stated, *longer]
    counts = [count for count in likeliest_first if count > 0]
    wrapped = available - (available - stated[0]) % _WORD
    # Rotations, which some systems store after the frames, leave any number of bytes.
    slack = len(body) if parameters.number("ROTATION:USED") else BLOCK
    for count in counts if full else [*counts, wrapped]:
        spare = LazySlice(body, max(count, 0) * size)
        if not 0 <= count <= available or len(spare) > slack:
            continue
        # Where the header's count is at its limit, only zeros can be told from frames that it leaves out.
        may_be_frames = full and slack == BLOCK and spare[:].any()
        if not may_be_frames:
            return count, []
    promised = max(counts, default=0)
    if promised > available:
        return available, [f"the header promises {counted(promised, 'frame')} and the file holds {available:,}"]
    if full or not promised or available >= _WORD:
        tail = bytes_at(body, max(len(body) - BLOCK, 0), BLOCK)
        padding = len(tail) - len(tail.rstrip(b"\0"))
        frames = min(-(-(len(body) - padding) // size), available)
        return frames, [f"the header does not count all frames; the file holds {frames:,}"]
    spare_bytes = counted(len(body) - counts[0] * size, "byte")
    return counts[0], [f"the {spare_bytes} after the last of its {counts[0]:,} frames will be kept as they are"]


def _gain(scale: float) -> float:
    return 1 / scale if scale and math.isfinite(scale) and math.isfinite(1 / scale) else 1.0


def _analogs(parameters: Parameters, channels: int, fs: float, unsigned: bool) -> Iterator[ChannelInfo]:
    labels, units = iter(parameters.texts("ANALOG:LABELS")), iter(parameters.texts("ANALOG:UNITS"))
    scales, offsets = iter(parameters.numbers("ANALOG:SCALE")), iter(parameters.numbers("ANALOG:OFFSET", not unsigned))
    common, bits = parameters.number("ANALOG:GEN_SCALE", 1), int(parameters.number("ANALOG:BITS"))
    for _ in range(channels):
        offset = next(offsets, 0)
        yield ChannelInfo(
            label=next(labels, ""),
            fs=fs or None,
            bits=bits if 0 < bits <= 32 else None,
            gain=_gain(common * next(scales, 1)),
            baseline=offset if math.isfinite(offset) else 0,
            unit=next(units, ""),
        )


def _points(parameters: Parameters, points: int, fs: float, scale: float) -> Iterator[ChannelInfo]:
    labels, unit = iter(parameters.texts("POINT:LABELS")), "".join(parameters.texts("POINT:UNITS")[:1])
    for index in range(points):
        label = next(labels, "") or f"point{index}"
        for name in _COORDINATES:
            own = ChannelInfo(label=f"{label}.{name}", fs=fs or None, exact=True)
            yield own if name == "residual" else replace(own, gain=_gain(scale) if scale > 0 else 1.0, unit=unit)


def _point(tracks: Sequence[Track], first: int, masks: Masks) -> list[Track]:
    """A negative fourth word says that the point was not seen, whatever numbers stand for its coordinates."""
    *coordinates, residual = (replace(track, reason=_POINT) for track in tracks)
    masked = [
        masks.apply(index, track, lambda span, _: residual.samples[span] < 0, _UNSEEN)
        for index, track in enumerate(coordinates, first)
    ]
    return [*masked, replace(residual, locked=True)]


def _is_exact_as_ieee(data: LazyArray) -> bool:
    """DEC's smallest numbers lose bits as IEEE floats, and its largest have no counterpart."""
    vax = PACKINGS["vax"]
    return all(vax.encode(vax.decode(piece)) == piece.tobytes() for piece in pieces(data))


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    source = FileBytes(path)
    parameters = Parameters(source)
    points, (samples, channels) = parameters.word(1), _analog_shape(parameters)
    limits.CHANNELS.check(channels + 4 * points)
    start = (int(parameters.word(8) or parameters.number("POINT:DATA_START")) - 1) * BLOCK
    if not 2 * BLOCK <= start <= len(source):
        raise SigfoldError("the C3D file ends before its frames begin, or does not say where they do")
    scale = parameters.real(6) or parameters.number("POINT:SCALE")
    rate = parameters.rate
    unsigned = "".join(parameters.texts("ANALOG:FORMAT")).upper() == "UNSIGNED"
    words = [parameters.order + kind for kind in ("u2" if unsigned else "i2", "i2")]
    packings = [parameters.floats] * 2 if scale < 0 else words
    sizes = [count * PACKINGS[packings[0]].size for count in (samples * channels, 4 * points)]
    frames, notes = _count_frames(parameters, LazySlice(source, start), sum(sizes)) if sum(sizes) else (0, [])
    end = start + frames * sum(sizes)
    infos = [*_analogs(parameters, channels, rate * samples, unsigned), *_points(parameters, points, rate, scale)]
    if packings[0] == "vax" and not _is_exact_as_ieee(LazySlice(source, start, end)):
        packings = ["vax4"] * 2
        infos = [replace(info, gain=4 * info.gain, baseline=4 * info.baseline) for info in infos]

    parts = [spool.array(np.uint8) for _ in sizes]
    deinterleave(LazySlice(source, start, end), frames, sizes[::-1], parts[::-1])
    layout, columns = Writer().uint(start).uint(frames), []
    for part, packing, shape in zip(parts, packings, [(frames * samples, channels), (frames, 4 * points)], strict=True):
        layout.uint(bool(len(part)))
        if len(part):
            region = Region(0, packing, shape, 0)
            region.write(layout)
            columns += region.split(part, spool)
    tracks = [Track(column, **info.described()) for column, info in zip(columns, infos, strict=False)]
    masks = Masks(spool)
    for first in range(channels, len(tracks), len(_COORDINATES)):
        tracks[first : first + len(_COORDINATES)] = _point(tracks[first : first + len(_COORDINATES)], first, masks)
    kept = Chain([LazySlice(source, 0, start), LazySlice(source, end)])
    extras = ["the C3D parameters"]
    if count := len(events(parameters)):
        extras.append(counted(count, "event"))
    return Split(
        [path.name],
        tracks,
        without_empty_end([layout_stream(bytes(layout)), kept, *masks.streams]),
        warnings=notes,
        extras=tuple(extras),
    )


def annotations(
    streams: Sequence[LazyArray], channels: Sequence[ChannelInfo], files: Sequence[str]
) -> list[Annotation]:
    fields, kept = padded(streams[:2], 2)
    return events(Parameters(LazySlice(kept, 0, Layout(fields).uint())))


def join(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    fields, rest = padded(streams, 2)
    layout, kept = Layout(fields), Cursor(rest)
    head, frames = kept.take(layout.uint()), layout.uint()
    sources, sizes, first = [], [], 0
    for _ in ("analog channels", "points"):
        if layout.uint():
            region = Region.read(layout)
            expect(frames and not region.size % frames, "the channels do not fill their frames")
            region.own(samples, first)
            sources.append(Forward(region.join(samples, first)))
            sizes.append(region.size // frames)
            first += region.channels
    expect(first == len(samples), "it has more channels than its frames")
    body = (piece.tobytes() for piece in interleave(sources[::-1], frames, sizes[::-1], np.dtype(np.uint8)))
    write_file(outputs, 0, byte_pieces(head), body, byte_pieces(kept.rest()))


def join_2(streams: Sequence[LazyArray], samples: Sequence[LazyArray], outputs: OpenOutput, lossy: bool) -> None:
    *first, fields, originals = padded(streams, 4)
    join(first, unmasked(samples, fields, originals), outputs, lossy)
