"""The groups for lossy work: those of the method that was named, or of the ones that `auto` chooses."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Context
from sigfold.pipeline.container.groups import Fidelity, Group, families
from sigfold.pipeline.encoding.context import EncoderContext
from sigfold.pipeline.encoding.normalising import normalise_lossy
from sigfold.pipeline.methods.method import Method, Part
from sigfold.pipeline.methods.registry import by_name

_MOST_COMPARED = 256
"""Channels that are compared with each other, in search of those that belong together."""
_STRETCH = 1 << 16


def lossy_groups(context: EncoderContext, guesses: Mapping[int, float]) -> list[Group]:
    """`guesses` has a first step for each track that is to be coded. Those of a family must have the same window."""
    groups = []
    for family in families(context.tracks, list(guesses)):
        window = context.window(family[0])
        named = context.request.method
        chosen = [(family, named)] if named else context.workers.run(partial(_chosen, context, family, guesses))
        for members, method in chosen:
            floating = not method.coder().traits.bit_exact and context.request.target.max_error is None
            groups += context.groups(members, method, Fidelity.FLOATING if floating else Fidelity.LOSSY, window)
    return groups


def _excerpt(context: EncoderContext, index: int, most: int) -> NDArray[Any]:
    """The middle of a track; or three stretches of a long one, since any one may be of no use."""
    samples, length = context.tracks[index].samples, min(_STRETCH, most // 3)
    if len(samples) < 6 * length:
        return context.excerpt(index, min(_STRETCH, most))
    starts = (len(samples) * sixths // 6 - length // 2 for sixths in (1, 3, 5))
    return np.concatenate([context.stretch(index, start, length) for start in starts])


def _chosen(
    context: EncoderContext, family: Sequence[int], guesses: Mapping[int, float]
) -> list[tuple[list[int], Method]]:
    from sigfold.codecs.trellis.encoder.grouping import choose
    from sigfold.codecs.trellis.matrix_codec import Trellis

    chosen = []
    for at in range(0, len(family), _MOST_COMPARED):
        members = family[at : at + _MOST_COMPARED]
        rows, steps = [], []
        for index in members:
            normalised = normalise_lossy(_excerpt(context, index, (1 << 22) // len(members)), context.tracks[index], 24)
            rows.append(normalised.indices())
            steps.append([guesses[index] * context.spreads[index].unit / normalised.step / normalised.row.scale])
        steps_array = np.clip(steps, 1e-3, 2.0**40)
        coder_context = Context(effort=context.request.effort, fs=context.tracks[family[0]].fs, steps=steps_array)
        for picks, spectral in choose(np.array(rows), coder_context):
            method = Method((Part(by_name("spectral"), spectral), Part(by_name("trellis"), Trellis())))
            chosen.append(([members[pick] for pick in picks], method))
    return chosen
