"""`encode` and `decode`: arrays to archives in memory, and back."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigfold.analysis.markers import marked
from sigfold.buffers.spool import Spool
from sigfold.contracts import Effort
from sigfold.errors import UsageError, warn
from sigfold.formats.hints import Hints
from sigfold.formats.shared.axis import time_axis
from sigfold.pipeline.container.header import DTYPES, MAX_CHANNELS
from sigfold.pipeline.container.manifest import ArrayForm, Manifest
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.encoding.check import check_archive
from sigfold.pipeline.encoding.context import EncoderContext
from sigfold.pipeline.encoding.writer import stored_channels, write_archive
from sigfold.pipeline.execution.progress import SILENT
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.opened import allocate
from sigfold.pipeline.request.request import Request, channel_names, parse_method
from sigfold.pipeline.request.target import Target
from sigfold.recording import ChannelInfo, find_channels
from sigfold.track import Track


def encode(
    x: ArrayLike,
    *,
    prd: float | None = None,
    prdn: float | None = None,
    max_error: float | None = None,
    cf: float | None = None,
    cr: float | None = None,
    bps: float | None = None,
    window: float | None = None,
    method: str = "auto",
    effort: Effort = "normal",
    exact: Sequence[int] | int = (),
    fs: float | None = None,
    bits: int | None = None,
    axis: int | None = None,
    jobs: int | None = None,
) -> bytes:
    """Compress an array of integers or floats, of any rank. With no target, nothing is lost.

    `axis` names time, and every other index is a channel. docs/targets.md defines the targets.

    >>> x = np.arange(1000) % 50
    >>> np.array_equal(decode(encode(x)), x)
    True
    """
    target = Target(prd=prd, prdn=prdn, max_error=max_error, cf=cf, cr=cr, bps=bps, window=window)
    request = Request(target, parse_method(method), effort, channel_names(exact), Hints(fs=fs, bits=bits, axis=axis))
    array = checked_array(x)
    form = _form(array, request)
    rows = array if form.axis is None else np.moveaxis(array, form.axis, -1)
    rows = rows.astype(array.dtype.newbyteorder("="), copy=False).reshape(form.channels, form.length)
    kept = set(find_channels([ChannelInfo()] * form.channels, request.exact))
    tracks = [Track(row, fs=request.hints.fs, bits=request.hints.bits, exact=at in kept) for at, row in enumerate(rows)]
    # A lone channel is what the caller means the target for, whatever it looks like.
    if len(tracks) > 1 and not request.target.lossless:
        tracks = list(map(marked, tracks))
    out = io.BytesIO()
    with Workers(jobs) as workers, Spool(memory=1 << 28) as spool:
        context = EncoderContext(tracks, request, workers, spool)
        manifest = write_archive(out, context, Manifest(channels=stored_channels(tracks), array=form), (), SILENT)
        if manifest.lossy_channels():
            check_archive(out, context, (), SILENT, {})
    for message in context.warnings:
        warn(message)
    return out.getvalue()


def decode(data: bytes | bytearray | memoryview, *, jobs: int | None = None) -> NDArray[Any]:
    """The array that `encode` was given, in its shape and type."""
    try:
        file = io.BytesIO(data)
    except TypeError:
        raise UsageError(f"decode takes bytes, not {type(data).__name__}; sigfold.read opens a file") from None
    reader = ArchiveReader(file)
    form = reader.manifest.array
    if form is None:
        raise UsageError("this archive holds a recording and not an array; use sigfold.read or sigfold.decompress")
    rows = allocate((form.channels, form.length), form.dtype)
    with Workers(jobs) as workers:
        for chunk, decoded in reader.decoded(reader.chunks, workers):
            for at, samples in zip(chunk.group.tracks, decoded, strict=True):
                rows[at, chunk.start : chunk.stop] = samples
    if form.axis is None:
        return rows.reshape(form.shape)
    others = form.shape[: form.axis] + form.shape[form.axis + 1 :]
    return np.ascontiguousarray(np.moveaxis(rows.reshape(*others, form.length), -1, form.axis))


def checked_array(x: ArrayLike) -> NDArray[Any]:
    if getattr(x, "mask", None) is not None and np.ma.is_masked(x):
        raise UsageError("the mask of a masked array would be lost; fill it first, with NaN for floats")
    try:
        array = np.asarray(x)
    except ValueError as error:
        raise UsageError(f"the samples make no array: {error}") from None
    if array.dtype.kind not in "iuf" or array.dtype.newbyteorder("=") not in DTYPES:
        raise UsageError(f"samples must be integers or floats of up to 64 bits, and these are {array.dtype}")
    return array


def _form(array: NDArray[Any], request: Request) -> ArrayForm:
    target = request.target
    if array.ndim == 0:
        return ArrayForm(array.dtype, (), None)
    axis = time_axis(array.shape, request.hints.axis, not target.lossless and array.size > 0)
    form = ArrayForm(array.dtype, array.shape, axis)
    # Where the promise is for each sample, a host of tiny channels is better coded as one.
    if form.channels > 64 > form.length and target.percent is None and not target.sized and not request.exact:
        return ArrayForm(array.dtype, array.shape, None)
    if form.channels > MAX_CHANNELS:
        raise UsageError(f"axis={axis} makes {form.channels} channels, and the limit is {MAX_CHANNELS}")
    return form
