"""To and from pandas."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.errors import SigfoldError, UsageError
from sigfold.recording.channels import Channel, distinct_labels
from sigfold.recording.timeline import RecordingInfo, regular_sampling


def to_frame(pandas: Any, info: RecordingInfo, channels: Sequence[Channel], physical: bool) -> Any:
    timed = all(channel.fs for channel in channels if len(channel.samples))
    columns = []
    for channel in channels:
        index: NDArray[Any] = np.arange(len(channel.samples))
        if timed:
            # Rounded, so that the same instant is the same number at every rate.
            index = info.elapsed(channel.start + index / (channel.fs or 1)).round(9)
        columns.append(pandas.Series(channel.physical if physical else channel.samples, index))
    sampled_together = len({(len(own.samples), own.fs, own.start) for own in channels}) <= 1
    if not sampled_together and not all(column.index.is_unique for column in columns):
        raise SigfoldError("the time stamps go backwards, so channels of different rates share no index")
    frame = pandas.concat(columns, axis=1, sort=True) if columns else pandas.DataFrame()
    return frame.set_axis(distinct_labels(channels), axis=1).rename_axis("time" if timed else "sample")


def _samples(column: Any, label: str) -> NDArray[Any]:
    kind = column.dtype.kind
    if kind not in "biuf":
        way_out = "make it the index with set_index" if kind in "mM" else 'leave it out with select_dtypes("number")'
        raise UsageError(f"the column {label!r} holds {column.dtype}, and a channel holds real numbers; {way_out}")
    if kind != "f" and column.hasnans:
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    if kind == "b":
        return np.asarray(column.to_numpy(np.uint8))
    # The types of pandas' own, which allow missing values, name the type of NumPy that they stand for.
    dtype = getattr(column.dtype, "numpy_dtype", column.dtype)
    return np.array(column.to_numpy(dtype, na_value=np.nan) if kind == "f" else column.to_numpy(dtype))


def _times(pandas: Any, index: Any) -> tuple[NDArray[np.float64] | None, str | None]:
    """The index in seconds, if it tells the time, and the date from which they count."""
    if not len(index):
        return None, None
    if isinstance(index, pandas.DatetimeIndex) and not index.hasnans:
        return np.asarray((index - index[0]) / pandas.Timedelta(seconds=1)), index[0].isoformat()
    if isinstance(index, pandas.TimedeltaIndex):
        return np.asarray(index / pandas.Timedelta(seconds=1)), None
    return index.to_numpy(np.float64) if index.dtype.kind == "f" else None, None


def from_frame(pandas: Any, frame: Any, fs: float | None) -> tuple[RecordingInfo, list[Channel]]:
    if isinstance(frame, pandas.Series):
        frame = frame.to_frame(frame.name if frame.name is not None else "")
    if not isinstance(frame, pandas.DataFrame):
        raise UsageError(f"from_pandas takes a DataFrame or a Series, not {type(frame).__name__}")
    if fs is not None and not (isinstance(fs, Real) and 0 < float(fs) < math.inf):
        raise UsageError(f"fs is {fs!r}; it must be a positive number of samples a second")
    seconds, started = _times(pandas, frame.index)
    start, gaps = 0.0, tuple[tuple[float, float], ...]()
    if seconds is not None:
        sampling = regular_sampling(seconds)
        if sampling and (fs is None or math.isclose(fs, sampling.fs, rel_tol=1e-3)):
            fs, start, gaps = fs or sampling.fs, sampling.start, sampling.gaps
        elif fs is None and len(seconds) > 1:
            raise UsageError("the times in the index are not evenly spaced; give the sampling rate with fs=")
    channels = []
    for name, column in frame.items():
        label = "/".join(map(str, name)) if isinstance(name, tuple) else str(name)
        rate = float(fs) if fs else None
        channels.append(
            Channel(_samples(column, label), label=label, fs=rate, start=start, exact=column.dtype.kind == "b")
        )
    return RecordingInfo(started=started, gaps=gaps), channels
