"""No part of a channel pays for another, and no lossy archive is larger than the lossless one."""

import numpy as np
import pytest
from signals import emg, prdn

import sigfold

TARGETS = [{"prdn": 5}, {"prd": 5}, {"local_prdn": 3.3}, {"prdn": 5, "window": 1}]


def round_trip(x, **options):
    return sigfold.decode(sigfold.encode(x, fs=1000, jobs=1, **options))


MARKS = {
    "count row": lambda rng, x: ([0], len(x)),
    "footer": lambda rng, x: ([-3, -2, -1], [9000, len(x), 31_000]),
    "overload": lambda rng, x: (np.arange(rng.integers(2, 400)) + rng.integers(3000), 32_767),
    "marks just past the peaks": lambda rng, x: (np.arange(100, 400), 1200),
    "marks throughout": lambda rng, x: (np.arange(7, len(x), rng.integers(5, 200)), -9999),
    "another quantity": lambda rng, x: (np.arange(-900, 0), 20_000 + np.cumsum(rng.integers(-9, 10, 900))),
}


@pytest.mark.parametrize("kind", MARKS)
@pytest.mark.parametrize("seed", range(8))
def test_outliers_stay_exact_and_take_none_of_the_allowance(kind, seed):
    rng = np.random.default_rng(seed)
    x = emg(6000 + 100 * seed, seed=seed, peak=500).astype([np.int16, np.float32, np.float64][seed % 3])
    places, x[places] = MARKS[kind](rng, x)
    y = round_trip(x, **TARGETS[seed % 4], method="jpeg2000" if seed == 4 else "auto")
    assert np.array_equal(x[places], y[places])
    assert prdn(np.delete(x, places), np.delete(y, places)) <= 5.01
    if x.dtype == np.int16:
        assert prdn(np.delete(x, places), np.delete(y, places)) > 3


@pytest.mark.parametrize("seed", range(12))
def test_a_stretch_in_other_units_has_an_allowance_of_its_own(seed):
    rng = np.random.default_rng(seed)
    x = (
        np.convolve(rng.normal(size=12_003), [0.4, 0.6, 0.6, 0.4], "valid")
        * (1.2 + np.sin(np.arange(12_000) / 500))
        / 2
    )
    start = rng.choice([0, rng.integers(1000, 5000)])
    inside = np.zeros(len(x), bool)
    inside[start : start + rng.integers(700, 7000)] = True
    x[inside] *= [1e3, 1e-3, 1e6, 1e-9][seed % 4]
    y = round_trip(x, prdn=5)
    assert max(prdn(x[part], y[part]) for part in (inside, ~inside)) <= 5.1


def test_a_strong_burst_is_no_outlier():
    x = emg(12_000, peak=100)
    x[5000:7000] *= 100
    assert 4.95 <= prdn(x, round_trip(x, prdn=5)) <= 5


def test_an_outlier_does_not_starve_its_channel_of_a_size_target():
    x = emg(channels=2).astype(np.int32)
    x[0, 0] = 10**8
    y = round_trip(x, bps=2, method="spectral+trellis")
    assert y[0, 0] == 10**8
    assert prdn(x[0, 1:], y[0, 1:]) < 1.2 * prdn(x[1], y[1])


@pytest.mark.filterwarnings("ignore")
def test_compress_says_that_outliers_stayed_exact(tmp_path):
    x = emg(peak=300)
    x[[5, 900]] = 32_767
    report = sigfold.compress(sigfold.Recording([sigfold.Channel(x, label="TA")]), tmp_path / "a.sigf", prdn=5)
    assert "2 samples of channel TA" in " ".join(report.warnings)


def test_zeros_from_a_silent_sensor_stay_exact_with_no_warning(tmp_path):
    x = emg(peak=100) + 9000
    x[:16] = 0
    assert not sigfold.compress(sigfold.Recording([sigfold.Channel(x)]), tmp_path / "a.sigf", local_prdn=5).warnings
    assert not sigfold.read(tmp_path / "a.sigf").channels[0].samples[:16].any()


CHEAP_WITHOUT_LOSS = {
    "tone": np.rint(25.5 * np.sin(0.2 * np.arange(30_000))).astype(np.int16),
    "repeating": np.tile(emg(100), 300),
    "repeating slowly": np.tile(emg(3000), 8),
    "few values far apart": np.rint(emg(30_000, peak=6)).astype(np.int16) * 1000,
    "mostly flat": np.pad(emg(600, peak=40), 15_000),
    "many short channels": emg(70, channels=300, peak=20),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "target", [{"prdn": 1}, {"prdn": 30, "window": 0.02}, {"local_prdn": 2}, {"max_error": 1}, {"bps": 6}], ids=str
)
@pytest.mark.parametrize("kind", CHEAP_WITHOUT_LOSS)
def test_auto_loses_nothing_unless_that_saves_bytes(kind, target):
    x, options = CHEAP_WITHOUT_LOSS[kind], {"fs": 1000, "axis": -1, "jobs": 1}
    archive = sigfold.encode(x, **options, **target)
    assert len(archive) < len(sigfold.encode(x, **options)) or np.array_equal(sigfold.decode(archive), x)
