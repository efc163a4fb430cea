"""One native trellis stream: channels in, each with the error that it may have, and bytes out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sigfold._native import trellis as native
from sigfold.analysis.basis import Basis
from sigfold.buffers.wire import Writer
from sigfold.codecs.trellis.format.stream import Known, Signal
from sigfold.contracts import Block, Effort

_MACHINES = {"fast": 0, "normal": 2, "best": 3}  # 8, 64 and 256 states


@dataclass(frozen=True)
class StreamInput:
    block: Block
    allowed: NDArray[np.float64]
    """The summed squared error of each channel and window."""
    basis: Basis
    effort: Effort = "normal"
    known: Known = field(default_factory=Known)
    bands: int = 0
    """With bands, channels are predicted from those before them."""
    window: int | None = None
    loose: int = 0
    """So many first channels need only come near their allowed error."""
    hidden: Block | None = None
    """Channels that are coded before the block's. They count in `allowed`, `known` and `loose`."""

    def encode(self) -> tuple[bytes, Block]:
        """The stream, and what the block decodes to."""
        return self._encoder().encode()

    def trace(self, model: NDArray[np.int16]) -> NDArray[np.float32]:
        """For training: what the networks of another model see and should predict, in a row for each point."""
        return self._encoder().trace(model)

    def _encoder(self) -> native.StreamEncoder:
        return native.StreamEncoder(
            self.block,
            hidden=self.block[:0] if self.hidden is None else self.hidden,
            base=self.known.base,
            guide=self.known.guide,
            allowed=self.allowed,
            length=self.basis.length,
            taper=self.basis.taper,
            machine=_MACHINES[self.effort],
            bands=self.bands if len(self.block) > 1 else 0,
            window=self.window or 0,
            loose=self.loose,
            thorough=self.effort == "best",
        )


@dataclass(frozen=True)
class Layer:
    data: bytes
    signal: Signal
    """What it decodes to."""
    streams: tuple[StreamInput, ...]
    """Those inside it, which training learns from too."""

    @classmethod
    def of_channels(cls, parts: Sequence["Layer | None"]) -> "Layer | None":
        """One layer from those of single channels; None if no channel has one."""
        present = [part for part in parts if part]
        if not present:
            return None
        silence = cls(b"", np.zeros_like(present[0].signal), ())
        *others, last = filled = [part or silence for part in parts]
        out = Writer()
        for part in others:
            out.blob(part.data)
        streams = tuple(stream for part in present for stream in part.streams)
        return cls(bytes(out) + last.data, np.array([part.signal for part in filled]), streams)


def finest_step(block: Block) -> float:
    """Below it, single precision runs out, or rounding to integers does the work more cheaply."""
    return max(max(int(block.max()), -int(block.min())) * 2.0**-19, 0.25)


class ErrorModel:
    """Turns steps into the errors that the encoder then aims at, so that they are known before any trial.

    They follow from the signal's spectrum, which makes a bit buy the same in every chunk that is given the same step.
    """

    _TRELLIS_STEP = 0.577  # A trellis errs by a quarter of its step's square, and a uniform quantiser by a twelfth.

    def __init__(self, block: Block, basis: Basis) -> None:
        self._count = block.shape[1]
        self._estimates = [native.RateEstimate(row.astype(np.float32), *basis) for row in block]

    def errors(self, steps: NDArray[np.float64]) -> NDArray[np.float64]:
        own = [each.error(step) for each, step in zip(self._estimates, steps * self._TRELLIS_STEP, strict=True)]
        # The second term goes on rising when nothing is left to lose, so that a wide enough step codes nothing.
        errors: NDArray[np.float64] = np.array(own) + 1e-6 * self._count * steps**2
        return errors

    def bits(self, steps: NDArray[np.float64]) -> float:
        return sum(each.bits(step) for each, step in zip(self._estimates, steps * self._TRELLIS_STEP, strict=True))
