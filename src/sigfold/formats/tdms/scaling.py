"""The calibration that a TDMS channel's properties give, where it is a straight line."""

import re
from collections.abc import Mapping

import numpy as np

from sigfold.formats.tdms.metadata import Property

_SCALE_TYPE = re.compile(r"NI_Scale\[(\d{1,4})\]_Scale_Type")
_MOST_COEFFICIENTS = 16


def scale_count(properties: Mapping[str, Property]) -> int:
    """How many scales are still to be applied."""
    if properties.get("NI_Scaling_Status") == "scaled":
        return 0
    stated = properties.get("NI_Number_Of_Scales")
    if isinstance(stated, float) and 0 <= stated < 10_000:
        return int(stated)
    return max((int(match[1]) + 1 for match in map(_SCALE_TYPE.fullmatch, properties) if match), default=0)


def _coefficients(properties: Mapping[str, Property], prefix: str, kind: Property) -> list[float] | None:
    """Lowest power first."""
    if kind == "AdvancedAPI":
        return [0, 1]
    if kind == "Linear":
        names = ["Y_Intercept", "Slope"]
    elif kind == "Polynomial" and (size := properties.get(f"{prefix}Coefficients_Size", 4)) in range(
        2, _MOST_COEFFICIENTS
    ):
        names = [f"Coefficients[{power}]" for power in range(int(size))]
    else:
        return None
    values = [properties.get(prefix + name) for name in names]
    numbers = [value for value in values if isinstance(value, float)]
    return numbers if len(numbers) == len(names) else None


def straight_line(properties: Mapping[str, Property], dtype: np.dtype[np.generic]) -> tuple[float, float] | None:
    """The slope and the intercept, or None for a curve. The last scale gives the result, and each names its input.

    DAQmx calibrates a converter with a cubic. That counts as straight if it is so to within one code.
    """
    chain: list[list[float]] = []
    scale = scale_count(properties) - 1
    while (kind := properties.get(f"NI_Scale[{scale}]_Scale_Type")) is not None:
        prefix = f"NI_Scale[{scale}]_{kind}_"
        coefficients, source = _coefficients(properties, prefix, kind), properties.get(f"{prefix}Input_Source", -1.0)
        if coefficients is None or len(chain) == _MOST_COEFFICIENTS or not isinstance(source, float):
            return None
        chain.append(coefficients)
        scale = int(source) if source.is_integer() else -1
    curved = any(any(coefficients[2:]) for coefficients in chain)
    if curved and dtype.kind == "f":
        return None
    codes = np.linspace(-1, 1, 65) * 2.0 ** (8 * dtype.itemsize - (dtype.kind == "i"))
    if dtype.kind == "u":
        codes = np.abs(codes)
    values, slope, intercept = codes, 1.0, 0.0
    with np.errstate(all="ignore"):
        for coefficients in reversed(chain):
            values = np.asarray(np.polyval(coefficients[::-1], values), np.float64)
            slope, intercept = slope * coefficients[1], intercept * coefficients[1] + coefficients[0]
        if curved and not np.abs(values - (slope * codes + intercept)).max() <= abs(slope):
            return None
    return slope, intercept
