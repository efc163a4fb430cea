"""Write examples/emg.edf: 20 seconds of simulated surface EMG from an elbow's flexor and extensor, and a trigger.

Each muscle is a pool of motor units that are recruited by size and fire faster as the drive rises (Fuglevand, Winter
and Patla 1993). A unit's action potential is a Hermite-Rodriguez function (Lo Conte, Merletti and Sandri 1994).
"""

from pathlib import Path

import edfio
import numpy as np

FS, SECONDS, UNITS = 2000, 20, 80
TIME = np.arange(FS * SECONDS) / FS


def muscle(drive, rng):
    """Microvolts, for a drive between 0 and 1."""
    signal, span = np.zeros_like(TIME), np.arange(-30, 31) / FS
    for threshold in 0.6 * 30.0 ** (np.arange(UNITS) / UNITS - 1):
        rate = np.where(drive > threshold, np.minimum(8 + 40 * (drive - threshold), 35), 0)
        due = np.cumsum(rng.normal(1, 0.2, 35 * SECONDS).clip(0.4))
        firings = np.diff(np.searchsorted(due, np.cumsum(rate) / FS), prepend=0)
        u = span / rng.uniform(0.0015, 0.004)
        potential = (rng.normal() * u + rng.normal() * (0.5 - u * u)) * np.exp(-u * u)
        signal += np.convolve(firings, potential * (25 + 450 * threshold), "same")
    return signal


def main():
    rng = np.random.default_rng(2014)
    swing = np.sin(2 * np.pi * TIME / 4)
    biceps = muscle(0.03 + 0.7 * swing.clip(0) ** 1.5, rng)
    triceps = muscle(0.03 + 0.4 * (-swing).clip(0) ** 1.5, rng)
    signals = []
    for label, own, other in (("Biceps", biceps, triceps), ("Triceps", triceps, biceps)):
        noise = 3 * rng.standard_normal(len(TIME)) + 4 * np.sin(2 * np.pi * 50 * TIME + rng.uniform(0, 6))
        scale = {"physical_dimension": "uV", "physical_range": (-2560, 2558.75), "digital_range": (-2048, 2047)}
        signals.append(edfio.EdfSignal(own + 0.08 * other + noise, FS, label=label, **scale))
    pulses = (TIME % 4 < 0.01).astype(float)
    signals.append(
        edfio.EdfSignal(pulses[::10], FS // 10, label="Trigger", physical_range=(0, 1), digital_range=(0, 1))
    )
    cues = [edfio.EdfAnnotation(start, 2, "flexion") for start in range(0, SECONDS, 4)]
    edfio.Edf(signals, annotations=cues).write(Path(__file__).with_name("emg.edf"))


if __name__ == "__main__":
    main()
