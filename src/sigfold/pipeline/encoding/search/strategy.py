"""The three ways in which the target search treats a coder."""

from enum import Enum, auto

from sigfold.contracts import Effort, Traits


class Strategy(Enum):
    FIXED_RATE = auto()
    """The coder has no step to vary, so one trial settles it."""
    SELF_CONTROLLING = auto()
    """Its own rate control meets its estimates, so the search runs on those and one real trial mostly does."""
    GENERIC = auto()
    """Estimates give a start, and real trials close in."""

    @classmethod
    def of(cls, traits: Traits) -> "Strategy":
        if traits.knob == "none" and not traits.lossless:
            return cls.FIXED_RATE
        return cls.SELF_CONTROLLING if traits.steered else cls.GENERIC


def tolerance(effort: Effort) -> float:
    """How far inside its limit a result may stay, as a share of the limit."""
    return 0.004 if effort == "best" else 0.0095
