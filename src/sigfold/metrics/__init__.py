"""Distortion, measured in pieces so that a channel may be longer than memory."""

from sigfold.metrics.energies import Spread, difference, energy, percent, present, safe_unit
from sigfold.metrics.local import LocalErrors
from sigfold.metrics.meter import Distortion, Meter, distortion, meter_for

__all__ = [
    "Distortion",
    "LocalErrors",
    "Meter",
    "Spread",
    "difference",
    "distortion",
    "energy",
    "meter_for",
    "percent",
    "present",
    "safe_unit",
]
