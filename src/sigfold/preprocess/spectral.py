"""The spectral fold: each column is the MDCT of its segment, so the matrix is a picture of frequency against time."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sigfold._native.trellis import inverse_mdct, mdct
from sigfold.analysis.basis import LENGTHS, TAPERS, Basis, best_basis
from sigfold.contracts import Block, Context, Fold, Matrix, Shape
from sigfold.errors import CorruptArchiveError, UsageError
from sigfold.options import option

_PEAK = (1 << 23) - 1
_UNITS_IN_A_STEP = 32
_GAINS = range(-8, 9)
"""As powers of two."""


@dataclass(frozen=True)
class Spectral:
    """Each column is the MDCT of its segment: a picture of frequency against time."""

    length: int = option(0, "samples in a segment; 0 chooses for each signal", choices=(0, *LENGTHS))
    beats: bool = option(False, "predict heartbeats from templates; only straight before trellis")
    joint: bool = option(False, "predict channels from each other; only straight before trellis")
    units: bool = option(False, "predict needle EMG from its motor units; only straight before trellis")

    exact: ClassVar[bool] = False

    def fold(self, block: Block, context: Context) -> Fold:
        if self.beats or self.joint or self.units:
            raise UsageError("spectral:beats, joint and units work only in spectral+trellis, with no ordering")
        signal = block.reshape(1, -1).astype(np.float32)
        step = max(float(signal.std()) / 6, 1.0) if context.steps is None else float(context.steps.min())
        basis = best_basis(signal, np.array([step * step / 12]), length=self.length)
        spectrum = mdct(signal[0], *basis)
        room = math.floor(math.log2((_PEAK - 1) / max(float(np.abs(spectrum).max()), 1.0)))
        power = min(max(math.ceil(math.log2(_UNITS_IN_A_STEP / step)), 0), room, _GAINS[-1])
        side = bytes([LENGTHS.index(basis.length) * len(TAPERS) + basis.taper, _GAINS.index(power)])
        return Fold(np.rint(spectrum * np.float32(2.0**power)).astype(np.int32), side, 2.0**power)

    def shape(self, side: bytes, shape: Shape) -> Shape:
        length = _read(side)[0].length
        return length, -(-shape[0] * shape[1] // length)

    def unfold(self, matrix: Matrix, side: bytes, shape: Shape) -> Block:
        basis, power = _read(side)
        signal = inverse_mdct(matrix.astype(np.float32) * np.float32(2.0**-power), basis.taper)[: shape[0] * shape[1]]
        block: Block = np.clip(np.rint(signal), -_PEAK, _PEAK).astype(np.int32).reshape(shape)
        return block


def _read(side: bytes) -> tuple[Basis, int]:
    if len(side) != 2 or side[0] >= len(LENGTHS) * len(TAPERS) or side[1] >= len(_GAINS):
        raise CorruptArchiveError("the transform of a spectral fold is damaged")
    length, taper = divmod(side[0], len(TAPERS))
    return Basis(LENGTHS[length], taper), _GAINS[side[1]]
