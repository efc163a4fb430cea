"""Which of the named arrays in a MAT, NPZ or HDF5 file are signals, and at what rate."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.markers import has_marker_label
from sigfold.buffers.lazy import LazyArray, LazySlice
from sigfold.errors import UsageError
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.axis import time_axis
from sigfold.formats.shared.packing import Unpacked
from sigfold.formats.shared.regions import PACKINGS, Region
from sigfold.recording.timeline import Sampling
from sigfold.terminal import counted
from sigfold.track import Track

NO_SIGNALS = "it holds no array of real numbers that could be a signal"
IN_OBJECT = "it is the inside of a MATLAB object"

_PER_TRIAL = "it has one value for each trial or channel of a larger array"
_BESIDE_LONGER = "it is short, beside longer arrays"
_MATRIX = "it is a small matrix, whose axis of time only --axis can tell"
_BY_NAME = "its name is that of a trigger, a counter or a clock"

_RATE = re.compile(r"(fs|sr|srate|sfreq|fsamp|fsample|rate|samp(le|ling)?(rate|freq|frequency))(hz)?")
_SHORTEST_SIGNAL = 64
_SHORT = 1024
"""Samples. An array of fewer may well be a list of facts."""
_FAR = 10


@dataclass(frozen=True, eq=False)
class Variable:
    """An array of real numbers."""

    path: tuple[str, ...]
    """Its name, after those of the structures or groups that it is in; each with the mark that comes before it."""
    region: Region
    """With any axis."""
    reversed: bool = False
    """Its users know it with the axes in the opposite order, as MATLAB's know an HDF5 dataset."""
    scales: tuple[float, ...] = (1.0,)
    """One for all channels, or one for each. The physical value is sample × scale + offset."""
    offset: float = 0.0
    unit: str = ""
    axis: int | None = None
    sampling: Sampling | None = None
    """The axis of time and the times along it, where the file states them."""
    reason: str = ""
    locked: bool = False
    """As for a `Track`, where the file shows that it must stay exact."""

    @property
    def name(self) -> str:
        return "".join(self.path)

    def time_axis(self, hints: Hints, strict: bool) -> int:
        if self.axis is not None and hints.axis is None:
            return self.axis
        shape = self.region.shape[:: -1 if self.reversed else 1]
        axes = [axis for axis, extent in enumerate(shape) if extent > 1] or [0]
        if len(axes) > 1 and hints.axis is not None and -len(shape) <= hints.axis < len(shape):
            axis = hints.axis % len(shape)
        else:
            try:
                axis = axes[time_axis([shape[axis] for axis in axes], None, strict)]
            except UsageError as error:
                raise UsageError(f"in {self.name}, {error}") from None
        return len(shape) - 1 - axis if self.reversed else axis


class Rates:
    """The sampling rates that a file states. Each holds for what is under the path at which it stands."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, ...], set[float]] = {}

    @staticmethod
    def is_name(name: str) -> bool:
        return bool(_RATE.fullmatch(re.sub(r"[\W_]", "", name.lower())))

    def add(self, scope: tuple[str, ...], rate: float) -> None:
        if 0 < rate < math.inf:
            self._found.setdefault(scope, set()).add(rate)

    def consider(self, variable: Variable, source: LazyArray) -> None:
        region = variable.region
        if math.prod(region.shape) == 1 and self.is_name(variable.path[-1]):
            value = Unpacked(LazySlice(source, region.offset, region.offset + region.size), PACKINGS[region.packing])
            for rate in value[:].tolist():
                self.add(variable.path[:-1], float(rate))

    def of(self, path: tuple[str, ...]) -> float | None:
        scopes = (path[:length] for length in range(len(path), -1, -1))
        nearest = next((self._found[scope] for scope in scopes if scope in self._found), set())
        return min(nearest) if len(nearest) == 1 else None


class Units:
    """Lists of text called `units`. Each names those of the arrays beside or under it that have as many channels."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, ...], list[str]] = {}

    @staticmethod
    def _scope(path: tuple[str, ...]) -> tuple[str, ...] | None:
        *scope, name = path[:-1] if len(path) > 1 and path[-1].startswith("{") else path
        return tuple(scope) if name.lstrip(".").lower() in ("unit", "units") else None

    @classmethod
    def is_path(cls, path: tuple[str, ...]) -> bool:
        return cls._scope(path) is not None

    def add(self, path: tuple[str, ...], letters: NDArray[Any]) -> None:
        """MATLAB's text: a matrix of UTF-16 codes with a row for each unit, or one row in each item of a cell."""
        if letters.ndim == 2 and letters.dtype.kind in "iu" and (scope := self._scope(path)) is not None:
            rows = (row[:64].astype("<u2").tobytes().decode("utf-16-le", "replace") for row in letters)
            self._found.setdefault(scope, []).extend(row.strip(" \0") for row in rows)

    def of(self, path: tuple[str, ...], channels: int) -> list[str]:
        scopes = (path[:length] for length in range(len(path), -1, -1))
        nearest = next((self._found[scope] for scope in scopes if scope in self._found), [])
        return nearest if len(nearest) == channels else []


@dataclass(frozen=True)
class SignalArray:
    variable: Variable
    region: Region
    fs: float | None
    reason: str
    """Why it stays exact, if it does."""
    units: Sequence[str] = ()
    start: float = 0.0
    gaps: tuple[tuple[float, float], ...] = ()

    def tracks(self, columns: Sequence[LazyArray]) -> list[Track]:
        own, region = self.variable, self.region
        others = [extent for axis, extent in enumerate(region.shape) if axis != region.axis and extent > 1]
        indices = (",".join(map(str, index[:: -1 if own.reversed else 1])) for index in np.ndindex(*others))
        scales = own.scales if len(own.scales) == region.channels else [own.scales[0]] * region.channels
        units = self.units or [own.unit] * region.channels
        tracks = []
        for index, column, scale, unit in zip(indices, columns, scales, units, strict=True):
            track = Track(
                column,
                label=f"{own.name}[{index}]" if index else own.name,
                fs=self.fs,
                start=self.start,
                exact=bool(self.reason),
                reason=self.reason,
                locked=own.locked,
            )
            if scale and math.isfinite(scale + 1 / scale + own.offset / scale):
                track = replace(track, gain=1 / scale, baseline=0.0 - own.offset / scale, unit=unit)
            tracks.append(track)
        return tracks


def _width(region: Region) -> int:
    return max((extent for axis, extent in enumerate(region.shape) if axis != region.axis), default=1)


def _family(variable: Variable) -> str:
    """Arrays whose names differ only in their numbers are trials or channels of one kind."""
    return re.sub(r"\d+", "", variable.name)


class _Sizes:
    """What the sizes of a file's arrays say of each of them."""

    def __init__(self, regions: Mapping[Variable, Region]) -> None:
        families: dict[str, list[Region]] = {}
        for variable, region in regions.items():
            # The integers in objects are mostly packed text, whose length says nothing.
            if not variable.locked or "f" in region.packing:
                families.setdefault(_family(variable), []).append(region)
        largest = max(families.values(), key=lambda own: sum(math.prod(each.shape) for each in own), default=[])
        extents = {extent for region in largest for extent in region.shape}
        self._trial_counts = {len(largest), *extents} - {region.length for region in largest}
        lengths = {
            name: max((region.length for region in own if region.length not in self._trial_counts), default=0)
            for name, own in families.items()
        }
        self._longest = max(lengths.values(), default=0)
        self._leading = {name for name, length in lengths.items() if length == self._longest}

    def is_minor(self, region: Region) -> bool:
        return _FAR * region.length < self._longest or region.length in self._trial_counts

    def is_array_of_channels(self, region: Region) -> bool:
        """Short lists and small tables are not, and stay bytes."""
        if region.length < max(min(_SHORTEST_SIGNAL, self._longest), 2):
            return False
        if self.is_minor(region):
            return region.length >= _FAR * _width(region)
        return not region.length == _width(region) < self._longest

    def reason(self, variable: Variable, region: Region) -> str:
        """Why it may be a list of facts, and no signal."""
        if region.length in self._trial_counts:
            return _PER_TRIAL
        is_short = region.length < _SHORT and _family(variable) not in self._leading and not variable.sampling
        return _BESIDE_LONGER if is_short or self.is_minor(region) else ""


def signals(variables: Iterable[Variable], rates: Rates, hints: Hints, units: Units | None = None) -> list[SignalArray]:
    """The arrays that become channels. Any that its place in the file leaves in doubt is kept exact."""
    regions = {own: replace(own.region, axis=own.time_axis(hints, False)) for own in variables if own.region.size}
    sizes, found = _Sizes(regions), []
    # A recording has one list of gaps, so they count only where all its arrays have the same.
    gaps = {own.sampling.gaps for own in regions if own.sampling}
    for own, region in regions.items():
        if not sizes.is_array_of_channels(region):
            continue
        limits.SAMPLES.check(region.length)
        reason = own.reason or sizes.reason(own, region) or (_BY_NAME if has_marker_label(own.path[-1]) else "")
        own.time_axis(hints, strict=hints.lossy and not reason)
        if not reason and hints.axis is None and own.axis is None and region.length < min(_SHORT, 2 * _width(region)):
            reason = _MATRIX
        signal = SignalArray(own, region, hints.fs or (None if sizes.is_minor(region) else rates.of(own.path)), reason)
        if own.sampling and (len(gaps) == 1 or not own.sampling.gaps):
            sampling = Sampling(hints.fs, own.sampling.start, ()) if hints.fs else own.sampling
            signal = replace(signal, fs=sampling.fs, start=sampling.start, gaps=sampling.gaps)
        found.append(signal)
    limits.CHANNELS.check(sum(signal.region.channels for signal in found))
    return _with_units(found, units) if units else found


def _with_units(found: Sequence[SignalArray], units: Units) -> list[SignalArray]:
    """One unit beside several kinds of vector, such as a signal and its times, does not say whose it is."""
    vectors = {_family(signal.variable) for signal in found if signal.region.channels == 1 and not signal.reason}
    return [
        replace(signal, units=units.of(signal.variable.path, signal.region.channels))
        if not signal.reason and (signal.region.channels > 1 or len(vectors) == 1)
        else signal
        for signal in found
    ]


def others(count: int) -> tuple[str, ...]:
    """For `RecordingInfo.extras`."""
    return (counted(count, "other variable"),) if count > 0 else ()
