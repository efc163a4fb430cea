import numpy as np
import pytest
from hearts import heart
from recordings import needs_recordings
from signals import emg

import sigfold
from sigfold.analysis.qrs import find_beats, has_beats


def assert_found(found, truth, fs):
    assert len(found) == len(truth)
    assert np.abs(found - truth).max() < 0.05 * fs


@pytest.mark.parametrize("fs", [100, 360, 1000, 4000])
@pytest.mark.parametrize("stated", [True, False])
def test_every_beat_is_found_at_any_rate_whether_or_not_it_is_stated(fs, stated):
    x, truth = heart(30, fs, ectopic=0.15)
    assert_found(find_beats(x, fs if stated else None), truth, fs)


@pytest.mark.parametrize("trouble", [{"paced": True}, {"noise": 15}, {"hum": 60}, {"period": 0.4}, {"period": 1.6}])
def test_pacing_noise_hum_and_pace_lose_no_beat(trouble):
    x, truth = heart(40, **trouble)
    assert_found(find_beats(x, 360), truth, 360)
    assert_found(find_beats(-x, 360), truth, 360)
    assert has_beats(x, 360)


def test_a_heart_as_fast_as_a_mouses_is_recognised():
    assert has_beats(heart(60, 250)[0], 2000)


@pytest.mark.parametrize("fs", [None, 360, 2000])
def test_muscle_noise_tones_and_silence_have_no_beats(fs):
    noise = np.random.default_rng(0).normal(0, 100, 30_000)
    for x in (emg(30_000), noise, noise.cumsum(), 500 * np.sin(np.arange(30_000) / 9), np.zeros(5000), np.ones(3)):
        assert not has_beats(x, fs)


@pytest.mark.parametrize("x", [np.zeros(0), np.zeros(5), np.zeros(5000), np.full(5000, np.nan)])
def test_an_empty_flat_or_missing_lead_gives_no_beats(x):
    assert len(find_beats(x, 360)) == len(find_beats(x)) == 0


@pytest.mark.parametrize(("x", "fs"), [(np.zeros((2, 2, 2)), 360), (["a"], 360), (np.zeros(99), -1)])
def test_what_is_no_lead_or_no_rate_is_refused(x, fs):
    with pytest.raises(sigfold.SigfoldError):
        find_beats(x, fs)


@pytest.mark.slow
@needs_recordings
def test_the_detector_finds_99_percent_of_the_annotated_beats_of_mit_bih_and_little_else():
    from scripts.benchmarks.trellis import detection

    assert min(detection()) >= 99
