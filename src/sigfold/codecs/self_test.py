"""A check that this machine computes as every other does, for coders whose decoders adapt in floating point.

A build or a process that rounds differently passes its own round trips, but writes archives that nobody else can
read, and may read good ones as wrong samples. So such a coder decodes a built-in stream before it does any work.
"""

import sys
import zlib
from collections.abc import Callable

from sigfold.contracts import Block
from sigfold.errors import CorruptArchiveError, SigfoldError


class SelfTest:
    """Call it before each encode and decode. It runs `decode` once, and again if the floating-point mode changes.

    `crc` is the CRC-32 of the samples that `decode` must give, as little-endian int32.
    """

    def __init__(self, coder: str, decode: Callable[[], Block], crc: int) -> None:
        self._coder, self._decode, self._crc = coder, decode, crc
        self._passed_in: set[tuple[bool, ...]] = set()

    def __call__(self) -> None:
        mode = _floating_point_mode()
        if mode in self._passed_in:
            return
        if not self._passes():
            raise SigfoldError(
                f"{self._coder} failed its self-test, so its archives would not open elsewhere: either sigfold was "
                "built with inexact floating-point flags, or another library has changed the rounding mode"
            )
        self._passed_in.add(mode)

    def _passes(self) -> bool:
        try:
            return zlib.crc32(self._decode().astype("<i4").tobytes()) == self._crc
        except CorruptArchiveError:
            return False


def _floating_point_mode() -> tuple[bool, ...]:
    """Whether this thread rounds up, rounds down or towards zero, and flushes tiny numbers to zero."""
    tiny = sys.float_info.min
    return 1 + tiny > 1, 1 - tiny < 1, tiny / 2 == 0
