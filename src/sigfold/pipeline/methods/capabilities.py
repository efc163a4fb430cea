"""What a part may have beyond its protocol in `contracts`. The pipeline looks for these, and for nothing else."""

from collections.abc import Sequence
from typing import Protocol, Self, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Coder, Estimate, Segmenter


def rearranges(segmenter: Segmenter) -> bool:
    """Whether `unfold` gives back the very samples. A transform says that it does not with `exact = False`."""
    return bool(getattr(segmenter, "exact", True))


def width(segmenter: Segmenter) -> int:
    """The most channels that it folds into one matrix."""
    return int(getattr(segmenter, "width", 1))


@runtime_checkable
class RecalledOrdering(Protocol):
    """An ordering that follows from its options alone, and so is not stored."""

    def recall(self, columns: int) -> NDArray[np.int64]: ...


@runtime_checkable
class MatrixEstimator(Protocol):
    """A matrix encoder that estimates a trial, as `contracts.Estimator` does for a coder."""

    def estimate(self, step: float) -> Estimate: ...


@runtime_checkable
class RateFamily(Protocol):
    """A coder with no step, which comes in several fixed rates."""

    def variants(self) -> Sequence[Self]: ...


@runtime_checkable
class FusingCodec(Protocol):
    """A matrix codec that can do a segmenter's work and its own in one coder."""

    def fused_with(self, segmenter: Segmenter) -> Coder | None: ...


@runtime_checkable
class PairedCodec(Protocol):
    """A matrix codec that, when it is named alone, takes another segmenter than `square`."""

    @property
    def usual_segmenter(self) -> str: ...
