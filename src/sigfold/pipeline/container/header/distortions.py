"""What lossy coding did to a channel, in a fixed number of bytes."""

import numpy as np

from sigfold.buffers.wire import Reader, Writer
from sigfold.metrics import Distortion

_VERSION_1 = {"prd": "<f4", "prdn": "<f4", "max_error": "<f4", "worst_prdn": "<f4"}
_FIGURES = {**_VERSION_1, "local_prdn": "<f2", "lost": "<f2"}


def write_distortion(out: Writer, distortion: Distortion) -> None:
    for name, code in _FIGURES.items():
        out.raw(_rounded_down(getattr(distortion, name), code))


def read_distortion(source: Reader, format_version: int) -> Distortion:
    figures = {}
    for name, code in (_VERSION_1 if format_version == 1 else _FIGURES).items():
        (value,) = np.frombuffer(source.raw(np.dtype(code).itemsize), code)
        if not np.isnan(value):
            figures[name] = float(value)
    return Distortion(**figures)


def _rounded_down(value: float | None, code: str) -> bytes:
    """Never upwards, so that a figure that kept its promise is not shown to break it. NaN stands for None."""
    if value is None:
        return np.array(np.nan, code).tobytes()
    near = np.array(min(value, float(np.finfo(code).max)), code)
    return np.array(np.nextafter(near, np.zeros_like(near)) if float(near) > value else near, code).tobytes()
