"""Raw binary, as the user describes it."""

import re
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from sigfold.buffers.lazy import FileBytes
from sigfold.buffers.spool import Spool
from sigfold.errors import UsageError
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.regions import NUMPY_TYPES, PACKINGS, Region, cut, join
from sigfold.terminal import counted
from sigfold.track import Track

__all__ = ["claims", "join", "split"]


def claims(path: Path, head: bytes, hints: Hints) -> bool:
    return hints.dtype is not None


def _packing(spelling: str) -> str:
    order, kind = (spelling[0], spelling[1:]) if spelling.startswith(("<", ">")) else ("<", spelling)
    if kind in ("i3", "int24"):
        return f"{order}i3"
    with suppress(TypeError, ValueError), warnings.catch_warnings(action="ignore"):
        # A bare "int" or "float" would be 64 bits, which is not what C programmers mean by them.
        if re.fullmatch(r"[|=]?[a-z]+\d+", kind):
            name = np.dtype(kind).newbyteorder(">" if order == ">" else "<").str
            if name in NUMPY_TYPES:
                return str(name)
    raise UsageError(f"dtype cannot be {spelling!r}; it takes types such as int16, uint8, int24, float32 or '>i2'")


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    source, packing = FileBytes(path), _packing(hints.dtype or "")
    channels, offset = limits.CHANNELS.check(1 if hints.columns is None else hints.columns), hints.offset or 0
    if not 0 <= offset <= len(source):
        raise UsageError(f"offset is {offset:,}, and the file has {counted(len(source), 'byte')}")
    if hints.axis not in (None, 0, 1, -1, -2):
        raise UsageError(f"axis is {hints.axis}; it is 0 where channels take turns, and 1 where one follows another")
    length, spare = divmod(len(source) - offset, channels * PACKINGS[packing].size)
    region = Region(offset, packing, (length, channels), 0, fortran=hints.axis in (1, -1))
    if spare and region.fortran and channels > 1:
        raise UsageError(f"its {len(source) - offset:,} bytes are not {channels} equal channels of {hints.dtype}")
    notes = [f"the {counted(spare, 'byte')} after the last whole row will be kept as they are"] if spare else []
    arrays, streams = cut(source, [region] if length else [], spool)
    tracks = [Track(samples, limits=PACKINGS[packing].limits) for array in arrays for samples in array]
    return Split([path.name], tracks, streams, warnings=notes)
