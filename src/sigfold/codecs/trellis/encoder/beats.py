"""The layer of heartbeats: the mean of each class of beat, and a few ways in which its QRS complex varies."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sigfold._native.heartbeats import BeatModel
from sigfold.analysis.qrs import find_beats, usual_interval, working_rate
from sigfold.codecs.trellis.encoder.stream import Layer
from sigfold.codecs.trellis.encoder.templates import Template, beat_layer, code_templates
from sigfold.codecs.trellis.format.beats import LARGEST_WEIGHT
from sigfold.codecs.trellis.format.stream import Signal

_SHORTEST_CYCLE = 24


@dataclass(frozen=True)
class Heartbeats:
    """The beats of a chunk and their templates, from which a layer of any precision is then made."""

    model: BeatModel
    deviations: Signal
    """The units of the model's leads."""
    cycle: float
    """The usual length of a beat, in samples."""
    samples: int

    @classmethod
    def find(cls, signal: Signal, noise: NDArray[np.float64], stated_fs: float | None) -> "Heartbeats | None":
        """For channels whose coefficients will err by about `noise`, squared."""
        deviations = np.sqrt(noise).astype(np.float32)[:, None]
        leads = signal / deviations
        few = leads[:: math.ceil(len(leads) / 4)]
        fs = working_rate(few, stated_fs) or stated_fs
        if not fs or len(beats := find_beats(few, fs)) < 4:
            return None
        cycle = min(max(usual_interval(beats), 0.5 * fs), 1.1 * fs)
        if cycle < _SHORTEST_CYCLE:
            return None
        model = BeatModel(leads, beats, cycle)
        return cls(model, deviations, cycle, signal.shape[1]) if len(model.positions) >= 3 else None

    def layer(self, noise: NDArray[np.float64]) -> Layer | None:
        deviations = np.sqrt(noise).astype(np.float32)[:, None]
        gains, labels = self.deviations / deviations, self.model.labels
        window = self.model.window(gains)
        classes = [
            [
                Template(self.model.before, mean * gains, np.ones(members)),
                *(Template(window.before, *each) for each in window.variations(label)),
            ]
            for label, (mean, members) in enumerate(zip(self.model.templates, np.bincount(labels), strict=True))
        ]
        if sum(each.values.shape[1] for own in classes for each in own) > self.samples // 2:
            return None
        coded = code_templates(classes, deviations)
        for label, (_, *variations) in enumerate(classes):
            if variations:
                fitted = window.weigh(label, np.array([each.values for each in variations], np.float32))
                rounded = np.trunc(fitted + np.copysign(0.45, fitted)).clip(-LARGEST_WEIGHT, LARGEST_WEIGHT)
                for each, weights in zip(variations, rounded, strict=True):
                    each.weights = weights
        return beat_layer(self.model.positions, labels, coded, self.samples)
