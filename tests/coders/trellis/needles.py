"""Simulated needle EMG, whose units are the same at every sampling rate."""

import numpy as np


def needle(seconds, fs, *, units=6, noise=8, jitter=0.0, seed=0):
    """Each unit is a few fibres with triphasic potentials. `jitter` moves each fibre at each firing, in seconds."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * fs)) / fs
    x = np.zeros(len(time))
    for _ in range(units):
        size, period = 1500 * rng.lognormal(0, 0.5), rng.uniform(0.05, 0.12)
        delays, widths = rng.normal(0, 0.0012, (5, 1)), rng.lognormal(np.log(0.0005), 0.6, (5, 1))
        heights = rng.normal(0, 1, (5, 1))
        for firing in np.cumsum(rng.normal(period, period / 7, int(seconds / period) + 9)) - period:
            near = slice(max(round((firing - 0.015) * fs), 0), max(round((firing + 0.015) * fs), 0))
            u = (time[near] - firing - delays - jitter * rng.normal(0, 1, (5, 1))) / widths
            x[near] += size * rng.normal(1, 0.05) * np.sum(heights * (1 - u * u + u / 2) * np.exp(-u * u / 2), axis=0)
    rng = np.random.default_rng(seed + 1)
    width = round(fs / 500)
    distant = np.convolve(rng.normal(0, 4 * noise / np.sqrt(width), len(x)), np.hanning(2 * width), "same")
    return np.rint(x + distant + rng.normal(0, noise, len(x))).astype(np.int32)
