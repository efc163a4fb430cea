"""The channels in a header, each as the fields that differ from the one before."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sigfold.buffers.wire import Reader, Writer
from sigfold.errors import CorruptArchiveError
from sigfold.pipeline.container.frames import MAX_CHUNKS
from sigfold.pipeline.container.groups import MAX_CHUNK
from sigfold.pipeline.container.manifest import StoredChannel

MAX_CHANNELS = 1 << 20
DTYPES = tuple(np.dtype(code) for code in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"))
MAX_LENGTH = MAX_CHUNKS * MAX_CHUNK

_Field = tuple[Callable[[Writer, Any], object], Callable[[Reader], Any]]


def read_dtype(source: Reader) -> np.dtype[Any]:
    return DTYPES[source.uint(len(DTYPES) - 1, "a sample type")]


def _optional(write: Callable[[Writer, Any], object], read: Callable[[Reader], Any]) -> _Field:
    return (
        lambda out, value: out.uint(0) if value is None else write(out.uint(1), value),
        lambda source: read(source) if source.uint(1, "a flag") else None,
    )


def read_rate(source: Reader) -> float:
    if not 0 < (rate := source.number()) < math.inf:
        raise CorruptArchiveError(f"a sampling rate is {rate}")
    return rate


_CHANNEL_FIELDS: dict[str, _Field] = {
    "label": (Writer.text, Reader.text),
    "gain": (Writer.number, Reader.number),
    "baseline": (Writer.number, Reader.number),
    "unit": (Writer.text, Reader.text),
    "length": (Writer.uint, lambda source: source.uint(MAX_LENGTH, "a channel's length")),
    "fs": _optional(Writer.number, read_rate),
    "bits": _optional(Writer.uint, Reader.uint),
    "invalid": _optional(Writer.sint, Reader.sint),
    "limits": _optional(
        lambda out, pair: out.sint(pair[0]).sint(pair[1]), lambda source: (source.sint(), source.sint())
    ),
    "dtype": (lambda out, dtype: out.uint(DTYPES.index(dtype)), read_dtype),
    "exact": (Writer.uint, lambda source: bool(source.uint(1, "a flag"))),
    "start": (Writer.number, Reader.number),
    "decimals": _optional(Writer.sint, Reader.sint),
    "reason": (Writer.text, Reader.text),
    "transducer": (Writer.text, Reader.text),
    "prefilter": (Writer.text, Reader.text),
}
_FIELDS_IN_VERSION_1 = 13
BLANK = StoredChannel(dtype=np.dtype("i2"), length=0)


def write_channels(out: Writer, channels: Sequence[StoredChannel]) -> None:
    out.uint(len(channels))
    for last, channel in zip([BLANK, *channels], channels, strict=False):
        changed = [getattr(channel, name) != getattr(last, name) for name in _CHANNEL_FIELDS]
        out.uint(sum(flag << bit for bit, flag in enumerate(changed)))
        for flag, (name, (write, _)) in zip(changed, _CHANNEL_FIELDS.items(), strict=True):
            if flag:
                write(out, getattr(channel, name))


def read_channels(source: Reader, format_version: int) -> tuple[StoredChannel, ...]:
    known = _FIELDS_IN_VERSION_1 if format_version == 1 else len(_CHANNEL_FIELDS)
    channels = [BLANK]
    for _ in range(source.uint(MAX_CHANNELS, "the number of channels")):
        changed = source.uint((1 << known) - 1, "a channel's flags")
        values = {
            name: read(source) for bit, (name, (_, read)) in enumerate(_CHANNEL_FIELDS.items()) if changed >> bit & 1
        }
        channels.append(dataclasses.replace(channels[-1], **values) if values else channels[-1])
    return tuple(channels[1:])
