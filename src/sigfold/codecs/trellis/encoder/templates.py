"""The bytes of a layer of beats: the templates' samples, each as finely as its use deserves, and the beat list."""

from dataclasses import dataclass

import numpy as np

from sigfold._native.trellis import BeatList, RateEstimate, encode_beat_list
from sigfold.analysis.basis import best_basis
from sigfold.analysis.qrs import Floats, Positions
from sigfold.buffers.wire import Writer
from sigfold.codecs.trellis.encoder.stream import Layer, StreamInput
from sigfold.codecs.trellis.format.beats import LARGEST_UNIT, gain_of
from sigfold.codecs.trellis.format.stream import Signal
from sigfold.contracts import Block
from sigfold.errors import CorruptArchiveError


@dataclass
class Template:
    before: int
    """It starts so many samples ahead of its beats."""
    values: Floats
    """Channels by time, for a weight of 1, in deviations of the noise."""
    weights: Floats
    """One for each beat of its class. Those of a class's first template are all 1, and are not stored."""
    unit: int = 0
    precision: float | None = None
    """The inverse of the squared error that its values should have. Without it, the noise is shared among its uses."""


@dataclass(frozen=True)
class CodedTemplates:
    classes: list[list[Template]]
    stream: StreamInput
    data: bytes
    decoded: Block


def code_templates(classes: list[list[Template]], deviations: Signal) -> CodedTemplates:
    """A template's error comes back with every use, so each is magnified by that much. Leaves them as decoded."""
    templates = [each for own in classes for each in own]
    uses = np.sqrt([each.precision or float(np.sum(each.weights**2)) + 1 for each in templates])
    peak = max(float(np.abs(each.values * deviations).max() * use) for each, use in zip(templates, uses, strict=True))
    # Rounding to integers must add little error, and no template may need more than the largest unit.
    least = max(4 / float(deviations.min()), 1 / (gain_of(LARGEST_UNIT) * float(uses.min())))
    scale = min(least, 2**22 / max(peak, 1.0))
    for each, use in zip(templates, uses, strict=True):
        each.unit = int(np.clip(round(4 * np.log2(2**22 / (scale * use))), 0, LARGEST_UNIT))
    joined = np.hstack([each.values * deviations / gain_of(each.unit) for each in templates])
    block = np.clip(np.rint(joined), -(2**23), 2**23).astype(np.int32)
    steps = 2.7 * scale * deviations[:, 0]
    allowed = np.array(
        [RateEstimate(row.astype(np.float32), 32, 1).error(step) for row, step in zip(block, steps, strict=True)]
    )
    allowed += block.shape[1] / 12
    basis = best_basis(block, allowed / block.shape[1], start=32)
    stream = StreamInput(block, allowed, basis, bands=1, loose=len(block))
    data, decoded = stream.encode()
    ends = np.cumsum([each.values.shape[1] for each in templates])
    for each, values in zip(templates, np.split(decoded, ends[:-1], axis=1), strict=True):
        each.values = values * gain_of(each.unit) / deviations
    return CodedTemplates(classes, stream, data, decoded)


def beat_layer(positions: Positions, labels: Positions, coded: CodedTemplates, samples: int) -> Layer | None:
    """None if the beats are more than a list may hold."""
    listed = [
        [_entry(first, []), *(_entry(each, each.weights.astype(int).tolist()) for each in others)]
        for first, *others in coded.classes
    ]
    try:
        beats = encode_beat_list(positions.tolist(), labels.tolist(), listed, samples)
    except CorruptArchiveError:
        return None
    signal = BeatList(beats, samples).overlay(coded.decoded)
    return Layer(bytes(Writer().blob(beats)) + coded.data, signal, (coded.stream,))


def _entry(template: Template, weights: list[int]) -> tuple[int, int, int, list[int]]:
    return template.before, template.values.shape[1], template.unit, weights
