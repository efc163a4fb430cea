"""What is settled about a chunk before its last stream is coded: its layers, and its transform."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.basis import Basis
from sigfold.buffers.wire import Writer
from sigfold.codecs.trellis.encoder.stream import Layer, StreamInput
from sigfold.codecs.trellis.format.layers import BEATS, HIDDEN, TONES, UNITS, known_from
from sigfold.codecs.trellis.format.stream import SILENCE
from sigfold.contracts import Block, Effort

BANDS = 8
"""Each has its own weights in the prediction of a channel from others."""


@dataclass(frozen=True)
class Plan:
    """It serves errors near those that it was made for."""

    errors: NDArray[np.float64]
    """The mean squared error of each channel."""
    basis: Basis
    effort: Effort
    beats: Layer | None = None
    units: Layer | None = None
    tones: Layer | None = None
    hidden: Block | None = None
    hidden_errors: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))

    def encode(self, block: Block, allowed: NDArray[np.float64], window: int | None) -> tuple[bytes, Block]:
        """`allowed` is the summed squared error of each channel and window."""
        hidden = len(self.hidden_errors)
        present = (BEATS if self.beats else 0) + (UNITS if self.units else 0) + (TONES if self.tones else 0)
        out = Writer().uint(present + HIDDEN * hidden)
        for layer in self.layers:
            out.blob(layer.data)
        data, decoded = self.last_stream(block, allowed, window).encode()
        return bytes(out) + data, decoded

    @property
    def layers(self) -> list[Layer]:
        return [layer for layer in (self.beats, self.units, self.tones) if layer]

    def last_stream(self, block: Block, allowed: NDArray[np.float64], window: int | None) -> StreamInput:
        hidden = len(self.hidden_errors)
        if self.hidden is not None:
            allowed = np.vstack([np.outer(self.hidden_errors, np.median(allowed.T / self.errors, axis=1)), allowed])
        beats, units, tones = (layer.signal if layer else SILENCE for layer in (self.beats, self.units, self.tones))
        known = known_from(beats, units, tones, hidden)
        return StreamInput(
            block, allowed, self.basis, self.effort, known, BANDS, window, loose=hidden, hidden=self.hidden
        )
