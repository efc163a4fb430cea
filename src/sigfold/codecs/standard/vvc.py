"""VVC (ITU-T H.266), Main 10 profile. av decodes it, but only an ffmpeg program with VVenC encodes it."""

from dataclasses import dataclass

import numpy as np

from sigfold.codecs.standard.annexb import Fields
from sigfold.codecs.standard.video import Pixels, Standard, VideoCodec
from sigfold.contracts import Effort, Shape
from sigfold.errors import SigfoldError

_DEPTH = 10
_COARSEST_QP = 63
_PRESETS = {"fast": "faster", "normal": "fast", "best": "medium"}
_SETTINGS = "intraperiod=1:gopsize=1:intraqpoffset=0"


def _declared_shape(sps: Fields) -> Shape:
    """H.266, sections 7.3.2.4 and 7.3.3."""
    sps.bits(16 + 8)
    sublayers = sps.bits(3)
    sps.expect(sps.bits(2), 1, "sps_chroma_format_idc")
    sps.bits(2)
    sps.expect(sps.bits(1), 1, "sps_ptl_dpb_hrd_params_present_flag")
    sps.bits(18)
    sps.expect(sps.bits(1), 0, "gci_present_flag")
    sps.align()
    levels = sps.bits(sublayers).bit_count()
    sps.align()
    sps.bits(8 * levels)
    sps.bits(32 * sps.bits(8) + 1)
    if sps.bits(1):
        sps.bits(1)
    width, height = sps.golomb(), sps.golomb()
    return height, width


def _compress(pixels: Pixels, qp: int, effort: Effort) -> bytes:
    try:
        import ffmpeg
        import imageio_ffmpeg

        program = imageio_ffmpeg.get_ffmpeg_exe()
    except (ImportError, RuntimeError):
        raise SigfoldError("vvc needs an extra: pip install 'sigfold[vvc]'") from None
    # VVenC takes no grey pictures through FFmpeg. Flat colour planes cost a few bytes.
    frame = np.concatenate((pixels.ravel(), np.full(pixels.size // 2, 1 << _DEPTH - 1))).astype("<u2")
    size = f"{pixels.shape[1]}x{pixels.shape[0]}"
    source = ffmpeg.input("pipe:", format="rawvideo", pix_fmt="yuv420p10le", s=size, color_range="pc")
    settings = {"preset": _PRESETS[effort], "qp": qp, "qpa": 0, "threads": 1, "vvenc-params": _SETTINGS}
    job = source.output("pipe:", format="vvc", vcodec="libvvenc", loglevel="error", **settings)
    try:
        return bytes(job.run(program, input=frame.tobytes(), capture_stdout=True, capture_stderr=True)[0])
    except (ffmpeg.Error, OSError) as error:
        complaint = getattr(error, "stderr", b"").decode(errors="replace")
        # FFmpeg gives VVenC a buffer of about a byte a pixel, which noise overflows at a fine quantiser.
        if "external library" in complaint and qp < _COARSEST_QP:
            return _compress(pixels, min(qp + 9, _COARSEST_QP), effort)
        reason = complaint.partition("\n")[0] or error
        raise SigfoldError(
            f"{program} cannot encode VVC ({reason}); set IMAGEIO_FFMPEG_EXE to an ffmpeg that has libvvenc"
        ) from None


@dataclass(frozen=True)
class Vvc(VideoCodec):
    """VVC (H.266), one intra picture of 10 bits; encoding needs the extra `vvc`."""

    standard = Standard(
        decoder="vvc",
        suffix=".vvc",
        depth=_DEPTH,
        block=8,
        least=16,
        # As with H.264, the gain is kept near 1 while rounding to 10 bits matters.
        qps=(*range(12), *range(12, 55, 6)),
        step_at_zero=2.5,
        unit_type=lambda unit: unit[1] >> 3,
        sps=15,
        needed=frozenset({7, 8, 15, 16, 17, 19}),
        declared_shape=_declared_shape,
        compress=_compress,
    )
