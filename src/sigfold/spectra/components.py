"""Hidden channels: the principal components of many channels, coded first so that the real ones can be predicted.

A transform across channels codes what they share most cheaply, but cannot hold each channel to its own error. With the
components as references and the real channels coded after them, both are had.
"""

import numpy as np
from numpy.typing import NDArray

from sigfold.contracts import Block
import os
P=lambda k,d: float(os.environ.get(k,d))

MOST_COMPONENTS = 31
_UNITS = 8.0
"""The channels' own RMS error, in the integers of a component."""


def find_components(signal: NDArray[np.float32], errors: NDArray[np.float64]) -> tuple[Block, float]:
    """The components that are worth coding, and their mean squared error, for channels that may have these."""
    weights = (_UNITS / np.sqrt(errors)).astype(np.float32)[:, None]
    weighted = signal * weights
    part = weighted[:, :: max(signal.shape[1] // 16384, 1) | 1].astype(np.float64)
    powers, vectors = np.linalg.eigh(part @ part.T / part.shape[1] / _UNITS**2)
    count = min(int(P('HK',0)), MOST_COMPONENTS)
    components = vectors[:, ::-1][:, :count].T.astype(np.float32) @ weighted
    shrink = max(float(np.abs(components).max(initial=0)) / 2**23, 1.0)
    return np.rint(components / shrink).astype(np.int32), P('HE',1) * (_UNITS / shrink) ** 2
