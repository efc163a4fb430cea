"""All the options of one call that decide an archive's bytes."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import get_args

from sigfold.contracts import Effort
from sigfold.errors import UnreachableTargetError, UsageError
from sigfold.formats.hints import Hints
from sigfold.options import Value, spell
from sigfold.pipeline.methods.folded import bit_exact
from sigfold.pipeline.methods.method import Method
from sigfold.pipeline.request.target import Target

Settings = tuple[tuple[str, str], ...]
"""A request as an archive records it: the name and value of each option that is not at its default."""

ChannelNames = Sequence[str | int] | str | int
"""One channel or several, each by its label or its index."""

DEFAULT_PROTECT = 1.0
_TARGETS = tuple(each.name for each in dataclasses.fields(Target))


@dataclass(frozen=True)
class Request:
    target: Target = field(default_factory=Target)
    method: Method | None = None
    """None is `auto`."""
    effort: Effort = "normal"
    exact: tuple[str | int, ...] = ()
    hints: Hints = field(default_factory=Hints)
    lossy: tuple[str | int, ...] = ()
    """Channels that the target applies to, whatever they look like."""
    protect: float = 0.0
    """Parity, as a percentage of the archive's size."""
    spares: bool = False
    """Whether the archive keeps a second copy of all that is needed to rebuild its files."""

    def __post_init__(self) -> None:
        if self.effort not in get_args(Effort):
            raise UsageError(f"effort cannot be {self.effort!r}; it takes {', '.join(get_args(Effort))}")
        if isinstance(self.protect, bool) or not isinstance(self.protect, Real) or not 0 <= self.protect <= 100:
            raise UsageError(f"protect must be a percentage from 0 to 100, and is {self.protect!r}")
        object.__setattr__(self, "protect", float(self.protect))
        bounded = self.target.lossless or self.target.max_error is not None
        if self.method and bounded and not can_be_exact(self.method):
            promise = "be lossless" if self.target.lossless else "bound the error of each sample"
            raise UnreachableTargetError(f"{self.method} cannot {promise}; ask it for prd, prdn or a size, or use auto")

    def for_keeping(self, protect: float | None) -> "Request":
        """As `compress` carries it out: with parity and spares, unless a size target needs every byte."""
        if protect is None:
            protect = 0.0 if self.target.sized else DEFAULT_PROTECT
        return dataclasses.replace(self, protect=protect, spares=not self.target.sized)

    def settings(self) -> Settings:
        given: list[tuple[str, Value]] = [*self.target.given().items()]
        if self.method:
            given.append(("method", str(self.method)))
        if self.effort != "normal":
            given.append(("effort", self.effort))
        given += [("exact", name) for name in self.exact]
        given += [("lossy", name) for name in self.lossy]
        given += self.hints.given().items()
        if self.protect != self.for_keeping(None).protect and (self.protect or self.spares):
            given.append(("protect", self.protect))
        return tuple((key, spell(value)) for key, value in given)


def parse_method(name: str) -> Method | None:
    """None for `auto`."""
    if not isinstance(name, str):
        raise UsageError(f"method must be text such as 'similarity+hevc', and is {name!r}")
    return None if name == "auto" else Method.parse(name)


def channel_names(given: ChannelNames | None) -> tuple[str | int, ...]:
    if given is None:
        return ()
    return (given,) if isinstance(given, str | int | Real) else tuple(given)


def can_be_exact(method: Method) -> bool:
    traits = bit_exact(method.coder()).traits
    return bool(traits.lossless or (traits.layered and traits.bit_exact and traits.knob != "none"))


def recorded_target(settings: Settings) -> Target:
    return Target(**{key: float(text) for key, text in settings if key in _TARGETS})
