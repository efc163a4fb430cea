"""Every step and codec by name. Modules are imported only when a method names them."""

import importlib
from dataclasses import dataclass
from typing import Any, Literal


Kind = Literal["segmenter", "ordering", "codec", "coder"]
PLUGIN_ID = 0


@dataclass(frozen=True)
class Entry:
    name: str
    kind: Kind
    id: int
    """What archives store, with the revision. Neither is ever reused. Plug-ins have id 0 and are stored by name."""
    revision: int
    source: str | type

    def load(self) -> Any:
        if isinstance(self.source, type):
            return self.source
        module, _, attribute = self.source.partition(":")
        return getattr(importlib.import_module(f"sigfold.{module}"), attribute)


# A new revision is a new line below the old one, which stays for the archives that name it.
_BUILT_IN = (
    Entry("square", "segmenter", 1, 1, "preprocess.segmenters:Square"),
    Entry("fixed", "segmenter", 2, 1, "preprocess.segmenters:Fixed"),
    Entry("similarity", "segmenter", 3, 1, "preprocess.segmenters:Similarity"),
    Entry("channels", "segmenter", 4, 1, "preprocess.segmenters:Channels"),
    Entry("beats", "segmenter", 5, 1, "preprocess.beats:Beats"),
    Entry("spectral", "segmenter", 6, 1, "preprocess.spectral:Spectral"),
    Entry("correlation", "ordering", 16, 1, "preprocess.orderings:Correlation"),
    Entry("percent-difference", "ordering", 17, 1, "preprocess.orderings:PercentDifference"),
    Entry("variance", "ordering", 18, 1, "preprocess.orderings:Variance"),
    Entry("random", "ordering", 19, 1, "preprocess.orderings:Random"),
    Entry("jpeg2000", "codec", 32, 1, "codecs.jpeg2000:Jpeg2000"),
    Entry("h264", "codec", 33, 1, "codecs.h264:H264"),
    Entry("hevc", "codec", 34, 1, "codecs.hevc:Hevc"),
    Entry("mmp", "codec", 35, 1, "mmp:Mmp"),
    Entry("jpegxl", "codec", 36, 1, "codecs.jpegxl:JpegXl"),
    Entry("vvc", "codec", 37, 1, "codecs.vvc:Vvc"),
    Entry("trellis", "codec", 38, 1, "codecs.trellis:Trellis"),
    Entry("dct2d", "codec", 39, 1, "codecs.dct2d:Dct2d"),
    Entry("predict", "coder", 64, 1, "waveform.predict:Predict"),
    Entry("dct-rdopt", "coder", 65, 1, "waveform.dct_rdopt:DctRdopt"),
    Entry("wavelet-rle", "coder", 66, 1, "waveform.wavelet_rle:WaveletRle"),
    Entry("dpcm", "coder", 67, 1, "waveform.dpcm:Dpcm"),
    Entry("multipulse", "coder", 68, 1, "waveform.multipulse:Multipulse"),
    Entry("celp", "coder", 69, 1, "waveform.celp:Celp"),
    Entry("dct-alloc", "coder", 70, 1, "waveform.allocation:DctAlloc"),
    Entry("dwt-alloc", "coder", 71, 1, "waveform.allocation:DwtAlloc"),
    Entry("acelp", "coder", 72, 1, "waveform.acelp:Acelp"),
)
