"""Format options: what the user says of a file that does not say it itself.

The fields of `Hints` are the one table of them. The flags, the checks and an archive's settings all follow from it.
The command line imports this module for `--help`, so it must not import NumPy.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any

from sigfold.errors import UsageError


@dataclass(frozen=True)
class FormatOption:
    """A keyword, and the flag of the same name."""

    name: str
    type: type[int] | type[float] | type[str]
    metavar: str
    help: str
    low: float = 0
    """With `high`, the range of an integer."""
    high: float = math.inf
    choices: tuple[str, ...] = ()

    def checked(self, value: object) -> int | float | str:
        """The value as a plain Python one."""
        if self.type is float:
            if not isinstance(value, Real) or not 0 < float(value) < math.inf:
                raise UsageError(f"{self.name} must be a number of samples a second above 0, and is {value!r}")
            return float(value)
        if self.type is int:
            if not isinstance(value, Integral) or not self.low <= int(value) <= self.high:
                span = f"of {self.low} or more" if self.high == math.inf else f"from {self.low} to {self.high}"
                raise UsageError(f"{self.name} must be an integer {span}, and is {value!r}")
            return int(value)
        if not isinstance(value, str):
            raise UsageError(f"{self.name} must be text, and is {value!r}")
        if self.choices and value not in self.choices:
            raise UsageError(f"{self.name} is {value!r}; it must be {' or '.join(self.choices)}")
        return value


def _option(type: type, metavar: str, help: str, **legal: Any) -> Any:
    return field(default=None, metadata={"type": type, "metavar": metavar, "help": help, **legal})


@dataclass(frozen=True, kw_only=True)
class Hints:
    """The format options of one call. Wrong values are refused here, so a format may rely on them."""

    fs: float | None = _option(float, "HZ", "The sampling rate, where the file states none.")
    bits: int | None = _option(int, "N", "The converter's resolution, which --cf and --cr count.", low=1, high=64)
    axis: int | None = _option(int, "N", "Which axis of an array is time.", low=-64, high=63)
    dtype: str | None = _option(str, "TYPE", "Raw binary: the sample type, such as int16 or '>f4'.")
    """Giving it is what makes a file raw binary."""
    columns: int | None = _option(int, "N", "Raw binary: the number of channels.", low=1)
    """They are interleaved unless `axis` is 1."""
    offset: int | None = _option(int, "BYTES", "Raw binary: the bytes before the first sample.")
    delimiter: str | None = _option(str, "CHAR", "Text: what separates the columns.")
    decimal: str | None = _option(str, "CHAR", "Text: the decimal mark, '.' or ','.", choices=(".", ","))
    encoding: str | None = _option(str, "NAME", "Text: the character encoding.")
    skip: int | None = _option(int, "N", "Text: the lines before the first row of samples.")
    lossy: bool = False
    """No option: `formats.split` sets it when samples will change, so that a format refuses where it would guess."""

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            object.__setattr__(self, name, FORMAT_OPTIONS[name].checked(value))
        if self.dtype is None and (self.columns is not None or self.offset is not None):
            raise UsageError("columns and offset describe raw binary, which also needs dtype (--dtype)")

    def given(self) -> dict[str, int | float | str]:
        """The options that are set, in the table's order."""
        values = {name: getattr(self, name) for name in FORMAT_OPTIONS}
        return {name: value for name, value in values.items() if value is not None}

    @classmethod
    def from_settings(cls, settings: Iterable[tuple[str, str]]) -> "Hints":
        """Those that an archive records. A wrong one is passed over: it can have had no bearing on the archive."""
        hints = cls()
        for name, text in settings:
            if name in FORMAT_OPTIONS:
                with suppress(ValueError):
                    change: dict[str, Any] = {name: FORMAT_OPTIONS[name].type(text)}
                    hints = replace(hints, **change)
        return hints


FORMAT_OPTIONS = {each.name: FormatOption(each.name, **each.metadata) for each in fields(Hints) if each.metadata}
