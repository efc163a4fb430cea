"""The layer of heartbeats: a template for each kind of beat, and a few ways in which its QRS complex varies.

Templates and variations are *shapes*. They are coded end to end as a short signal of their own, and a *score* says
where each is added and how strongly.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigfold._native.beats import Score, encode_score
from sigfold._native.trellis import Forecast
from sigfold.contracts import Context, Shape
from sigfold.errors import CorruptArchiveError
from sigfold.preprocess.basis import rank_bases
from sigfold.preprocess.beat_kinds import sort_beats
from sigfold.preprocess.qrs import Floats, Positions, find_beats, working_rate, moving_mean, segments
from sigfold.spectra.stream import Signal, decode_stream, encode_stream
from sigfold.wire import Reader, Writer
import os
P=lambda k,d: float(os.environ.get(k,d))

_MOST_VARIATIONS = 12
_COSINES = int(P('COS',48))
_LARGEST_WEIGHT = 4095


@dataclass
class _Shape:
    kind: int
    before: int
    values: Floats
    """Leads by time, for a weight of 1."""
    weights: Floats | None = None
    """One for each beat of its kind. A template has none: they are all 1."""
    unit: int = 0


def fit_beats(signal: Signal, noise: NDArray[np.float64], context: Context) -> tuple[bytes, Signal] | None:
    """The layer and what it adds up to, for channels whose coefficients will err by `noise`, squared."""
    deviations = np.sqrt(noise).astype(np.float32)[:, None]
    leads = signal / deviations
    clearest = leads[:: -(-len(leads) // 4)]
    fs = working_rate(clearest, context.fs) or context.fs
    beats = find_beats(clearest, fs) if fs else np.zeros(0, np.int64)
    if not fs or len(beats) < 4:
        return None
    period = float(np.median(np.diff(beats)))
    cycle = min(period, 1.1 * fs)
    if cycle < 24:
        return None
    beats, kinds, trust = sort_beats(leads, beats, max(cycle, 0.7 * fs))
    if len(beats) < 3:
        return None

    shapes, rest = _templates(leads, beats, kinds, trust, cycle)
    window = _Window(rest, beats, cycle)
    for kind in range(len(shapes)):
        shapes += window.variations(kind, beats[kinds == kind], trust[kinds == kind])
    shapes.sort(key=lambda shape: shape.kind)
    if sum(shape.values.shape[1] for shape in shapes) > signal.shape[1] // 2:
        return None
    stream, decoded = _code_shapes(shapes, np.bincount(kinds), deviations, context)

    listed = []
    for kind in range(kinds.max() + 1):
        template, *variations = (shape for shape in shapes if shape.kind == kind)
        if variations:
            window.weigh(variations, beats[kinds == kind])
        listed.append([_entry(shape) for shape in (template, *variations)])
    try:
        score = encode_score(beats.tolist(), kinds.tolist(), listed, signal.shape[1])
    except CorruptArchiveError:  # More than a score may hold, which no heart comes near.
        return None
    return bytes(Writer().blob(score)) + stream, Score(score, signal.shape[1]).overlay(decoded)


def decode_beats(data: bytes, shape: Shape) -> Signal:
    source = Reader(data)
    score = Score(source.blob(), shape[1])
    return score.overlay(decode_stream(source.rest(), (shape[0], score.shape_samples)))


def _entry(shape: _Shape) -> tuple[int, int, int, list[int]]:
    weights = [] if shape.weights is None else shape.weights.astype(int).tolist()
    return shape.before, shape.values.shape[1], shape.unit, weights


def _taper(length: int, edge: float) -> Floats:
    inwards = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(inwards / edge, 1)) ** 2


def _templates(
    leads: Floats, beats: Positions, kinds: Positions, trust: Floats, cycle: float
) -> tuple[list[_Shape], Floats]:
    """The mean beat of each kind, and what they leave. Beats overlap, so each pass corrects the one before."""
    before, length = round(P('BEF',0.36) * cycle), round(P('LENG',1.05) * cycle)
    taper = _taper(length, P('EDGE',0.08) * cycle)
    shares = (kinds == np.arange(kinds.max() + 1)[:, None]) * trust
    shares = (shares / shares.sum(axis=1, keepdims=True)).astype(np.float32)
    templates = np.zeros((len(shares), len(leads), length), np.float32)
    rest = leads
    for turn in range(int(P('TURNS',3))):
        level = (rest - moving_mean(rest, P('HP',1) * cycle)).astype(np.float32)
        means = (shares @ segments(level, beats, before, length)).swapaxes(0, 1)
        if turn == 0:
            means -= np.average(means, axis=2, weights=1.001 - taper, keepdims=True)
        templates += means * taper
        padded = np.pad(leads, ((0, 0), (before, length)))
        for position, kind in zip(beats.tolist(), kinds.tolist(), strict=True):
            padded[:, position : position + length] -= templates[kind]
        rest = padded[:, before:-length]
    return [_Shape(kind, before, values) for kind, values in enumerate(templates)], rest


class _Window:
    """The stretch around a QRS complex, as cosines that are scaled so that the signal between beats is white."""

    def __init__(self, rest: Floats, beats: Positions, cycle: float) -> None:
        self._rest, self._before, self._length = rest, round(P('WB',0.11) * cycle), round(P('WL',0.26) * cycle)
        angles = np.outer(np.arange(1, min(_COSINES, self._length)), np.arange(self._length) + 0.5) / self._length
        self._cosines = (np.cos(np.pi * angles) * np.sqrt(2 / self._length)).astype(np.float32)
        between = self._spectra(beats[:: len(beats) // 200 + 1] - round(0.4 * cycle))
        self._spread = np.sqrt(1 + np.median(between**2, axis=0) * P('BG',2))

    def _spectra(self, beats: Positions) -> Floats:
        return (segments(self._rest, beats, self._before, self._length) @ self._cosines.T).swapaxes(0, 1)

    def variations(self, kind: int, beats: Positions, trust: Floats) -> list[_Shape]:
        """The principal components of what the template leaves, as far as they save bits."""
        white = (self._spectra(beats) / self._spread).reshape(len(beats), -1)
        weighted = white * np.sqrt(trust / trust.sum())[:, None]
        if len(beats) < white.shape[1]:
            axes = weighted.T @ np.linalg.eigh(weighted @ weighted.T)[1]
            axes /= np.maximum(np.linalg.norm(axes, axis=0), 1e-30)
        else:
            axes = np.linalg.eigh(weighted.T @ weighted)[1]
        taper, found = _taper(self._length, self._length / 6), []
        for axis in axes.T[::-1][: min(_MOST_VARIATIONS, len(beats) // 4)]:
            weights = white @ axis
            # Left to the transform, the one number would be spread over several coefficients.
            m=P('M',5)
            saved = np.sum(m / 2 * np.log2(1 + weights**2 / m) - np.log2(1 + weights**2) / 2 - P('OV',0.4))
            if saved < P('VC',1.3)*np.log2(1 + np.sum(weights**2) * axis**2).sum() / 2 + 30:
                break
            values = (axis.reshape(self._spread.shape) * self._spread) @ self._cosines
            values -= np.average(values, axis=1, weights=1.001 - taper, keepdims=True)
            found.append(_Shape(kind, self._before, values * taper * P('WS',3), weights / P('WS',3)))
        return found

    def weigh(self, variations: list[_Shape], beats: Positions) -> None:
        """Set the weights anew, for the shapes as they were decoded."""
        axes = np.array([(shape.values @ self._cosines.T / self._spread).ravel() for shape in variations])
        white = (self._spectra(beats) / self._spread).reshape(len(beats), -1)
        weights = np.linalg.solve(axes @ axes.T + P('RIDGE',0.5) * np.eye(len(axes)), axes @ white.T)
        for shape, own in zip(variations, weights, strict=True):
            shape.weights = np.clip(np.trunc(own + np.copysign(P('RND',0.45), own)), -_LARGEST_WEIGHT, _LARGEST_WEIGHT)


def _code_shapes(
    shapes: list[_Shape], counts: Positions, deviations: Signal, context: Context
) -> tuple[bytes, NDArray[np.int32]]:
    """A shape's error comes back with every use, so each is magnified by that much. Leaves the shapes as decoded."""
    uses = np.sqrt([counts[each.kind] if each.weights is None else np.sum(each.weights**2) + 1 for each in shapes])
    peak = max(float(np.abs(each.values * deviations).max() * use) for each, use in zip(shapes, uses, strict=True))
    scale = min(4 / float(deviations.min()), 2**22 / max(peak, 1.0))
    gains = []
    for shape, use in zip(shapes, uses, strict=True):
        shape.unit = int(np.clip(round(4 * np.log2(2**22 / (scale * use))), 0, 96))
        gains.append(((4 + shape.unit % 4) << shape.unit // 4) / 2**24)
    joined = np.hstack([shape.values * deviations / gain for shape, gain in zip(shapes, gains, strict=True)])
    block = np.clip(np.rint(joined), -(2**23), 2**23).astype(np.int32)
    steps = P('SS',2) * scale * deviations[:, 0]
    allowed = np.array([Forecast(row.astype(np.float32), 32, 1).error(step) for row, step in zip(block, steps, strict=True)])
    allowed += block.shape[1] / 12
    basis = rank_bases(block, allowed / block.shape[1], start=32)[0][1]
    stream, decoded = encode_stream(block, allowed, basis, context.effort, bands=1, loose=len(block))
    ends = np.cumsum([shape.values.shape[1] for shape in shapes])
    for shape, gain, values in zip(shapes, gains, np.split(decoded, ends[:-1], axis=1), strict=True):
        shape.values = values * gain / deviations
    return stream, decoded
