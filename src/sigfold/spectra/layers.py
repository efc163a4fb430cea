"""A chunk as layers: beats, then tones or hidden channels, and last the stream that holds all that they leave."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigfold._native.trellis import Forecast
from sigfold.contracts import Block, Context, Shape
from sigfold.errors import CorruptArchiveError
from sigfold.preprocess.basis import LENGTHS, Basis, excerpt, foretell_bits, rank_bases
from sigfold.spectra.beats import decode_beats, fit_beats
from sigfold.spectra.components import MOST_COMPONENTS, find_components
from sigfold.spectra.stream import SILENCE, Known, Signal, decode_stream, encode_stream
from sigfold.spectra.tones import decode_tones, fit_tones
from sigfold.wire import Reader, Writer
import os
P=lambda k,d: float(os.environ.get(k,d))

_BEATS, _TONES, _COMPONENT = 1, 2, 4
"""The first field of a chunk adds these up."""


@dataclass
class Plan:
    """All that is settled for a chunk at about these mean squared errors."""

    errors: NDArray[np.float64]
    context: Context
    head: bytes
    rows: Block
    """The hidden channels, then the real ones."""
    hidden_error: float
    known: Known
    choices: list[tuple[Basis, int]]
    """Bases, each with a number of bands. The first trial tries all, and keeps the best."""

    def encode(self, allowed: NDArray[np.float64]) -> tuple[bytes, Block]:
        hidden, context = len(self.rows) - len(allowed), self.context
        shares = (allowed / self.errors[:, None]).min(axis=0) if context.window else (allowed[:, 0] / self.errors).mean()
        allowed = np.vstack([np.full((hidden, allowed.shape[1]), self.hidden_error * shares), allowed])
        trials = [
            encode_stream(self.rows, allowed, basis, context.effort, self.known, bands=bands, window=context.window, loose=hidden)
            for basis, bands in self.choices
        ]
        best = min(range(len(trials)), key=lambda at: len(trials[at][0]))
        self.choices = [self.choices[best]]
        return self.head + trials[best][0], trials[best][1][hidden:]


def make_plan(block: Block, errors: NDArray[np.float64], context: Context, length: int, beats: bool) -> Plan:
    # A column takes the finest step of the windows that it touches, so it should be much shorter than they are.
    longest = context.window // 8 if context.window else LENGTHS[-1]

    def rank(signal: Signal, start: int) -> list[tuple[float, Basis]]:
        return rank_bases(signal, errors, length=length, longest=longest, start=start)

    rest, layers, flags = block.astype(np.float32), Writer(), 0
    pulse = tones = SILENCE
    noise = _noise(rest, errors, Basis(64, 1))
    if beats and (found := fit_beats(rest, noise, context)):
        pulse, flags = found[1], _BEATS
        layers.blob(found[0])
        rest -= pulse
    ranking = rank(rest, 128)

    hidden, hidden_error = np.zeros((0, block.shape[1]), np.int32), 0.0
    if len(block) > P('TC',3):
        hidden, hidden_error = find_components(rest, errors)
    elif context.effort != "fast" and P('TONES',1):
        basis = ranking[0][1]
        short = min(basis.length, int(P('TS',128)))
        lines = [fit_tones(row[None], own, short, context.effort) for row, own in zip(rest, noise, strict=True)]
        if any(lines):
            sounds = np.vstack([line[1] if line else np.zeros_like(rest[:1]) for line in lines])
            listed = Writer()
            for line in lines:
                listed.blob(line[0] if line else b"")
            after = rank(rest - sounds, short)
            if foretell_bits(rest - sounds, errors, after[0][1]) + 8 * len(bytes(listed))*P('TF',1) < foretell_bits(rest, errors, basis):
                tones, ranking, flags = sounds, after, flags | _TONES
                layers.raw(bytes(listed))

    bands = int(P('BANDS',6))
    choices = [(basis, bands) for _, basis in ranking[: 3 if context.effort == "best" else 1]]
    if P('LEN',0): choices=[(Basis(min(4096,max(8,int(ranking[0][1].length*P('LEN',0)))), int(P('TAP',ranking[0][1].taper))),bands)]
    head = bytes(Writer().uint(flags + _COMPONENT * len(hidden))) + bytes(layers)
    rows = np.vstack([hidden, block]) if len(hidden) else block
    return Plan(errors, context, head, rows, hidden_error, _known(pulse, tones, len(hidden)), choices)


def decode_layers(data: bytes, shape: Shape) -> Block:
    source = Reader(data)
    hidden, flags = divmod(source.uint(_COMPONENT * (MOST_COMPONENTS + 1) - 1, "the list of layers"), _COMPONENT)
    if hidden >= shape[0]:
        raise CorruptArchiveError(f"a chunk of {shape[0]} channels cannot have {hidden} hidden ones")
    pulse = decode_beats(source.blob(), shape) if flags & _BEATS else SILENCE
    tones = np.vstack([decode_tones(source.blob(), shape[1]) for _ in range(shape[0])]) if flags & _TONES else SILENCE
    return decode_stream(source.rest(), (hidden + shape[0], shape[1]), _known(pulse, tones, hidden))[hidden:]


def _noise(signal: Signal, errors: NDArray[np.float64], basis: Basis) -> NDArray[np.float64]:
    """The squared error of a coefficient that is coded, which is above the mean where many are too small for that."""
    part = excerpt(signal, 1 << 14)
    steps = [Forecast(row, *basis).step(error * len(row)) for row, error in zip(part, errors, strict=True)]
    return np.clip(np.square(steps) / 4, errors, 30 * errors)


def _known(pulse: Signal, tones: Signal, hidden: int) -> Known:
    base = pulse + tones if pulse.size and tones.size else pulse if pulse.size else tones
    return Known(*(np.pad(each, ((hidden, 0), (0, 0))) if hidden and each.size else each for each in (base, pulse)))
