"""HEVC (ITU-T H.265), Monochrome 12 profile, through x265."""

from dataclasses import dataclass

from sigfold.codecs.standard.annexb import Fields
from sigfold.codecs.standard.video import Pixels, Standard, VideoCodec, compress_in_process
from sigfold.contracts import Effort, Shape

# x265 ignores a misspelt key without a word. No threads, no psychovisual tuning, no text about itself.
_SETTINGS = (
    "log-level=none:info=0:vui-timing-info=0:pools=none:frame-threads=1:wpp=0:keyint=1:ipratio=1:"
    "psy-rd=0:psy-rdoq=0:aq-mode=0:rdoq-level=2:min-cu-size=8"
)
_DEPTH = 12
_PRESETS = {"fast": "veryfast", "normal": "slow", "best": "veryslow"}


def _declared_shape(sps: Fields) -> Shape:
    """H.265, section 7.3.2.2."""
    sps.bits(16 + 4)
    sps.expect(sps.bits(3), 0, "sps_max_sub_layers_minus1")
    sps.bits(1 + 96)  # profile_tier_level
    sps.golomb()
    sps.expect(sps.golomb(), 0, "chroma_format_idc")
    width, height = sps.golomb(), sps.golomb()
    return height, width


def _compress(pixels: Pixels, qp: int, effort: Effort) -> bytes:
    options = {"preset": _PRESETS[effort], "x265-params": f"{_SETTINGS}:qp={qp}"}
    return compress_in_process("libx265", pixels, _DEPTH, options)


@dataclass(frozen=True)
class Hevc(VideoCodec):
    """HEVC (H.265), one intra picture of 12 bits."""

    standard = Standard(
        decoder="hevc",
        suffix=".hevc",
        depth=_DEPTH,
        # x265's own padding is not repeatable.
        block=8,
        least=16,
        # The quantiser's table repeats exactly every 6 QPs, so these leave no jump in the step.
        qps=tuple(range(0, 49, 6)),
        step_at_zero=10.0,
        unit_type=lambda unit: unit[0] >> 1 & 63,
        sps=33,
        needed=frozenset({19, 20, 32, 33, 34}),
        declared_shape=_declared_shape,
        compress=_compress,
    )
