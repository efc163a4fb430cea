"""MMP-Bio as published, and our extended coder, whose options also give every coder in between."""

from dataclasses import dataclass

from sigfold._native import mmp as native
from sigfold.codecs.mmp.encoder import MmpEncoder
from sigfold.contracts import Context, Matrix, Shape, Traits
from sigfold.options import option


@dataclass(frozen=True)
class Mmp:
    """MMP, extended: MMP-Bio with least-squares prediction, contexts and smoothing, which the thesis lacks."""

    prediction: str = option("hevc", "the directional modes", choices=("hevc", "h264", "none"))
    block: int = option(16, "the side of a block", choices=(16, 32))
    dimensions: int = option(2, "1 is the earlier MMP: segments of 64 samples, and no prediction", choices=(2, 1))
    smallest: int = option(4, "the shortest side of a rectangle with a choice of modes (thesis: 2)", choices=(4, 2))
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
        "scaled",
        "the first entries and the redundancy radius: scaled with λ, as printed, or with d a mean squared error",
        choices=("scaled", "thesis", "thesis-mse"),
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
        return MmpEncoder(self, matrix, context.effort, self.lsp)

    def decode(self, data: bytes, shape: Shape) -> Matrix:
        return native.decode(data, *shape, self)


@dataclass(frozen=True)
class MmpBio:
    """MMP-Bio as published (Melo 2014): prediction, then matching against a learned multiscale dictionary."""

    radius: str = option(
        "mse",
        "the d of the redundancy control: a mean squared error, or a distance as eq. 3.6 prints it",
        choices=("mse", "distance"),
    )

    traits = Traits(lossless=True)
    usual_segmenter = "fixed:length=32"
    """Melo 2014, section 6.1."""

    @property
    def settings(self) -> Mmp:
        """The extended coder with every extension off. Its streams are this coder's."""
        return Mmp(
            smallest=2,
            constants="thesis-mse" if self.radius == "mse" else "thesis",
            contexts=False,
            lsp=False,
            smoothing=False,
            rationing=False,
            reach=10,
        )

    def prepare(self, matrix: Matrix, context: Context) -> MmpEncoder:
        return self.settings.prepare(matrix, context)

    def decode(self, data: bytes, shape: Shape) -> Matrix:
        return self.settings.decode(data, shape)
