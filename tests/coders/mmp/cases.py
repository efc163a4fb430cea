"""Matrices and sets of options that several tests share."""

import numpy as np
from signals import emg

THESIS = {"constants": "thesis", "contexts": False, "lsp": False, "smoothing": False, "rationing": False, "reach": 10}
BIO = {**THESIS, "constants": "thesis-mse", "smallest": 2}

SWITCHES = "concatenation scaling equalisation rotation mirroring negation redundancy partitions"
ABLATIONS = [
    *({name: False} for name in [*SWITCHES.split(), "contexts", "lsp", "smoothing", "rationing"]),
    {"prediction": "h264"},
    {"prediction": "none"},
    {"block": 32},
    {"dimensions": 1},
    {"smallest": 2},
    {"entries": 80},
    {"constants": "thesis"},
    {"constants": "thesis-mse"},
    {"reach": 3},
]


def spelled(options):
    return ":".join(f"{name}={value}" for name, value in options.items()) or "default"


def folded(rows, columns, peak=2000, seed=0):
    return np.ascontiguousarray(emg(rows * columns, seed=seed, peak=peak).reshape(columns, rows).T, np.int32)


def squared_error(matrix, decoded):
    return float(np.square(decoded - matrix, dtype=float).sum())
