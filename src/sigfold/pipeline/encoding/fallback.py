"""Lossless coding as a rival: it keeps every promise, so it is tried wherever it may be smaller."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sigfold.pipeline.container.groups import Fidelity
from sigfold.pipeline.encoding.context import CodedGroup, EncoderContext
from sigfold.pipeline.execution.progress import SILENT, Progress

_SHORT_CHANNEL = 4096
_SHORT_RECORDING = 16 * _SHORT_CHANNEL


@dataclass(frozen=True)
class Threshold:
    """In units of the distance between the values that a channel takes."""

    mean: float
    """Lossless coding may win where the geometric mean over the channels is below this."""
    least: float
    """No channel counts as less."""


FINE_STEPS = Threshold(mean=math.exp(0.7), least=1e-300)
"""For quantiser steps, before anything is coded."""
SMALL_ERRORS = Threshold(mean=0.75, least=0.1)
"""For the RMS errors that lossy coding left."""


def lossless_may_win(context: EncoderContext, amounts: Mapping[int, float], threshold: Threshold) -> bool:
    """Whether these tracks' steps or errors are so small that lossless coding may take fewer bytes."""
    ratios = [amount / max(context.gap(at), 1e-300) for at, amount in amounts.items()]
    return bool(np.log(np.clip(ratios, threshold.least, 1e3)).mean() < math.log(threshold.mean))


def rms_errors(context: EncoderContext, coded: Sequence[CodedGroup]) -> dict[int, float]:
    return {
        at: math.sqrt(error / context.spreads[at].count)
        for each in coded
        for at, error in zip(each.group.tracks, each.errors, strict=True)
    }


def is_short(context: EncoderContext) -> bool:
    """In a short recording, the headers of lossy coding can cost more than it saves."""
    return context.total <= min(_SHORT_CHANNEL * len(context.tracks), _SHORT_RECORDING)


def code_lossless(context: EncoderContext, indices: Sequence[int], progress: Progress = SILENT) -> list[CodedGroup]:
    return context.code_once(context.groups(indices, context.plain_method, Fidelity.EXACT), progress)
