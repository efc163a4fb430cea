"""H.264/AVC, High 10 Intra profile, through x264."""

from dataclasses import dataclass

from sigfold.codecs.standard.annexb import Fields
from sigfold.codecs.standard.video import Pixels, Standard, VideoCodec, compress_in_process
from sigfold.contracts import Effort, Shape

_SETTINGS = "keyint=1:ipratio=1:threads=1:psy=0:aq-mode=0:trellis=2"
_DEPTH = 10
_PRESETS = {"fast": "veryfast", "normal": "slow", "best": "placebo"}
_MACROBLOCK = 16


def _declared_shape(sps: Fields) -> Shape:
    """H.264, section 7.3.2.1.1."""
    sps.bits(8)
    sps.expect(sps.bits(8), 110, "profile_idc")
    sps.bits(16)
    sps.golomb()
    sps.expect(sps.golomb(), 0, "chroma_format_idc")
    sps.golomb()
    sps.golomb()
    sps.expect(sps.bits(2), 0, "qpprime_y_zero_transform_bypass_flag and seq_scaling_matrix_present_flag")
    sps.golomb()
    sps.expect(sps.golomb(), 2, "pic_order_cnt_type")
    sps.golomb()
    sps.bits(1)
    width, height = sps.golomb() + 1, sps.golomb() + 1
    sps.expect(sps.bits(1), 1, "frame_mbs_only_flag")
    return _MACROBLOCK * height, _MACROBLOCK * width


def _compress(pixels: Pixels, qp: int, effort: Effort) -> bytes:
    options = {"preset": _PRESETS[effort], "x264-params": f"{_SETTINGS}:qp={qp}"}
    return compress_in_process("libx264", pixels, _DEPTH, options)


@dataclass(frozen=True)
class H264(VideoCodec):
    """H.264/AVC, one intra picture of 10 bits."""

    standard = Standard(
        decoder="h264",
        suffix=".h264",
        depth=_DEPTH,
        block=_MACROBLOCK,
        least=_MACROBLOCK,
        # Below 12, rounding to 10 bits wastes more than the residual layer would. Up to 24 it still matters, so the
        # gain is kept near 1 there.
        qps=(*range(12, 24), *range(24, 61, 6)),
        step_at_zero=0.63,
        unit_type=lambda unit: unit[0] & 31,
        sps=7,
        needed=frozenset({5, 7, 8}),
        declared_shape=_declared_shape,
        compress=_compress,
    )
