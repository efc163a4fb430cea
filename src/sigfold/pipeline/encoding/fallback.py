"""Lossless coding as a rival: it keeps every promise, so it is tried wherever it may be smaller."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sigfold.contracts import Effort
from sigfold.pipeline.container.groups import Fidelity, Group
from sigfold.pipeline.encoding.context import CodedGroup, EncoderContext, cost
from sigfold.pipeline.encoding.exact_chunk import code_exactly
from sigfold.pipeline.execution.progress import SILENT, Progress

Overhead = Callable[[Sequence[Group]], int]
"""All the bytes of the archive but the chunks of these groups."""

_PROBE = 4096
_MOST_PROBED = 8
_RECURRING, _LONGEST_PERIODS = 128, 1 << 17
_PROBE_ERROR = 2.0
"""The lossless size may be this many times smaller than its probe suggests."""
_FAST_EXCESS = 1.3
"""The effort `fast`, whose probe costs far less, may be this many times larger than the others."""
_SETTINGS = 24
"""Bytes that a header spends on the target, and a lossless archive's would not."""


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


def lossless_if_smaller(context: EncoderContext, coded: list[CodedGroup], overhead: Overhead) -> list[CodedGroup]:
    """`coded`, which holds all the tracks; or all of them without loss, where that takes no more bytes."""

    def size(groups: Sequence[CodedGroup]) -> int:
        return cost(groups) + overhead([each.group for each in groups])

    lossy = [each for each in coded if each.group.fidelity != Fidelity.EXACT]
    if not any(each.errors.any() for each in lossy):
        return coded
    exact = [each for each in coded if each.group.fidelity == Fidelity.EXACT]
    indices = [at for each in lossy for at in each.group.tracks]
    spent, effort = size(coded) - size(exact), context.request.effort
    if effort != "fast" and _least_lossless_size(context, indices, "fast") > _FAST_EXCESS * spent:
        return coded
    if _least_lossless_size(context, indices, effort) > spent:
        return coded
    rival = code_lossless(context, range(len(context.tracks)))
    if not context.rebuilds:
        rival = marked_lossy(rival)
    return rival if size(rival) <= size(coded) + _slack(context) else coded


def _slack(context: EncoderContext) -> int:
    """A size target leaves none."""
    return 0 if context.request.target.sized else _SETTINGS


def marked_lossy(coded: list[CodedGroup]) -> list[CodedGroup]:
    """With some group marked lossy, for a file that comes back equivalent and not the same (`Split.rebuilds`)."""
    if not coded or any(each.group.fidelity != Fidelity.EXACT for each in coded):
        return coded
    return [CodedGroup(replace(coded[0].group, fidelity=Fidelity.LOSSY), coded[0].payloads), *coded[1:]]


def _least_lossless_size(context: EncoderContext, indices: Sequence[int], effort: Effort) -> float:
    """A low estimate, from coding a stretch of a few tracks. Short tracks count as 0: they are as quickly coded."""
    probed, size = indices[:: -(-len(indices) // _MOST_PROBED)], 0.0
    coder = context.lossless_method.coder()
    for at in probed:
        track, stretch = context.tracks[at], context.excerpt(at, _PROBE)
        if len(track.samples) > _PROBE and not _repeats(context, at):
            # Only what the second half adds, since headers and learning are paid for once.
            half, whole = (
                len(code_exactly([each], [track], coder, effort)) for each in (stretch[: _PROBE // 2], stretch)
            )
            size += max(whole - half, 0) / (_PROBE // 2) * len(track.samples) * context.surveys[at].moving
    return size * len(indices) / len(probed) / _PROBE_ERROR


def _repeats(context: EncoderContext, index: int) -> bool:
    """Whether a track's middle recurs, as a generator's signal does. A period can be too long for the probe to show."""
    return context.excerpt(index, _LONGEST_PERIODS).tobytes().count(context.excerpt(index, _RECURRING).tobytes()) > 1


def code_lossless(context: EncoderContext, indices: Sequence[int], progress: Progress = SILENT) -> list[CodedGroup]:
    return context.code_once(context.groups(indices, context.plain_method, Fidelity.EXACT), progress)
