"""All the options of one call that decide an archive's bytes."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, cast, get_args

from sigfold.contracts import Effort
from sigfold.errors import UnreachableTargetError, UsageError
from sigfold.formats.contract import Hints
from sigfold.options import spell
from sigfold.pipeline.methods.folded import bit_exact
from sigfold.pipeline.methods.method import Method
from sigfold.pipeline.request.target import Target

_TARGETS = tuple(field.name for field in dataclasses.fields(Target))
_HINTS = tuple(field.name for field in dataclasses.fields(Hints) if field.name != "lossy")
_WHOLE_HINTS = {
    "bits": (1, 64),
    "axis": (-64, 63),
    "columns": (1, math.inf),
    "offset": (0, math.inf),
    "skip": (0, math.inf),
}


@dataclass(frozen=True)
class Request:
    target: Target
    method: Method | None
    """None is `auto`."""
    effort: Effort
    exact: tuple[str | int, ...]
    hints: Hints

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Request":
        """Check and gather a public call's keywords. Those that do not decide the bytes are passed over."""
        effort, name = keywords.get("effort", "normal"), keywords.get("method", "auto")
        if effort not in get_args(Effort):
            raise UsageError(f"effort cannot be {effort!r}; it takes {', '.join(get_args(Effort))}")
        if not isinstance(name, str):
            raise UsageError(f"method must be text such as 'similarity+hevc', and is {name!r}")
        target = Target(**{key: keywords.get(key) for key in _TARGETS})
        method = None if name == "auto" else Method.parse(name)
        if method and (target.lossless or target.max_error is not None) and not can_be_exact(method):
            promise = "be lossless" if target.lossless else "bound the error of each sample"
            raise UnreachableTargetError(f"{method} cannot {promise}; ask it for prd, prdn or a size, or use auto")
        exact = keywords.get("exact", ())
        exact = () if exact is None else (exact,) if isinstance(exact, str | Real) else tuple(exact)
        return cls(target, method, cast(Effort, effort), exact, hints_of(keywords))

    def settings(self) -> tuple[tuple[str, str], ...]:
        """What differs from the defaults, as an archive records it."""
        given: list[tuple[str, Any]] = [*self.target.given().items(), ("method", self.method)]
        given += [
            ("effort", None if self.effort == "normal" else self.effort),
            *(("exact", each) for each in self.exact),
        ]
        given += [(key, getattr(self.hints, key)) for key in _HINTS]
        return tuple((key, spell(value)) for key, value in given if value is not None)


def can_be_exact(method: Method) -> bool:
    traits = bit_exact(method.coder()).traits
    return bool(traits.lossless or (traits.layered and traits.bit_exact and traits.knob != "none"))


def hints_of(keywords: Mapping[str, Any]) -> Hints:
    values = {key: keywords[key] for key in _HINTS if keywords.get(key) is not None}
    for key, value in values.items():
        if key == "fs":
            if not isinstance(value, Real) or not 0 < float(value) < math.inf:
                raise UsageError(f"fs must be a number of samples a second above 0, and is {value!r}")
            values[key] = float(value)
        elif key in _WHOLE_HINTS:
            low, high = _WHOLE_HINTS[key]
            if not isinstance(value, Integral) or not low <= int(value) <= high:
                span = f"of {low} or more" if high == math.inf else f"from {low} to {high}"
                raise UsageError(f"{key} must be an integer {span}, and is {value!r}")
            values[key] = int(value)
        elif not isinstance(value, str):
            raise UsageError(f"{key} must be text, and is {value!r}")
    return Hints(**values)


def recorded(settings: Sequence[tuple[str, str]]) -> tuple[Target, Hints]:
    """The target and the hints among an archive's settings."""
    values: dict[str, Any] = {
        key: float(text) if key in (*_TARGETS, "fs") else int(text) if key in _WHOLE_HINTS else text
        for key, text in settings
    }
    return Target(**{key: values.get(key) for key in _TARGETS}), hints_of(values)
