"""The groups for lossy work: those of the method that was named, or of the ones that `auto` chooses."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Context
from sigfold.pipeline.container.groups import Fidelity, Group, families, window_length
from sigfold.pipeline.encoding.context import EncoderContext
from sigfold.pipeline.encoding.normalising import lossy_levels
from sigfold.pipeline.methods.method import Method

_MOST_TOGETHER = 256
_STRETCH = 1 << 16


def lossy_groups(coding: EncoderContext, guesses: Mapping[int, float]) -> list[Group]:
    """`guesses` has a first step for each track that is to be coded."""
    groups = []
    for family in families(coding.tracks, list(guesses)):
        window = window_length(coding.tracks[family[0]], coding.request.target.window)
        named = coding.request.method
        for members, method in [(family, named)] if named else _chosen(coding, family, guesses):
            floating = not method.coder().traits.bit_exact and coding.request.target.max_error is None
            groups += coding.groups(members, method, Fidelity.FLOATING if floating else Fidelity.LOSSY, window)
    return groups


def _excerpt(coding: EncoderContext, index: int, most: int) -> NDArray[Any]:
    """The middle of a track; or three stretches of a long one, since any one may be of no use."""
    samples, length = coding.tracks[index].samples, min(_STRETCH, most // 3)
    if len(samples) < 6 * length:
        return coding.excerpt(index, min(_STRETCH, most))
    starts = (len(samples) * sixths // 6 - length // 2 for sixths in (1, 3, 5))
    return np.concatenate([samples[start : start + length] for start in starts])


def _chosen(
    coding: EncoderContext, family: Sequence[int], guesses: Mapping[int, float]
) -> list[tuple[list[int], Method]]:
    from sigfold.codecs.trellis.grouping import choose

    chosen = []
    for at in range(0, len(family), _MOST_TOGETHER):
        members = family[at : at + _MOST_TOGETHER]
        rows, steps = [], []
        for index in members:
            levels = lossy_levels(_excerpt(coding, index, (1 << 22) // len(members)), coding.tracks[index], 24)
            rows.append(levels.indices())
            steps.append([guesses[index] * coding.spreads[index].unit / levels.step / levels.row.scale])
        steps_array = np.clip(steps, 1e-3, 2.0**40)
        context = Context(effort=coding.request.effort, fs=coding.tracks[family[0]].fs, steps=steps_array)
        for picks, name in choose(np.array(rows), context):
            chosen.append(([members[pick] for pick in picks], Method.parse(name)))
    return chosen
