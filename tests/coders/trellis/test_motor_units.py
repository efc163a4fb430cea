import numpy as np
import pytest
from coders.trellis.needles import needle
from hearts import heart
from recordings import needs_recordings
from signals import emg, prdn

import sigfold
from sigfold._native.motor_units import Decomposition, FiringList, encode_firing_list

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
UNITS = "spectral:units=on+trellis"


def coded(x, target=5, **options):
    """The size and the first channel's method, of an archive that ends just below its target."""
    blob = sigfold.encode(x, prdn=target, axis=-1, **options)
    assert 0.97 * target < np.max(prdn(x, sigfold.decode(blob))) <= target
    with sigfold.open(blob) as archive:
        return len(blob), archive.report.channels[0].method


@pytest.mark.parametrize(
    ("fs", "stated"), [(4000, True), (4000, False), (10_000, True), (25_000, True), (25_000, False)]
)
def test_auto_finds_the_units_at_any_rate_and_saves_a_third(fs, stated):
    x = needle(4, fs, jitter=2e-5)
    size, method = coded(x, fs=fs if stated else None)
    assert "units=on" in method
    assert size < 0.67 * coded(x, method="spectral+trellis")[0]


def test_units_that_mostly_overlap_still_save_a_tenth():
    x = needle(6, 4000, units=20, noise=30, seed=4)
    assert coded(x, fs=4000)[0] < 0.9 * coded(x, method="spectral+trellis")[0]


@pytest.mark.parametrize("fs", [None, 2000, 4000])
def test_auto_does_not_search_noise_or_a_heart_for_units(fs):
    assert "units" not in coded(emg(20_000), fs=fs)[1]
    assert "units" not in coded(heart(15, fs or 360)[0], fs=fs)[1]


@pytest.mark.parametrize("fs", [None, 1000])
@pytest.mark.parametrize("burst", [250, 500, 1000])
def test_bursts_of_surface_emg_get_no_trial_for_units(fs, burst, monkeypatch):
    trials = []
    monkeypatch.setattr(
        "sigfold.codecs.trellis.encoder.needle.Decomposition",
        lambda *given, **options: trials.append(given) or Decomposition(*given, **options),
    )
    envelope = np.sin(np.pi * np.arange(30_000) / (2 * burst)) ** 4 + 0.02
    coded(np.rint(emg(30_000) * envelope).astype(np.int32), fs=fs)
    assert not trials
    coded(needle(4, 4000))
    assert trials


@pytest.mark.parametrize("x", [emg(9000), emg(300), np.repeat([0, 900, 0], [3000, 1, 3000]) + emg(6001, peak=30)])
def test_asking_for_units_that_do_not_help_costs_next_to_nothing(x):
    plain, asked = (len(sigfold.encode(x, prdn=5, method=method)) for method in ("spectral+trellis", UNITS))
    assert asked <= 1.01 * plain + 2


def test_each_channel_of_a_group_has_its_own_units_or_none():
    x = np.stack([needle(4, 4000), emg(16_000), needle(4, 4000, seed=7)])
    assert (
        coded(x, method="spectral:joint=on:units=on+trellis")[0]
        < 0.85 * coded(x, method="spectral:joint=on+trellis")[0]
    )


@pytest.mark.parametrize("target", [{"local_prdn": 5}, {"prdn": 5, "window": 1}, {"prdn": 20}, {"prdn": 1}])
def test_units_serve_other_targets_too(target):
    x = needle(6, 4000, noise=15)
    sizes = [len(sigfold.encode(x, fs=4000, method=method, **target)) for method in ("auto", "spectral+trellis")]
    assert sizes[0] < 0.85 * sizes[1]


def test_a_size_target_is_met_with_far_less_error():
    x = needle(5, 4000)
    blobs = [sigfold.encode(x, bps=1, method=method) for method in (UNITS, "spectral+trellis")]
    assert 0.98 * len(x) <= 8 * len(blobs[0]) <= len(x)
    assert prdn(x, sigfold.decode(blobs[0])) < 0.5 * prdn(x, sigfold.decode(blobs[1]))


def test_a_firing_between_samples_is_its_template_read_between_its_values():
    """The cubic gives a parabola back exactly. Unit 88 is a gain of 1, and the template ends 20.25 samples in."""
    firings = FiringList(encode_firing_list([(10, 88, 1, [20 * 32 + 8], [3])], resolution=2, samples=30), 30)
    signal = firings.overlay(np.arange(20, dtype=np.int32) ** 2)
    assert signal[11:20].tolist() == [3 * (2 * (at - 10.25)) ** 2 for at in range(11, 20)]
    assert not signal[:11].any()
    assert not signal[21:].any()


@needs_recordings
def test_real_needle_emg_is_a_fifth_smaller_with_its_units():
    from scripts.datasets import signals

    for _, (x,), fs, _ in signals("emg-needle", seconds=10):
        assert coded(x, fs=fs)[0] < 0.8 * coded(x, fs=fs, method="spectral+trellis")[0]
