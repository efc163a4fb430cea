"""The layer of motor units: the potentials that recur in needle EMG, and when each of them fires."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sigfold._native.motor_units import Decomposition, FiringList, encode_firing_list
from sigfold.analysis.qrs import Floats
from sigfold.buffers.wire import Writer
from sigfold.codecs.trellis.encoder.stream import Layer
from sigfold.codecs.trellis.encoder.templates import Template, code_templates
from sigfold.codecs.trellis.encoder.whitening import decimated, filtered, oversampling, unfiltered, whitening_filter
from sigfold.codecs.trellis.format.beats import LARGEST_WEIGHT
from sigfold.codecs.trellis.format.motor_units import TICKS
from sigfold.codecs.trellis.format.stream import Signal
from sigfold.contracts import Effort
from sigfold.errors import CorruptArchiveError

_ROUNDS = {"fast": 3, "normal": 7, "best": 16}
_FEWEST_SAMPLES = 1024
_TAIL = 16
"""The samples, at the search's rate, over which a template fades out after its whitened form has ended."""
_FINENESS = 3
"""Templates are coded more finely than their fit is known, since it fits the very firings that they serve."""


class _Unit(NamedTuple):
    waveform: Floats
    """Whitened, for a weight of 1: samples by the values in each."""
    precision: float
    time_step: int
    ticks: list[int]
    """At which the waveform starts."""
    weights: list[int]


def fit_units(signal: Signal, noise: NDArray[np.float64], effort: Effort) -> Layer | None:
    """For channels whose coefficients will err by about `noise`, squared."""
    if signal.shape[1] < _FEWEST_SAMPLES:
        return None
    return Layer.of_channels([_fit_channel(row, own, effort) for row, own in zip(signal, np.sqrt(noise), strict=True)])


def _fit_channel(signal: Signal, deviation: float, effort: Effort) -> Layer | None:
    scaled = signal / np.float32(deviation)
    factor = oversampling(scaled)
    coarse = decimated(scaled, factor)
    found = Decomposition(filtered(coarse, whitening_filter(coarse)), rounds=_ROUNDS[effort])
    if found.saving <= 0:
        return None
    taps = whitening_filter(scaled)
    units = [_Unit(*each) for each in found.refit(filtered(scaled, taps), factor=factor)]
    if not units:
        return None
    units.sort(key=lambda unit: -len(unit.ticks))
    templates, ends = zip(*(_template(unit, taps, _TAIL * factor) for unit in units), strict=True)
    coded = code_templates([list(templates)], np.array([[deviation]], np.float32))
    resolution = units[0].waveform.shape[1]
    trains = [
        (template.values.size // resolution, template.unit, unit.time_step, own, template.weights.astype(int).tolist())
        for unit, template, own in zip(units, templates, ends, strict=True)
    ]
    try:
        firings = encode_firing_list(trains, resolution=resolution, samples=len(signal))
    except CorruptArchiveError:  # More than a list may hold.
        return None
    decoded = FiringList(firings, len(signal)).overlay(coded.decoded[0])
    return Layer(bytes(Writer().blob(firings)) + coded.data, decoded, (coded.stream,))


def _template(unit: _Unit, taps: NDArray[np.float64], tail: int) -> tuple[Template, list[int]]:
    """The potential itself, and the ticks at which it ends."""
    first, last = np.flatnonzero(unit.waveform.any(axis=1))[[0, -1]]
    values = unfiltered(np.pad(unit.waveform[first : last + 1], ((0, tail), (0, 0))), taps)
    values[-tail:] *= np.cos(np.linspace(0, np.pi / 2, values[-tail:].size)).reshape(tail, -1) ** 2
    ends = np.array(unit.ticks) + (first + len(values)) * TICKS
    # A unit fires once at a time.
    ends, which = np.unique(ends, return_inverse=True)
    weights = np.minimum(np.bincount(which, unit.weights), LARGEST_WEIGHT)
    precision = _FINENESS * unit.precision * float(taps @ taps)
    return Template(0, values.reshape(1, -1), weights, precision=precision), ends.tolist()
