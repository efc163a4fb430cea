"""A manifest as bytes (docs/format.md, "Header")."""

import dataclasses
import math
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sigfold.buffers.wire import Reader, Writer
from sigfold.errors import CorruptArchiveError
from sigfold.metrics import Distortion
from sigfold.pipeline.container.frames import MAX_CHUNKS, MAX_HEADER
from sigfold.pipeline.container.groups import MAX_CHUNK, Fidelity, Group
from sigfold.pipeline.container.manifest import ArrayForm, Manifest, Source, SourceFile, StoredChannel
from sigfold.pipeline.container.packing import deflate, inflate
from sigfold.pipeline.methods.method import Method
from sigfold.recording import RecordingInfo

MAX_CHANNELS = 1 << 20
DTYPES = tuple(np.dtype(code) for code in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"))

_RECORDING, _DEFLATED = 1, 2
_BIG_ENDIAN, _HAS_FS, _HAS_BITS, _ONE_AXIS = 2, 4, 8, 16
_MAX_LENGTH = MAX_CHUNKS * MAX_CHUNK

_Field = tuple[Callable[[Writer, Any], object], Callable[[Reader], Any]]


def _read_dtype(source: Reader) -> np.dtype[Any]:
    return DTYPES[source.uint(len(DTYPES) - 1, "a sample type")]


def _optional(write: Callable[[Writer, Any], object], read: Callable[[Reader], Any]) -> _Field:
    return (
        lambda out, value: out.uint(0) if value is None else write(out.uint(1), value),
        lambda source: read(source) if source.uint(1, "a flag") else None,
    )


def _read_rate(source: Reader) -> float:
    if not 0 < (rate := source.number()) < math.inf:
        raise CorruptArchiveError(f"a sampling rate is {rate}")
    return rate


_CHANNEL_FIELDS: dict[str, _Field] = {
    "label": (Writer.text, Reader.text),
    "gain": (Writer.number, Reader.number),
    "baseline": (Writer.number, Reader.number),
    "unit": (Writer.text, Reader.text),
    "length": (Writer.uint, lambda source: source.uint(_MAX_LENGTH, "a channel's length")),
    "fs": _optional(Writer.number, _read_rate),
    "bits": _optional(Writer.uint, Reader.uint),
    "invalid": _optional(Writer.sint, Reader.sint),
    "limits": _optional(
        lambda out, pair: out.sint(pair[0]).sint(pair[1]), lambda source: (source.sint(), source.sint())
    ),
    "dtype": (lambda out, dtype: out.uint(DTYPES.index(dtype)), _read_dtype),
    "exact": (Writer.uint, lambda source: bool(source.uint(1, "a flag"))),
    "start": (Writer.number, Reader.number),
    "decimals": _optional(Writer.sint, Reader.sint),
}
_BLANK = StoredChannel(dtype=np.dtype("i2"), length=0)


def write_header(manifest: Manifest) -> bytes:
    """Its length does not depend on the distortions, which are measured after the archive is written."""
    out = Writer()
    if manifest.array:
        _write_array(out, manifest.array, manifest.channels[0] if manifest.channels else _BLANK)
        _write_groups(out, manifest)
        return bytes(out)
    _write_recording(out, manifest)
    plain = bytes(out)
    deflated = deflate(plain)
    out = Writer().uint(_RECORDING | _DEFLATED * (len(deflated) < len(plain))).blob(min(plain, deflated, key=len))
    for file in manifest.source.files if manifest.source else ():
        out.raw(file.sha256)
    for index in manifest.lossy_channels():
        reached = manifest.distortions.get(index, Distortion())
        values = (reached.prd, reached.prdn, reached.max_error, reached.worst_prdn)
        out.raw(struct.pack("<4f", *(math.nan if value is None else _rounded_down(value) for value in values)))
    return bytes(out)


def read_header(header: bytes) -> Manifest:
    source = Reader(header)
    flags = source.uint(31, "the header's kind")
    if not flags & _RECORDING:
        form, channels = _read_array(source, flags)
        return Manifest(channels=channels, groups=_read_groups(source, channels), array=form)
    data = source.blob()
    manifest = _read_recording(Reader(inflate(data, MAX_HEADER) if flags & _DEFLATED else data), source)
    for index in manifest.lossy_channels():
        prd, prdn, largest, worst = struct.unpack("<4f", source.raw(16))
        manifest.distortions[index] = Distortion(prd, prdn, largest, None if math.isnan(worst) else worst)
    return manifest


def _rounded_down(value: float) -> float:
    """To single precision, never upwards, so that a figure that kept its promise is not shown to break it."""
    single = np.float32(min(value, 3e38))
    return float(single if float(single) <= value else np.nextafter(single, np.float32(0)))


def _write_array(out: Writer, form: ArrayForm, channel: StoredChannel) -> None:
    flags = _BIG_ENDIAN * (form.dtype.str[0] == ">") + _ONE_AXIS * (len(form.shape) == 1)
    out.uint(flags + _HAS_FS * bool(channel.fs) + _HAS_BITS * bool(channel.bits))
    out.uint(DTYPES.index(form.dtype.newbyteorder("=")))
    if len(form.shape) != 1:
        out.uint(len(form.shape)).uint(len(form.shape) if form.axis is None else form.axis)
    for side in form.shape:
        out.uint(side)
    if channel.fs:
        out.number(channel.fs)
    if channel.bits:
        out.uint(channel.bits)


def _read_array(source: Reader, flags: int) -> tuple[ArrayForm, tuple[StoredChannel, ...]]:
    dtype = _read_dtype(source)
    rank = 1 if flags & _ONE_AXIS else source.uint(64, "an array's rank")
    axis = 0 if flags & _ONE_AXIS else source.uint(rank, "the time axis")
    shape = tuple(source.uint(_MAX_LENGTH, "an array's side") for _ in range(rank))
    stored = np.dtype((">" if flags & _BIG_ENDIAN else "<") + dtype.str[1:])
    form = ArrayForm(dtype if stored == dtype else stored, shape, None if axis == rank else axis)
    if form.channels > MAX_CHANNELS or math.prod(side for side in shape if side) > _MAX_LENGTH:
        raise CorruptArchiveError(f"an array of shape {shape} is declared, which is past the limits")
    fs = _read_rate(source) if flags & _HAS_FS else None
    bits = source.uint(64, "bits") if flags & _HAS_BITS else None
    return form, (StoredChannel(dtype=dtype, length=form.length, fs=fs, bits=bits),) * form.channels


def _write_groups(out: Writer, manifest: Manifest) -> None:
    """Groups in a row that differ only in their channels are written as one series."""
    series: list[tuple[Group, list[int]]] = []
    for group in manifest.groups:
        if series and _continues(*series[-1], group):
            series[-1][1].extend(group.tracks)
        else:
            series.append((group, list(group.tracks)))
    out.uint(len(series))
    for group, tracks in series:
        listed = tracks != list(range(len(manifest.channels)))
        out.uint(group.fidelity | listed << 2 | (group.span < group.length) << 3 | len(group.tracks) - 1 << 4)
        if group.span < group.length:
            out.uint(group.span)
        group.method.write(out)
        if listed:
            out.uint(len(tracks))
            for last, track in zip([-1, *tracks], tracks, strict=False):
                out.sint(track - last - 1)


def _continues(first: Group, tracks: list[int], group: Group) -> bool:
    keys = [(str(each.method), each.fidelity, each.length, each.span) for each in (first, group)]
    return keys[0] == keys[1] and len(tracks) % len(first.tracks) == 0 and len(group.tracks) <= len(first.tracks)


def _read_groups(source: Reader, channels: Sequence[StoredChannel]) -> tuple[Group, ...]:
    groups: list[Group] = []
    unplaced = {index for index, channel in enumerate(channels) if channel.length}
    for _ in range(source.uint(len(channels), "the number of groups")):
        flags = source.uint(MAX_CHANNELS << 4, "a group's width")
        span = source.uint(MAX_CHUNK, "a chunk's length") if flags & 8 else None
        method, width = Method.read(source), (flags >> 4) + 1
        tracks = list(range(len(channels)))
        if flags & 4:
            tracks, track = [], -1
            for _ in range(source.uint(len(channels), "a group's size")):
                track += source.sint() + 1
                tracks.append(track)
        if not tracks or len(set(tracks)) < len(tracks) or not unplaced.issuperset(tracks) or flags & 3 == 3:
            raise CorruptArchiveError("the groups do not hold each channel once")
        unplaced.difference_update(tracks)
        length = channels[tracks[0]].length
        span = length if span is None else span
        if not 0 < span * width <= MAX_CHUNK or any(channels[track].length != length for track in tracks):
            raise CorruptArchiveError(f"a chunk of {width} by {span} samples is declared; the limit is {MAX_CHUNK}")
        for at in range(0, len(tracks), width):
            groups.append(Group(tuple(tracks[at : at + width]), method, Fidelity(flags & 3), length, span))
    if unplaced:
        raise CorruptArchiveError("the groups do not hold each channel once")
    return tuple(groups)


def _write_recording(out: Writer, manifest: Manifest) -> None:
    out.text(manifest.version).text("\n".join(f"{key}={value}" for key, value in manifest.settings))
    out.uint(len(manifest.channels))
    for last, channel in zip([_BLANK, *manifest.channels], manifest.channels, strict=False):
        changed = [getattr(channel, name) != getattr(last, name) for name in _CHANNEL_FIELDS]
        out.uint(sum(flag << bit for bit, flag in enumerate(changed)))
        for flag, (name, (write, _)) in zip(changed, _CHANNEL_FIELDS.items(), strict=True):
            if flag:
                write(out, getattr(channel, name))
    _write_groups(out, manifest)
    out.text(manifest.info.started or "").uint(len(manifest.info.gaps))
    for gap in manifest.info.gaps:
        out.number(gap[0]).number(gap[1])
    out.text("\n".join(manifest.info.extras))
    origin = manifest.source
    out.uint(len(origin.files) if origin else 0)
    if origin:
        for file in origin.files:
            out.text(file.name).uint(2 * file.size + (file.modified is not None))
            if file.modified is not None:
                out.sint(file.modified).uint(file.mode)
        out.text(origin.format).uint(origin.revision).text(origin.holds).uint(len(origin.streams))
        for stream in origin.streams:
            out.uint(2 * stream + 1) if isinstance(stream, int) else out.uint(2 * len(stream)).raw(stream)


def _read_recording(source: Reader, hashes: Reader) -> Manifest:
    version = source.text()
    settings = tuple((key, value) for key, _, value in (line.partition("=") for line in _lines(source)))
    channels = [_BLANK]
    for _ in range(source.uint(MAX_CHANNELS, "the number of channels")):
        changed = source.uint((1 << len(_CHANNEL_FIELDS)) - 1, "a channel's flags")
        values = {
            name: read(source) for bit, (name, (_, read)) in enumerate(_CHANNEL_FIELDS.items()) if changed >> bit & 1
        }
        channels.append(dataclasses.replace(channels[-1], **values) if values else channels[-1])
    groups = _read_groups(source, channels[1:])
    started = source.text() or None
    gaps = tuple((source.number(), source.number()) for _ in range(source.uint()))
    info = RecordingInfo(started=started, gaps=gaps, extras=_lines(source))
    files = []
    for _ in range(source.uint()):
        name, (size, dated) = source.text(), divmod(source.uint(), 2)
        stamp = (source.sint(1 << 63), source.uint(0o777, "a file's mode")) if dated else (None, 0)
        files.append(SourceFile(name, size, hashes.raw(32), *stamp))
    origin = None
    if files:
        name, revision, holds = source.text(), source.uint(), source.text()
        sizes = (divmod(source.uint(), 2) for _ in range(source.uint()))
        origin = Source(
            name, revision, tuple(files), tuple(size if long else source.raw(size) for size, long in sizes), holds
        )
    return Manifest(
        channels=tuple(channels[1:]), groups=groups, info=info, source=origin, settings=settings, version=version
    )


def _lines(source: Reader) -> tuple[str, ...]:
    return tuple(filter(None, source.text().split("\n")))
