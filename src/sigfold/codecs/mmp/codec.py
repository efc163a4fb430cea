"""The options of MMP-Bio, and its face as a matrix codec."""

from dataclasses import dataclass

from sigfold._native import mmp as native
from sigfold.codecs.mmp.encoder import MmpEncoder
from sigfold.contracts import Context, Matrix, Shape, Traits
from sigfold.options import option


@dataclass(frozen=True)
class Mmp:
    """MMP-Bio (Melo 2014): prediction, then matching against a multiscale dictionary learned from the signal."""

    prediction: str = option("hevc", "the directional modes", choices=("hevc", "h264", "none"))
    block: int = option(16, "the side of a block", choices=(16, 32))
    dimensions: int = option(2, "1 is the earlier MMP: segments of 64 samples, and no prediction", choices=(2, 1))
    smallest: int = option(4, "the shortest side of a rectangle with a choice of modes", choices=(4, 2))
    entries: int = option(200_000, "the size at which a scale's dictionary stops growing", low=1, high=200_000)
    concatenation: bool = option(True, "learn the pattern of each split; off, the dictionary never grows")
    scaling: bool = option(True, "learn each pattern at other scales too")
    equalisation: bool = option(True, "a stretched pattern keeps its norm")
    rotation: bool = option(True, "learn each pattern turned by 90 and 270 degrees too")
    mirroring: bool = option(True, "learn each pattern's two mirror images too")
    negation: bool = option(True, "learn each pattern's negative too")
    redundancy: bool = option(True, "refuse a pattern near a known one; off, only duplicates are refused")
    partitions: bool = option(True, "group entries by the scale that they came from")
    constants: str = option(
        "scaled", "whether the first entries and the redundancy radius scale with λ", choices=("scaled", "thesis")
    )
    contexts: bool = option(True, "code symbols by the size of the neighbouring residuals (thesis: off)")
    lsp: bool = option(True, "add a least-squares prediction down the columns to the modes (thesis: off)")
    smoothing: bool = option(True, "filter the decoded columns with a filter fitted by the encoder (thesis: off)")
    rationing: bool = option(True, "offer patterns to a scale in proportion to its use (thesis: off)")
    reach: int = option(1, "the most halvings and doublings in a scale transform (thesis: 10, all)", low=1, high=10)

    @property
    def traits(self) -> Traits:
        return Traits(lossless=True)

    @property
    def usual_segmenter(self) -> str:
        """Melo 2014, sections 6.1 and 6.5.4."""
        return f"fixed:length={64 if self.dimensions == 1 else 32}"

    def prepare(self, matrix: Matrix, context: Context) -> MmpEncoder:
        return MmpEncoder(self, matrix, context.effort)

    def decode(self, data: bytes, shape: Shape) -> Matrix:
        return native.decode(data, *shape, self)
