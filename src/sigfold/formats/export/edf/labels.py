"""Labels of 16 characters that still tell the channels apart."""

from collections import Counter

from sigfold.formats.export.conversion import Conversion
from sigfold.track import Track

_WIDTH = 16


def _spellings(conversion: Conversion, track: Track, index: int) -> list[str]:
    """The best first."""
    start, end = (conversion.plain_text(track.label, track, _WIDTH, keep_end) for keep_end in (False, True))
    # A path in a container differs from its neighbours' at the end. A sensor's channels do too, after its name.
    cut = end if "/" in track.label else start
    both_ends = f"{start[:7]}~{end[-8:]}" if start != end else cut
    return [cut, both_ends, f"{cut[: _WIDTH - len(str(index)) - 1]}-{index}"]


def short_labels(conversion: Conversion) -> list[str]:
    spellings = [_spellings(conversion, track, index) for index, track in enumerate(conversion.tracks)]
    labels = [own[0] for own in spellings]
    for choice in (1, 2):
        uses = Counter(labels)
        labels = [own[choice] if uses[label] > 1 else label for label, own in zip(labels, spellings, strict=True)]
    return [label.replace("DF Annotations", "DF_Annotations") for label in labels]
