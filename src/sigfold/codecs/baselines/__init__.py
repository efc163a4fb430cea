"""The published coders other than MMP, and the two kinds of encoder that they give the pipeline.

Each codes one channel. The work is done in native/baselines.
"""

from dataclasses import dataclass

from sigfold._native.baselines import Prepared
from sigfold.contracts import Coded, Steps


@dataclass(frozen=True)
class Stepped:
    """A native encoder that follows the step."""

    native: Prepared
    floor: float = 0.0

    def encode(self, steps: Steps) -> Coded:
        return Coded(self.native.encode(float(steps.min())))


@dataclass(frozen=True)
class FixedRate:
    """The one stream of a coder that has no knob."""

    data: bytes
    floor: float = 0.0

    def encode(self, steps: Steps) -> Coded:
        return Coded(self.data)
