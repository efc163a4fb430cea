"""What the conventions of NWB (Rübel et al. 2022) and of netCDF's CF say of a dataset."""

import math
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from sigfold.formats.hdf5.attributes import UNREADABLE, Texts, number, numbers, small_array
from sigfold.formats.hdf5.library import h5py_module
from sigfold.formats.shared.variables import Variable
from sigfold.recording.timeline import Sampling, regular_sampling

_MOST_TIMESTAMPS = 1 << 23


def calibrated(variable: Variable, dataset: Any, texts: Texts) -> Variable:
    """Both conventions give a physical value as sample × scale + offset."""
    if "conversion" in dataset.attrs:
        scale, offset = number(dataset, "conversion"), number(dataset, "offset")
    else:
        scale, offset = number(dataset, "scale_factor"), number(dataset, "add_offset")
    unit = texts.attribute(dataset, "unit") or texts.attribute(dataset, "units")
    unit = {"volts": "V", "millivolts": "mV", "microvolts": "uV"}.get(unit, unit)
    return replace(variable, scales=(scale or 1.0,), offset=offset or 0.0, unit=unit)


def _fitting(values: list[Any], dtype: np.dtype[Any]) -> list[float]:
    """Those that samples of this type can have. NaN and the infinities count as missing anyway."""
    finite = [value for value in values if math.isfinite(value)]
    if dtype.kind == "f":
        return [float(dtype.type(value)) for value in finite if abs(value) <= float(np.finfo(dtype).max)]
    return [
        int(value) for value in finite if value == int(value) and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max
    ]


def fill_values(dataset: Any) -> tuple[list[float], float | None]:
    """The values that attributes declare as missing, and HDF5's own for what was never written, unless that is 0."""
    missing = _fitting([*numbers(dataset, "_FillValue"), *numbers(dataset, "missing_value")], dataset.dtype)
    unwritten = []
    with suppress(*UNREADABLE, RuntimeError):
        unwritten = _fitting([dataset.fillvalue.item()], dataset.dtype)
    return list(dict.fromkeys(missing)), next(filter(None, unwritten), None)


class Nwb:
    """A time series is a group with the dataset `data`, and beside it a `starting_time` or `timestamps`."""

    def __init__(self, file: Any, names: list[bytes]) -> None:
        self._file, self._names = file, set(names)
        self.is_declared = "nwb_version" in file.attrs or b"nwb_version" in self._names

    def _beside(self, name: bytes, other: bytes) -> Any:
        """Series share their time stamps by soft links, which are followed only to what is in this file."""
        path = name.removesuffix(b"data") + other
        links = self._file.id.links
        if path not in self._names and links.exists(path) and links.get_info(path).type == h5py_module().h5l.TYPE_SOFT:
            path = links.get_val(path).lstrip(b"/")
        return self._file[path] if path in self._names else None

    def is_series(self, name: bytes) -> bool:
        if not name.endswith(b"/data"):
            return False
        return self.is_declared or self._beside(name, b"starting_time") is not None

    def series(self, variable: Variable, name: bytes) -> Variable:
        """Time runs along the first axis, and each index of the second may have a factor of its own."""
        shape, factors = variable.region.shape, small_array(self._beside(name, b"channel_conversion"))
        if factors is not None and factors.shape == (*shape, 1)[1:2]:
            scales = np.repeat(variable.scales[0] * factors.astype(np.float64), math.prod(shape[2:]))
            variable = replace(variable, scales=tuple(scales.tolist()))
        return replace(variable, axis=0 if self.is_declared else None, sampling=self._sampling(name, shape[0]))

    def _sampling(self, name: bytes, length: int) -> Sampling | None:
        starting_time = self._beside(name, b"starting_time")
        if (start := small_array(starting_time, 1)) is not None:
            rate = number(starting_time, "rate") or 0
            return (
                Sampling(rate, float(start.item()), ())
                if rate > 0 and start.size and np.isfinite(start).all()
                else None
            )
        times = small_array(self._beside(name, b"timestamps"), _MOST_TIMESTAMPS)
        return regular_sampling(times.astype(np.float64)) if times is not None and times.shape == (length,) else None

    def started(self, texts: Texts) -> str | None:
        for name in (b"timestamps_reference_time", b"session_start_time"):
            if self.is_declared and name in self._names:
                with suppress(ValueError):
                    return datetime.fromisoformat(texts.dataset(self._file[name])).isoformat()
        return None
