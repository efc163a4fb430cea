"""`encode` and `decode`: arrays to archives in memory, and back."""

import dataclasses
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sigfold.analysis.decisions import decide, matching, named
from sigfold.buffers.spool import Spool
from sigfold.contracts import Effort
from sigfold.errors import UsageError, warn
from sigfold.formats.hints import Hints
from sigfold.formats.shared.axis import time_axis
from sigfold.pipeline.api.keywords import with_keywords
from sigfold.pipeline.container.header import DTYPES, MAX_CHANNELS
from sigfold.pipeline.container.manifest import ArrayForm, Manifest
from sigfold.pipeline.container.reader import ArchiveReader
from sigfold.pipeline.encoding.check import check_archive
from sigfold.pipeline.encoding.context import EncoderContext
from sigfold.pipeline.encoding.writer import finish_archive, stored_channels, write_archive
from sigfold.pipeline.execution.progress import SILENT
from sigfold.pipeline.execution.workers import Workers
from sigfold.pipeline.files.opened import allocate
from sigfold.pipeline.request.request import Request, channel_names, parse_method
from sigfold.pipeline.request.target import Target
from sigfold.recording import find_channels
from sigfold.track import Track


@with_keywords
def encode(
    x: ArrayLike,
    *,
    prd: float | None = None,
    prdn: float | None = None,
    local_prdn: float | None = None,
    max_error: float | None = None,
    cf: float | None = None,
    cr: float | None = None,
    bps: float | None = None,
    window: float | None = None,
    method: str = "auto",
    effort: Effort = "normal",
    exact: Sequence[int] | int = (),
    lossy: Sequence[int] | int = (),
    protect: float = 0,
    fs: float | None = None,
    bits: int | None = None,
    axis: int | None = None,
    jobs: int | None = None,
) -> bytes:
    """Compress an array to bytes. With no target, nothing is lost.

    Args:
        x: Integers or floats, of any rank. One axis is time, and every other index is a channel.
        {targets}
        exact: Channels that the target must not change, by index.
        lossy: Channels that it applies to, even if they look like counters or codes.
        protect: Parity that repairs damage, as a percentage of the size.
        {samples}
        {jobs}

    Returns:
        An archive, which `decode` or `open` reads.

    Raises:
        UnreachableTargetError: The method cannot meet the target on this array.

    Example:
        >>> import numpy as np, sigfold
        >>> x = np.rint(500 * np.sin(np.arange(4000) / 9)).astype("int16")
        >>> np.array_equal(sigfold.decode(sigfold.encode(x)), x)
        True
        >>> y = sigfold.decode(sigfold.encode(x, max_error=2))
        >>> bool(np.abs(y - x).max() <= 2)
        True
    """
    target = Target(
        prd=prd, prdn=prdn, local_prdn=local_prdn, max_error=max_error, cf=cf, cr=cr, bps=bps, window=window
    )
    hints = Hints(fs=fs, bits=bits, axis=axis)
    request = Request(target, parse_method(method), effort, channel_names(exact), hints, channel_names(lossy), protect)
    array = checked_array(x)
    form = _form(array, request)
    data, warnings = _encoded(array, form, request, jobs)
    if request.method is None and not request.target.lossless:
        # As one long channel, a host of tiny ones can take fewer bytes without loss than they do apart with it.
        exact_request = dataclasses.replace(request, target=Target(), exact=(), lossy=())
        if (exact_form := _form(array, exact_request)) != form:
            exact_data, _ = _encoded(array, exact_form, exact_request, jobs)
            if len(exact_data) <= len(data):
                return exact_data
    for message in warnings:
        warn(message)
    return data


def _encoded(array: NDArray[Any], form: ArrayForm, request: Request, jobs: int | None) -> tuple[bytes, list[str]]:
    rows = array if form.axis is None else np.moveaxis(array, form.axis, -1)
    rows = rows.astype(array.dtype.newbyteorder("="), copy=False).reshape(form.channels, form.length)
    tracks = [Track(row, fs=request.hints.fs, bits=request.hints.bits) for row in rows]
    find_channels(tracks, [name for name in (*request.exact, *request.lossy) if not matching(tracks, name)])
    # A lone channel is what the caller means the target for, whatever it looks like.
    if len(tracks) > 1 and not request.target.lossless:
        tracks = decide(tracks, request.exact, request.lossy, given=True)
    else:
        tracks = named(tracks, request.exact)
    out = io.BytesIO()
    with Workers(jobs) as workers, Spool(memory=1 << 28) as spool:
        context = EncoderContext(tracks, request, workers, spool)
        manifest = write_archive(out, context, Manifest(channels=stored_channels(tracks), array=form), (), SILENT)
        check_archive(out, context, (), SILENT, {})
        if request.protect:
            finish_archive(out, manifest, request.protect)
    return out.getvalue(), context.warnings


@with_keywords
def decode(data: bytes | bytearray | memoryview, *, jobs: int | None = None) -> NDArray[Any]:
    """The array that `encode` was given, in its shape and type.

    Args:
        data: The bytes from `encode`.
        {jobs}

    Raises:
        CorruptArchiveError: The bytes are cut or damaged.

    Example:
        >>> import sigfold
        >>> sigfold.decode(sigfold.encode([[1, 2, 3], [4, 5, 6]])).tolist()
        [[1, 2, 3], [4, 5, 6]]
    """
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
    if faults := reader.container.faults:
        warn(f"the archive is damaged, but was decoded correctly ({'; '.join(faults)})")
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
    if (
        form.channels > 64 > form.length
        and target.percent is None
        and not target.sized
        and not (request.exact or request.lossy)
    ):
        return ArrayForm(array.dtype, array.shape, None)
    if form.channels > MAX_CHANNELS:
        raise UsageError(f"axis={axis} makes {form.channels} channels, and the limit is {MAX_CHANNELS}")
    return form
