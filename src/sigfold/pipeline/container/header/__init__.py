"""A manifest as bytes (docs/format.md, "Header")."""

import math

import numpy as np

from sigfold.buffers.wire import Reader, Writer
from sigfold.errors import CorruptArchiveError
from sigfold.metrics import Distortion
from sigfold.pipeline.container.frames import MAX_HEADER
from sigfold.pipeline.container.header.channels import (
    BLANK,
    DTYPES,
    MAX_CHANNELS,
    MAX_LENGTH,
    read_dtype,
    read_rate,
)
from sigfold.pipeline.container.header.description import read_description, write_description
from sigfold.pipeline.container.header.distortions import read_distortion, write_distortion
from sigfold.pipeline.container.header.series import read_groups, write_groups
from sigfold.pipeline.container.manifest import ArrayForm, Manifest, StoredChannel
from sigfold.pipeline.container.packing import deflate, inflate

__all__ = ["DTYPES", "MAX_CHANNELS", "read_header", "write_header"]

_RECORDING, _DEFLATED = 1, 2
_BIG_ENDIAN, _HAS_FS, _HAS_BITS, _ONE_AXIS = 2, 4, 8, 16


def write_header(manifest: Manifest) -> bytes:
    """Its length does not depend on the distortions, which are measured after the archive is written."""
    out = Writer()
    if manifest.array:
        _write_array(out, manifest.array, manifest.channels[0] if manifest.channels else BLANK)
        write_groups(out, manifest)
        return bytes(out)
    write_description(out, manifest)
    plain = bytes(out)
    deflated = deflate(plain)
    out = Writer().uint(_RECORDING | _DEFLATED * (len(deflated) < len(plain))).blob(min(plain, deflated, key=len))
    for file in manifest.source.files if manifest.source else ():
        out.raw(file.sha256)
    for index in manifest.lossy_channels():
        write_distortion(out, manifest.distortions.get(index, Distortion()))
    return bytes(out)


def read_header(header: bytes, version: int) -> Manifest:
    source = Reader(header)
    flags = source.uint(31, "the header's kind")
    if not flags & _RECORDING:
        form, channels = _read_array(source, flags)
        return Manifest(channels=channels, groups=read_groups(source, channels), array=form, format_version=version)
    data = source.blob()
    manifest = read_description(Reader(inflate(data, MAX_HEADER) if flags & _DEFLATED else data), source, version)
    for index in manifest.lossy_channels():
        manifest.distortions[index] = read_distortion(source, version)
    return manifest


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
    dtype = read_dtype(source)
    rank = 1 if flags & _ONE_AXIS else source.uint(64, "an array's rank")
    axis = 0 if flags & _ONE_AXIS else source.uint(rank, "the time axis")
    shape = tuple(source.uint(MAX_LENGTH, "an array's side") for _ in range(rank))
    stored = np.dtype((">" if flags & _BIG_ENDIAN else "<") + dtype.str[1:])
    form = ArrayForm(dtype if stored == dtype else stored, shape, None if axis == rank else axis)
    if form.channels > MAX_CHANNELS or math.prod(side for side in shape if side) > MAX_LENGTH:
        raise CorruptArchiveError(f"an array of shape {shape} is declared, which is past the limits")
    fs = read_rate(source) if flags & _HAS_FS else None
    bits = source.uint(64, "bits") if flags & _HAS_BITS else None
    return form, (StoredChannel(dtype=dtype, length=form.length, fs=fs, bits=bits),) * form.channels
