"""The events of a C3D file: up to 18 in its header block, and any number among its parameters."""

import math
from collections.abc import Iterator

from sigfold.formats.c3d.parameters import Parameters, shortest
from sigfold.recording import Annotation

# Words of the header block.
_KEY_AT, _COUNT_AT, _TIMES_AT, _LABELS_AT = 149, 150, 152, 198
_HAS_LONG_LABELS = 12345
_MOST_IN_HEADER = 18


def _in_header(parameters: Parameters) -> Iterator[tuple[float, str]]:
    count = parameters.word(_COUNT_AT)
    width = 2 if parameters.word(_KEY_AT) == _HAS_LONG_LABELS else 1
    for index in range(count if count <= _MOST_IN_HEADER else 0):
        yield shortest(parameters.real(_TIMES_AT + 2 * index)), parameters.label(_LABELS_AT + width * index, width)


def _in_parameters(parameters: Parameters) -> Iterator[tuple[float, str]]:
    times = parameters.numbers("EVENT:TIMES")
    labels, contexts = iter(parameters.texts("EVENT:LABELS")), iter(parameters.texts("EVENT:CONTEXTS"))
    for index in range(min(int(parameters.number("EVENT:USED", len(times))), len(times) // 2)):
        minutes, seconds = times[2 * index : 2 * index + 2]
        context, label = next(contexts, ""), next(labels, "")
        yield 60 * minutes + shortest(seconds), label if context == "General" else f"{context} {label}".strip()


def events(parameters: Parameters) -> list[Annotation]:
    """Their times count from frame 1, which a trial that was cropped no longer has."""
    first = parameters.first_frame
    skipped = (first - 1) / parameters.rate if parameters.rate and first else 0.0
    found = dict.fromkeys([*_in_header(parameters), *_in_parameters(parameters)])
    return [Annotation(round(time - skipped, 9), 0.0, text) for time, text in found if math.isfinite(time - skipped)]
