"""Targets: the quality or size that a call asks for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from numbers import Real
from typing import Literal

from sigfold.errors import UsageError


@dataclass(frozen=True)
class TargetOption:
    """A keyword that sets a target. Flags and the lists of a study are built from these."""

    name: str
    metavar: str
    help: str
    kind: Literal["percent", "bound", "size", "scope"]
    """It limits the RMS error, the error of each sample, or the archive's size; or it says where a percent holds."""


TARGET_OPTIONS = (
    TargetOption(
        "local_prdn", "%", "Most RMS error in each half second, drift and hum aside. For archives.", "percent"
    ),
    TargetOption("prdn", "%", "Most RMS error, against each channel's deviation.", "percent"),
    TargetOption("prd", "%", "Most RMS error, against each channel's RMS with its offset.", "percent"),
    TargetOption("max_error", "E", "Most error in any sample, in its stored unit.", "bound"),
    TargetOption("window", "S", "Hold --prdn or --prd in every window of S seconds.", "scope"),
    TargetOption("cf", "%", "Least compression factor: the share of the bits saved.", "size"),
    TargetOption("cr", "R", "Least compression ratio.", "size"),
    TargetOption("bps", "B", "Most archive bits for each sample.", "size"),
)
"""In the order of the command line's help. Each has a field in `Target`."""

_KINDS = {option.name: option.kind for option in TARGET_OPTIONS}


@dataclass(frozen=True, kw_only=True)
class Target:
    """With nothing set, lossless. docs/targets.md defines each."""

    prd: float | None = None
    prdn: float | None = None
    local_prdn: float | None = None
    max_error: float | None = None
    cf: float | None = None
    cr: float | None = None
    bps: float | None = None
    window: float | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value) or value < 0:
                raise UsageError(f"{name} must be a finite number that is not negative, and is {value!r}")
            if value == 0 and name in ("cr", "bps", "window"):
                raise UsageError(f"{name} must be above 0")
            object.__setattr__(self, name, float(value))
        if self.cf is not None and self.cf >= 100:
            raise UsageError(f"cf is the percentage saved, so it must be below 100, and is {self.cf:g}")
        names = [name for name in self.given() if _KINDS[name] != "scope"]
        if len(names) > 1 and [_KINDS[name] for name in names] != ["percent", "bound"]:
            raise UsageError(f"{' and '.join(names)} do not combine; only max_error may cap prd, prdn or local_prdn")
        if self.window is not None and self.prd is None and self.prdn is None:
            raise UsageError("window says where prd or prdn must hold, so it needs one of them")

    def given(self) -> dict[str, float]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def __str__(self) -> str:
        return ", ".join(f"{name} {value:g}" for name, value in self.given().items()) or "lossless"

    @property
    def percent(self) -> float | None:
        return next((value for name, value in self.given().items() if _KINDS[name] == "percent"), None)

    @property
    def sized(self) -> bool:
        return any(_KINDS[name] == "size" for name in self.given())

    @property
    def lossless(self) -> bool:
        return not self.given() or self.percent == 0 or self.max_error == 0

    def budget(self, counts: Sequence[int], bits: Sequence[int | None]) -> int:
        """The most bytes that a size target allows for channels of these lengths and resolutions."""
        if self.bps is not None:
            allowed = _decimal(self.bps) * sum(counts)
        elif any(count and not depth for count, depth in zip(counts, bits, strict=True)):
            raise UsageError(
                f"{self} counts against the converter's resolution, which is not stated; give bits (--bits)"
            )
        else:
            raw = sum(count * (depth or 0) for count, depth in zip(counts, bits, strict=True))
            allowed = raw / _decimal(self.cr) if self.cr else raw * (1 - _decimal(self.cf or 0) / 100)
        # One bit short, so that the promise also holds when it is checked in floating point.
        return max(math.ceil(allowed / 8) - 1, 0)


def _decimal(value: float) -> Fraction:
    return Fraction(repr(value))
