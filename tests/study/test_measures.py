import math

import numpy as np
import pytest
import scipy.signal
from signals import emg

import sigfold
from sigfold.study.measures.clinical import ClinicalMeter, EmgFeatures, beat_errors, signal_of
from sigfold.study.measures.matrices import picture_quality

FS = 2000
TIME = np.arange(4 * FS) / FS


def tone(frequency, amplitude=1.0):
    return amplitude * np.sin(2 * np.pi * frequency * TIME + 0.3)


def errors(original, decoded):
    return ClinicalMeter(sigfold.Channel(original, fs=FS), "emg").errors(decoded)


def test_a_sine_has_the_textbook_rms_arv_and_frequencies():
    features = EmgFeatures.of(tone(92, 10), FS)
    assert features.rms == pytest.approx(10 / math.sqrt(2))
    assert features.arv == pytest.approx(20 / math.pi, rel=1e-3)
    assert features.envelope == pytest.approx(20 / math.pi, rel=0.02)
    assert features.mean_frequency == pytest.approx(92)
    assert features.median_frequency == pytest.approx(92)


def test_the_mean_frequency_weighs_by_power_and_the_median_halves_it():
    features = EmgFeatures.of(tone(60, 2) + tone(260, 1), FS)
    assert features.mean_frequency == pytest.approx((4 * 60 + 260) / 5)
    # Hann puts 1/6, 2/3, 1/6 of a tone in three bins of 4 Hz. Half of 5 is (2.5 − 4/6) / (8/3) into the middle one.
    assert features.median_frequency == pytest.approx(58 + 4 * 11 / 16)


def test_the_mean_frequency_agrees_with_scipys_spectrogram():
    x = emg(8000).ravel().astype(float)
    frequencies, _, power = scipy.signal.spectrogram(x, FS, "hann", 500, 0, return_onesided=False)
    frequencies, power = np.abs(frequencies[:251]), power[:251]
    assert EmgFeatures.of(x, FS).mean_frequency == pytest.approx(frequencies @ power / power.sum(axis=0))


def test_a_loss_of_a_tenth_in_amplitude_is_10_percent_and_0_hz_whatever_the_offset():
    assert errors(500 + tone(92), 500 + tone(92, 0.9)) == pytest.approx(
        {
            "band_prdn": 10,
            "rms_error": 10,
            "arv_error": 10,
            "envelope_error": 10,
            "mean_frequency_error": 0,
            "median_frequency_error": 0,
        },
        abs=1e-6,
    )


def test_frequencies_are_held_to_account_only_where_the_muscle_works():
    active = TIME < 2
    found = errors(np.where(active, tone(92), tone(400, 0.01)), np.where(active, tone(100), 0))
    assert (found["mean_frequency_error"], found["median_frequency_error"]) == pytest.approx((8, 8), abs=0.01)


def test_drift_cannot_hide_the_loss_of_the_emg():
    drift, muscle = tone(0.5, 50), tone(92)
    found = errors(drift + muscle, drift)
    assert [found[name] for name in ("band_prdn", "rms_error", "envelope_error")] == pytest.approx([100] * 3, abs=1)
    assert signal_of(sigfold.Channel(100 * drift + emg(len(TIME)).ravel(), fs=FS)) == "emg"


def test_missing_samples_and_short_channels_give_no_nonsense():
    x = np.where(TIME < 1, np.nan, tone(92))
    assert set(errors(x, x).values()) == {0}
    assert errors(x[-100:], x[-100:]) == {}


def test_beats_pair_once_and_only_within_150_ms():
    found = beat_errors(np.array([100, 1100, 2100, 3100]), np.array([104, 1098, 1190, 2300, 3100]), 1000)
    assert found == pytest.approx({"beats_kept": 75, "beats_added": 50, "beat_timing_error": 2})
    assert beat_errors(np.array([100]), np.zeros(0, int), 1000) == {"beats_kept": 0, "beats_added": 0}


def heart(beats):
    time = np.arange(20 * 360) / 360
    return sum(
        np.exp(-(((time - at) / 0.012) ** 2)) + 0.2 * np.exp(-(((time - at - 0.25) / 0.05) ** 2)) for at in beats
    )


def test_a_lost_beat_and_a_delay_show_in_an_ecg():
    beats = np.arange(20) * 0.9 + 1
    found = ClinicalMeter(sigfold.Channel(heart(beats), fs=360), "ecg").errors(heart(np.delete(beats, 7) + 6 / 360))
    assert found == pytest.approx({"beats_kept": 95, "beats_added": 0, "beat_timing_error": 6000 / 360}, abs=0.5)


def test_the_signal_is_told_by_its_label_or_else_by_its_samples():
    muscle, beating = emg(8000).ravel(), heart(np.arange(20) * 0.9 + 1)
    labelled = [
        signal_of(sigfold.Channel(muscle, label=label, fs=FS)) for label in ("sEMG 2", "MLII", "Fp1.", "biceps")
    ]
    assert labelled == ["emg", "ecg", "other", "emg"]
    assert signal_of(sigfold.Channel(beating, fs=360)) == "ecg"
    assert signal_of(sigfold.Channel(muscle)) == "other"


def test_psnr_and_ssim_of_a_brightened_chessboard_follow_their_formulas():
    board = 100.0 * (np.indices((8, 8)).sum(axis=0) % 2) - 50
    means = np.array([24, 25]) / 49
    luminance = (2 * means * (means + 0.1) + 1e-4) / (means**2 + (means + 0.1) ** 2 + 1e-4)
    assert picture_quality(board, board + 10) == pytest.approx({"psnr": 20, "ssim": luminance.mean()}, rel=1e-5)
