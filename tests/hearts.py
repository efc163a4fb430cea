"""A simulated ECG whose beats are known."""

import numpy as np

# The delay and width in seconds, and the height, of each wave.
NORMAL = [(-0.17, 0.025, 25), (-0.03, 0.01, -30), (0, 0.011, 260), (0.03, 0.01, -60), (0.24, 0.045, 60)]
VENTRICULAR = [(0, 0.022, -380), (0.06, 0.03, 90), (0.26, 0.06, 110)]
PACED = [(-0.035, 0.002, 500), (0, 0.02, -300), (0.25, 0.06, 90)]


def heart(seconds, fs=360, *, period=0.8, ectopic=0.0, paced=False, noise=1.5, hum=0, leads=None, seed=0):
    """The samples, and the positions of the beats. An ectopic beat comes early, and a pause follows it."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * fs)) / fs
    beats = 0.5 + np.cumsum(rng.normal(period, period / 25, int(seconds / period) + 2)) - period
    beats = beats[beats < seconds - 0.5]
    early = rng.random(len(beats)) < ectopic
    beats -= 0.25 * period * early
    waves = np.zeros((5, len(time)))
    for beat, odd in zip(beats, early, strict=True):
        near, size = slice(max(round((beat - 0.5) * fs), 0), round((beat + 0.6) * fs)), rng.normal(1, 0.04)
        shape = VENTRICULAR if odd else PACED if paced else NORMAL
        for row, (delay, width, height) in zip(waves, shape, strict=False):
            row[near] += size * height * np.exp(-0.5 * ((time[near] - beat - delay) / width) ** 2)
    x = (rng.normal(0.4, 0.7, (leads, 5)) if leads else np.ones(5)) @ waves
    x += 15 * np.sin(2 * np.pi * 0.25 * time) + hum * np.sin(2 * np.pi * 50 * time) + rng.normal(0, noise, x.shape)
    return np.rint(x).astype(np.int16), np.rint(beats * fs).astype(int)
