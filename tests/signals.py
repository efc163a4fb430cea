"""Simulated signals, and distortion worked straight from its definition."""

import numpy as np


def emg(length=6000, channels=None, seed=0, peak=2000):
    """Bursts of band-limited noise over a quiet floor. Channels share part of their source, as on a grid."""
    rng = np.random.default_rng(seed)
    count = channels or 1
    white = rng.standard_normal((count, length + 15)) * 0.6 + rng.standard_normal(length + 15)
    kernel = np.hanning(16) * np.sin(2 * np.pi * 0.08 * (np.arange(16) - 7.5))
    bursts = 0.08 + np.sin(np.pi * np.arange(length) / 2500 + 0.5) ** 4
    rows = np.array([np.convolve(row, kernel, "valid") for row in white]) * bursts
    rows = np.rint(rows * (peak / np.abs(rows).max()) + rng.standard_normal(rows.shape))
    rows = rows.astype(np.int16 if peak < 32000 else np.int32)
    return rows if channels else rows[0]


def ecg(length=7200, fs=360, seed=0):
    """P, Q, R, S and T waves at an uneven pace, with wander and noise."""
    rng = np.random.default_rng(seed)
    time = np.arange(length) / fs
    x = 15 * np.sin(2 * np.pi * 0.25 * time) + 1.5 * rng.standard_normal(length)
    waves = [(-0.18, 0.025, 25), (-0.03, 0.01, -30), (0, 0.011, 260), (0.03, 0.01, -60), (0.26, 0.05, 60)]
    for beat in np.cumsum(rng.normal(0.8, 0.04, int(time[-1] / 0.7) + 1)) - 0.4:
        for delay, width, height in waves:
            x += height * np.exp(-0.5 * ((time - beat - delay) / width) ** 2)
    return np.rint(x).astype(np.int16)


def prd(x, y, baseline=0):
    x, y = np.asarray(x, np.longdouble), np.asarray(y, np.longdouble)
    return np.float64(100 * np.sqrt(((x - y) ** 2).sum(axis=-1) / ((x - baseline) ** 2).sum(axis=-1)))


def prdn(x, y):
    return prd(x, y, np.asarray(x, np.longdouble).mean(axis=-1, keepdims=True))


def largest_error(x, y):
    return np.abs(np.asarray(x, np.longdouble) - np.asarray(y, np.longdouble)).max(initial=0)


def same_bits(x, y):
    return x.shape == y.shape and x.dtype == y.dtype and x.tobytes() == y.tobytes()
