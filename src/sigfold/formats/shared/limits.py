"""How much a file may declare. Each limit is far above real use, and is checked before anything that large is made."""

from dataclasses import dataclass

from sigfold.errors import SigfoldError


class LimitError(SigfoldError):
    """The input is past one of the limits."""


@dataclass(frozen=True)
class Limit:
    name: str
    most: int

    def check(self, value: int) -> int:
        if value > self.most:
            raise LimitError(f"{self.name} is {value:,}, and the limit is {self.most:,}")
        return value


CHANNELS = Limit("the number of channels", 65_536)
HEADER_BYTES = Limit("the header size in bytes", 16 << 20)
LINE_BYTES = Limit("the line length in bytes", 4 << 20)
SAMPLES = Limit("the number of samples in a channel", 1 << 40)
FILLED_SAMPLES = Limit("the number of samples in gaps and skews", 1 << 34)
PARTS = Limit("the number of segments, chunks or variables", 1 << 20)
LAYOUT_BYTES = Limit("the size in bytes of all headers together", 256 << 20)
ANNOTATION_BYTES = Limit("the size in bytes of one record's annotations", 16 << 20)
STRETCHES = Limit("the number of signals in all segments together", 1 << 22)
SKEW = Limit("a skew in samples", 1 << 24)
NESTING = Limit("the depth of nested variables", 64)
HDF5_CHUNKS = Limit("the number of HDF5 chunks", 1 << 23)
HDF5_CHUNK_BYTES = Limit("the size in bytes of an HDF5 chunk", 1 << 30)
RUNS = Limit("the number of runs of samples", 1 << 23)
SLOTS = Limit("the number of places for samples in all kinds of frame", 1 << 21)
ANNOTATIONS = Limit("the number of annotations", 1 << 22)
