"""Which of the named arrays in a MAT, NPZ or HDF5 file are signals, and at what rate."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sigfold.analysis.markers import has_marker_label
from sigfold.buffers.lazy import LazyArray, LazySlice
from sigfold.errors import UsageError
from sigfold.formats.hints import Hints
from sigfold.formats.shared import limits
from sigfold.formats.shared.axis import time_axis
from sigfold.formats.shared.packing import Unpacked
from sigfold.formats.shared.regions import PACKINGS, Region
from sigfold.terminal import counted
from sigfold.track import Track

NO_SIGNALS = "it holds no array of real numbers that could be a signal"

_RATE = re.compile(r"(fs|sr|srate|sfreq|fsamp|fsample|rate|samp(le|ling)?(rate|freq|frequency))(hz)?")
_SHORTEST_SIGNAL = 64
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
    gain: float = 1.0
    baseline: float = 0.0
    unit: str = ""

    @property
    def name(self) -> str:
        return "".join(self.path)

    def time_axis(self, hints: Hints, strict: bool) -> int:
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


@dataclass(frozen=True)
class SignalArray:
    variable: Variable
    region: Region
    fs: float | None
    exact: bool

    def tracks(self, columns: Sequence[LazyArray]) -> list[Track]:
        own, region = self.variable, self.region
        others = [extent for axis, extent in enumerate(region.shape) if axis != region.axis and extent > 1]
        indices = (",".join(map(str, index[:: -1 if own.reversed else 1])) for index in np.ndindex(*others))
        return [
            Track(
                column,
                label=f"{own.name}[{index}]" if index else own.name,
                fs=self.fs,
                gain=own.gain,
                baseline=own.baseline,
                unit=own.unit,
                exact=self.exact,
            )
            for index, column in zip(indices, columns, strict=True)
        ]


def signals(variables: Iterable[Variable], rates: Rates, hints: Hints) -> list[SignalArray]:
    """Short arrays and tables are no signals. One that is far shorter than the longest is kept exact, in case."""
    regions = {own: replace(own.region, axis=own.time_axis(hints, False)) for own in variables if own.region.size}
    longest = max((region.length for region in regions.values()), default=0)
    found = []
    for own, region in regions.items():
        minor = _FAR * region.length < longest
        widest = max((extent for axis, extent in enumerate(region.shape) if axis != region.axis), default=1)
        squat, square = region.length < _FAR * widest, region.length == widest
        is_table = squat if minor else square and region.length < longest
        is_short = region.length < max(min(_SHORTEST_SIGNAL, longest), 2)
        if is_table or is_short:
            continue
        limits.SAMPLES.check(region.length)
        exact = minor or has_marker_label(own.path[-1])
        own.time_axis(hints, strict=hints.lossy and not exact)
        found.append(SignalArray(own, region, hints.fs or (None if minor else rates.of(own.path)), exact))
    limits.CHANNELS.check(sum(signal.region.channels for signal in found))
    return found


def others(count: int) -> tuple[str, ...]:
    """For `RecordingInfo.extras`."""
    return (counted(count, "other variable"),) if count > 0 else ()
