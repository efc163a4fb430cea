"""The layer of heartbeats: the mean of each class of beat, and a few ways in which its QRS complex varies."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from sigfold.analysis.qrs import Floats, Positions, find_beats, moving_mean, segments, working_rate
from sigfold.codecs.trellis.encoder.beat_classes import BeatClasses, classify_beats
from sigfold.codecs.trellis.encoder.stream import Layer
from sigfold.codecs.trellis.encoder.templates import Template, beat_layer, code_templates
from sigfold.codecs.trellis.format.beats import LARGEST_WEIGHT
from sigfold.codecs.trellis.format.stream import Signal

_MOST_VARIATIONS = 12
_SHORTEST_CYCLE = 24
_COSINES = 48
_WEIGHT_STEP = 3.4
"""In deviations of the noise, which is about the root of 12."""
_SPREAD = 5
"""The coefficients that one weight would be spread over, if it were left to the transform."""


class Heartbeats:
    """The beats of a chunk and their templates, from which a layer of any precision is then made."""

    def __init__(self, leads: Floats, classified: BeatClasses, cycle: float, deviations: Signal) -> None:
        self._beats, self._classes, self._trust = classified
        self._cycle, self._deviations = cycle, deviations
        self._templates, self._rest = _templates(leads, *classified, cycle)

    @classmethod
    def find(cls, signal: Signal, noise: NDArray[np.float64], stated_fs: float | None) -> "Heartbeats | None":
        """For channels whose coefficients will err by about `noise`, squared."""
        deviations = np.sqrt(noise).astype(np.float32)[:, None]
        leads = signal / deviations
        few = leads[:: math.ceil(len(leads) / 4)]
        fs = working_rate(few, stated_fs) or stated_fs
        if not fs or len(beats := find_beats(few, fs)) < 4:
            return None
        cycle = float(np.clip(np.median(np.diff(beats)), 0.5 * fs, 1.1 * fs))
        if cycle < _SHORTEST_CYCLE:
            return None
        classified = classify_beats(leads, beats, cycle)
        return cls(leads, classified, cycle, deviations) if len(classified.beats) >= 3 else None

    def layer(self, noise: NDArray[np.float64]) -> Layer | None:
        deviations = np.sqrt(noise).astype(np.float32)[:, None]
        gain, samples = self._deviations / deviations, self._rest.shape[1]
        window = _QrsWindow(self._rest * gain, self._beats, self._cycle)
        members = [self._classes == label for label in range(len(self._templates))]
        classes = [
            [
                dataclasses.replace(template, values=template.values * gain),
                *window.variations(self._beats[own], self._trust[own]),
            ]
            for template, own in zip(self._templates, members, strict=True)
        ]
        if sum(each.values.shape[1] for own in classes for each in own) > samples // 2:
            return None
        coded = code_templates(classes, deviations)
        for (_, *variations), own in zip(classes, members, strict=True):
            if variations:
                window.weigh(variations, self._beats[own])
        return beat_layer(self._beats, self._classes, coded, samples)


def _taper(length: int, edge: float) -> Floats:
    inwards = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(inwards / edge, 1)) ** 2


def _templates(
    leads: Floats, beats: Positions, classes: Positions, trust: Floats, cycle: float
) -> tuple[list[Template], Floats]:
    """The mean beat of each class, and what they leave. Beats overlap, so each pass corrects the one before."""
    before, length = round(0.36 * cycle), round(1.05 * cycle)
    taper = _taper(length, 0.08 * cycle)
    shares = (classes == np.arange(classes.max() + 1)[:, None]) * trust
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
        for position, label in zip(beats.tolist(), classes.tolist(), strict=True):
            padded[:, position : position + length] -= templates[label]
        rest = padded[:, before:-length]
    counts = np.bincount(classes)
    return [Template(before, values, np.ones(count)) for values, count in zip(templates, counts, strict=True)], rest


class _QrsWindow:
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

    def variations(self, beats: Positions, trust: Floats) -> list[Template]:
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
            found.append(Template(self._before, values * taper * _WEIGHT_STEP, weights / _WEIGHT_STEP))
        return found

    def weigh(self, variations: list[Template], beats: Positions) -> None:
        """Set the weights anew, for the variations as they were decoded."""
        axes = np.array([(each.values @ self._cosines.T / self._spread).ravel() for each in variations])
        white = (self._spectra(beats) / self._spread).reshape(len(beats), -1)
        weights = np.linalg.solve(axes @ axes.T + 0.5 * np.eye(len(axes)), axes @ white.T)
        for each, own in zip(variations, weights, strict=True):
            each.weights = np.clip(np.trunc(own + np.copysign(0.45, own)), -LARGEST_WEIGHT, LARGEST_WEIGHT)
