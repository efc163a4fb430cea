"""NumPy's .npy files."""

import ast
import math
import warnings
from pathlib import Path

from sigfold.buffers.lazy import FileBytes, LazyArray, bytes_at
from sigfold.buffers.spool import Spool
from sigfold.errors import SigfoldError
from sigfold.formats.contract import Split
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.axis import time_axis
from sigfold.formats.shared.regions import NUMPY_TYPES, Region, cut, join
from sigfold.track import Track

__all__ = ["MAGIC", "join", "read_header", "split"]

MAGIC = b"\x93NUMPY"
# Only record types, which we do not code, need more. Python's parser is not safe on long input.
_LONGEST_PLAIN_HEADER = 10_000


def read_header(source: LazyArray) -> tuple[int, str | None, tuple[int, ...], bool]:
    """Where the array starts, its packing (None unless it holds real numbers), its shape, and if it is Fortran's."""
    head = bytes_at(source, 0, 12)
    if len(head) < 12 or head[6] not in (1, 2, 3):
        raise SigfoldError("the NPY header is cut short, or of a version after 3")
    start = 10 if head[6] == 1 else 12
    size = limits.HEADER_BYTES.check(int.from_bytes(head[8:start], "little"))
    if start + size > len(source):
        raise SigfoldError("the file ends inside its NPY header")
    if size > _LONGEST_PLAIN_HEADER:
        return start + size, None, (), False
    try:
        with warnings.catch_warnings(action="ignore"):
            # Python 2 wrote long integers as 10L.
            fields = ast.literal_eval(bytes_at(source, start, size).decode("latin-1").replace("L", "").strip())
        kind, shape, fortran = fields["descr"], tuple(fields["shape"]), bool(fields["fortran_order"])
    except (ValueError, SyntaxError, TypeError, KeyError, MemoryError, RecursionError) as error:
        raise SigfoldError("the NPY header is not a valid description of an array") from error
    if len(shape) > 64 or not all(type(extent) is int and 0 <= extent < 1 << 63 for extent in shape):
        raise SigfoldError("the NPY header has no valid shape")
    # One byte has no order, but some writers state one.
    kind = f"|{kind[1:]}" if kind in ("<i1", ">i1", "=i1", "<u1", ">u1", "=u1") else kind
    return start + size, kind if kind in NUMPY_TYPES else None, shape or (1,), fortran


def split(path: Path, hints: Hints, spool: Spool) -> Split:
    source = FileBytes(path)
    offset, packing, shape, fortran = read_header(source)
    regions, notes = [], []
    if packing is None:
        notes.append("the array holds neither integers nor real floats, and is stored as bytes")
    elif math.prod(shape):
        axis = time_axis(shape, hints.axis, hints.lossy)
        limits.SAMPLES.check(shape[axis])
        region = Region(offset, packing, shape, axis, fortran)
        limits.CHANNELS.check(region.channels)
        if offset + region.size > len(source):
            notes.append(f"the array needs {region.size:,} bytes and the file has {len(source) - offset:,}")
            region = region.within(len(source))
        regions = [region] if region.size else []
    arrays, streams = cut(source, regions, spool)
    return Split([path.name], [Track(samples) for array in arrays for samples in array], streams, warnings=notes)
