"""Options of segmenters, orderings and codecs: dataclass fields that know their help and their legal values."""

import dataclasses
import math
from typing import Any, TypeVar, cast

from sigfold.errors import UsageError

Value = bool | int | float | str
T = TypeVar("T", bound=Value)
_SWITCHES = {"on": True, "true": True, "yes": True, "1": True, "off": False, "false": False, "no": False, "0": False}


@dataclasses.dataclass(frozen=True)
class Option:
    name: str
    default: Value
    help: str = ""
    choices: tuple[Value, ...] = ()
    low: float = -math.inf
    high: float = math.inf

    @property
    def legal(self) -> str:
        """The legal values, in words."""
        if isinstance(self.default, bool):
            return "on|off"
        if self.choices:
            return "|".join(map(spell, self.choices))
        kind = {int: "an integer", float: "a number"}.get(type(self.default), "text")
        return kind if self.low == -math.inf else f"{kind} from {self.low:.10g} to {self.high:.10g}"

    def parse(self, text: str, owner: str) -> Value:
        try:
            value = _SWITCHES[text.lower()] if isinstance(self.default, bool) else type(self.default)(text)
        except (KeyError, ValueError):
            value = None
        if value is None or not self.allows(value):
            raise UsageError(f"{owner}:{self.name} cannot be '{text}'; it takes {self.legal}")
        return value

    def allows(self, value: Value) -> bool:
        if value == self.default:
            return True
        if self.choices:
            return value in self.choices
        return isinstance(value, str) or self.low <= value <= self.high


def option(default: T, help: str, *, choices: tuple[T, ...] = (), low: float = -math.inf, high: float = math.inf) -> T:
    """Declare a field of a part as an option.

    Archives store an option by its position and a choice by its index, and leave defaults out. Within one revision,
    therefore, only append fields and choices, and never change a default.
    """
    return dataclasses.field(default=default, metadata={"help": help, "choices": choices, "low": low, "high": high})


def options_of(part: Any) -> tuple[Option, ...]:
    """The options of a part, given as a class or an instance."""
    if not dataclasses.is_dataclass(part):
        return ()
    fields = [field for field in dataclasses.fields(part) if isinstance(field.default, Value)]
    return tuple(Option(field.name, cast(Value, field.default), **field.metadata) for field in fields)


def spell(value: Value) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
