"""The layer of heartbeats: a template for each kind of beat, and a few ways in which its QRS complex varies.

Templates and variations are *shapes*. They are coded end to end as a short signal of their own, and a *score* says
where each is added and how strongly.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigfold._native.beats import Score, encode_score
from sigfold._native.trellis import Forecast
from sigfold.analysis.basis import rank_bases
from sigfold.analysis.beat_classes import Sorting, sort_beats
from sigfold.analysis.qrs import Floats, Positions, find_beats, moving_mean, segments, working_rate
from sigfold.buffers.wire import Reader, Writer
from sigfold.codecs.trellis.stream import Layer, Signal, decode_stream, encode_stream
from sigfold.contracts import Shape
from sigfold.errors import CorruptArchiveError

_MOST_VARIATIONS = 12
_SHORTEST_CYCLE = 24
_COSINES = 48
_LARGEST_WEIGHT = 4095
_WEIGHT_STEP = 3.4
"""In deviations of the noise, which is about the root of 12."""
_SPREAD = 5
"""The coefficients that one weight would be spread over, if it were left to the transform."""


@dataclass
class _Shape:
    before: int
    values: Floats
    """Leads by time, for a weight of 1."""
    weights: Floats
    """One for each beat of its kind. A template's are all 1, and are not stored."""
    unit: int = 0


class Templates:
    """The beats of a chunk and their templates, from which a layer of any precision is then made."""

    def __init__(self, leads: Floats, sorting: Sorting, cycle: float, deviations: Signal) -> None:
        self._beats, self._kinds, self._trust = sorting
        self._cycle, self._deviations = cycle, deviations
        self._templates, self._rest = _templates(leads, *sorting, cycle)

    @classmethod
    def find(cls, signal: Signal, noise: NDArray[np.float64], stated_fs: float | None) -> "Templates | None":
        """For channels whose coefficients will err by about `noise`, squared."""
        deviations = np.sqrt(noise).astype(np.float32)[:, None]
        leads = signal / deviations
        few = leads[:: -(-len(leads) // 4)]
        fs = working_rate(few, stated_fs) or stated_fs
        if not fs or len(beats := find_beats(few, fs)) < 4:
            return None
        cycle = float(np.clip(np.median(np.diff(beats)), 0.5 * fs, 1.1 * fs))
        if cycle < _SHORTEST_CYCLE:
            return None
        sorting = sort_beats(leads, beats, cycle)
        return cls(leads, sorting, cycle, deviations) if len(sorting.beats) >= 3 else None

    def layer(self, noise: NDArray[np.float64]) -> Layer | None:
        deviations = np.sqrt(noise).astype(np.float32)[:, None]
        gain, samples = self._deviations / deviations, self._rest.shape[1]
        window = _Window(self._rest * gain, self._beats, self._cycle)
        members = [self._kinds == kind for kind in range(len(self._templates))]
        kinds = [
            [
                dataclasses.replace(template, values=template.values * gain),
                *window.variations(self._beats[own], self._trust[own]),
            ]
            for template, own in zip(self._templates, members, strict=True)
        ]
        shapes = [shape for kind in kinds for shape in kind]
        if sum(shape.values.shape[1] for shape in shapes) > samples // 2:
            return None
        stream, decoded = _code_shapes(shapes, deviations)
        for kind, own in zip(kinds, members, strict=True):
            if kind[1:]:
                window.weigh(kind[1:], self._beats[own])
        listed = [[_entry(shape, weighted=shape is not kind[0]) for shape in kind] for kind in kinds]
        try:
            score = encode_score(self._beats.tolist(), self._kinds.tolist(), listed, samples)
        except CorruptArchiveError:  # More than a score may hold, which no heart comes near.
            return None
        return Layer(bytes(Writer().blob(score)) + stream, Score(score, samples).overlay(decoded))


def decode_beats(data: bytes, shape: Shape) -> Signal:
    source = Reader(data)
    score = Score(source.blob(), shape[1])
    return score.overlay(decode_stream(source.rest(), (shape[0], score.shape_samples)))


def _entry(shape: _Shape, weighted: bool) -> tuple[int, int, int, list[int]]:
    weights = shape.weights.astype(int).tolist() if weighted else []
    return shape.before, shape.values.shape[1], shape.unit, weights


def _taper(length: int, edge: float) -> Floats:
    inwards = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(inwards / edge, 1)) ** 2


def _templates(
    leads: Floats, beats: Positions, kinds: Positions, trust: Floats, cycle: float
) -> tuple[list[_Shape], Floats]:
    """The mean beat of each kind, and what they leave. Beats overlap, so each pass corrects the one before."""
    before, length = round(0.36 * cycle), round(1.05 * cycle)
    taper = _taper(length, 0.08 * cycle)
    shares = (kinds == np.arange(kinds.max() + 1)[:, None]) * trust
    shares = (shares / shares.sum(axis=1, keepdims=True)).astype(np.float32)
    templates = np.zeros((len(shares), len(leads), length), np.float32)
    rest = leads
    for turn in range(3):
        level = rest - moving_mean(rest, 1.7 * cycle)
        means = (shares @ segments(level, beats, before, length)).swapaxes(0, 1)
        if turn == 0:
            means -= np.average(means, axis=2, weights=1.001 - taper, keepdims=True)
        templates += means * taper
        padded = np.pad(leads, ((0, 0), (before, length)))
        for position, kind in zip(beats.tolist(), kinds.tolist(), strict=True):
            padded[:, position : position + length] -= templates[kind]
        rest = padded[:, before:-length]
    counts = np.bincount(kinds)
    return [_Shape(before, values, np.ones(count)) for values, count in zip(templates, counts, strict=True)], rest


class _Window:
    """The stretch around a QRS complex, as cosines that are scaled so that the signal between beats is white."""

    def __init__(self, rest: Floats, beats: Positions, cycle: float) -> None:
        self._rest, self._before, self._length = rest, round(0.085 * cycle), round(0.19 * cycle)
        angles = np.outer(np.arange(1, min(_COSINES, self._length)), np.arange(self._length) + 0.5) / self._length
        self._cosines = (np.cos(np.pi * angles) * np.sqrt(2 / self._length)).astype(np.float32)
        between = self._spectra(beats[:: len(beats) // 200 + 1] - round(0.4 * cycle))
        self._spread = np.sqrt(1 + np.median(between**2, axis=0) * 3.5)

    def _spectra(self, beats: Positions) -> Floats:
        spectra: Floats = segments(self._rest, beats, self._before, self._length) @ self._cosines.T
        return spectra.swapaxes(0, 1)

    def variations(self, beats: Positions, trust: Floats) -> list[_Shape]:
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
            saved = np.sum(_SPREAD / 2 * np.log2(1 + weights**2 / _SPREAD) - np.log2(1 + weights**2) / 2 - 0.4)
            if saved < 1.3 * np.log2(1 + np.sum(weights**2) * axis**2).sum() / 2 + 30:
                break
            values = (axis.reshape(self._spread.shape) * self._spread) @ self._cosines
            values -= np.average(values, axis=1, weights=1.001 - taper, keepdims=True)
            found.append(_Shape(self._before, values * taper * _WEIGHT_STEP, weights / _WEIGHT_STEP))
        return found

    def weigh(self, variations: list[_Shape], beats: Positions) -> None:
        """Set the weights anew, for the shapes as they were decoded."""
        axes = np.array([(shape.values @ self._cosines.T / self._spread).ravel() for shape in variations])
        white = (self._spectra(beats) / self._spread).reshape(len(beats), -1)
        weights = np.linalg.solve(axes @ axes.T + 0.5 * np.eye(len(axes)), axes @ white.T)
        for shape, own in zip(variations, weights, strict=True):
            shape.weights = np.clip(np.trunc(own + np.copysign(0.45, own)), -_LARGEST_WEIGHT, _LARGEST_WEIGHT)


def _code_shapes(shapes: list[_Shape], deviations: Signal) -> tuple[bytes, NDArray[np.int32]]:
    """A shape's error comes back with every use, so each is magnified by that much. Leaves the shapes as decoded."""
    uses = np.sqrt([np.sum(each.weights**2) + 1 for each in shapes])
    peak = max(float(np.abs(each.values * deviations).max() * use) for each, use in zip(shapes, uses, strict=True))
    scale = min(4 / float(deviations.min()), 2**22 / max(peak, 1.0))
    gains = []
    for shape, use in zip(shapes, uses, strict=True):
        shape.unit = int(np.clip(round(4 * np.log2(2**22 / (scale * use))), 0, 96))
        gains.append(((4 + shape.unit % 4) << shape.unit // 4) / 2**24)
    joined = np.hstack([shape.values * deviations / gain for shape, gain in zip(shapes, gains, strict=True)])
    block = np.clip(np.rint(joined), -(2**23), 2**23).astype(np.int32)
    steps = 2.7 * scale * deviations[:, 0]
    allowed = np.array(
        [Forecast(row.astype(np.float32), 32, 1).error(step) for row, step in zip(block, steps, strict=True)]
    )
    allowed += block.shape[1] / 12
    basis = rank_bases(block, allowed / block.shape[1], start=32)[0][1]
    stream, decoded = encode_stream(block, allowed, basis, "normal", bands=1, loose=len(block))
    ends = np.cumsum([shape.values.shape[1] for shape in shapes])
    for shape, gain, values in zip(shapes, gains, np.split(decoded, ends[:-1], axis=1), strict=True):
        shape.values = values * gain / deviations
    return stream, decoded
