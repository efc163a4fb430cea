import re
import warnings

import numpy as np
import pytest
from signals import ecg, emg, prdn

import sigfold
from sigfold.metrics import distortion
from sigfold.recording import ChannelInfo

FS = 1000
TIME = np.arange(20_000) / FS


def round_trip(x, **options):
    return sigfold.decode(sigfold.encode(x, jobs=1, **options))


def coloured(length=20_000, seed=0):
    return np.convolve(np.random.default_rng(seed).normal(size=length + 2), [0.5, 0.7, 0.5], "valid")


def bursts(loud=600, quiet=6):
    return coloured() * np.where(TIME % 10 < 3, loud, quiet)


def rms(x, window=FS // 2):
    return np.sqrt(np.square(x[: len(x) // window * window], dtype=float).reshape(-1, window).mean(axis=1))


def allowed(x, percent, fs=FS):
    """The RMS error that docs/targets.md allows each window, before its limits on outliers and swings."""
    window = round(fs / 2)
    time = np.arange(window) / fs
    hum = [wave(2 * np.pi * f * time) for f in (50, 60, 100, 120, 150, 180) if f < fs / 2 for wave in (np.sin, np.cos)]
    model = np.column_stack([np.vander(time, 4), *hum])
    columns = x.reshape(-1, window).T.astype(float)
    levels = np.sqrt(np.square(columns - model @ np.linalg.lstsq(model, columns)[0]).mean(axis=0))
    floor = min(np.quantile(levels, 0.1) / 3, percent / 100 * np.quantile(levels, 0.9))
    return np.maximum(percent / 100 * levels, floor)


@pytest.mark.parametrize("method", ["auto", "jpeg2000", "hevc", "predict"])
def test_each_window_keeps_its_allowance_and_most_spend_it(method):
    x = np.rint(10 * bursts()[:6000]).astype(np.int16)
    spent = rms(x - round_trip(x, local_prdn=5, fs=FS, method=method)) / allowed(x, 5)
    assert spent.max() <= 1
    assert np.median(spent) > 0.85


@pytest.mark.parametrize("fs", [FS, None])
@pytest.mark.parametrize(
    "nuisance",
    [3000 * np.sin(TIME / 3), 400 * np.sin(2 * np.pi * 50 * TIME), 400 * np.sin(2 * np.pi * 60.02 * TIME) + 200 * TIME],
    ids=["drift", "hum", "both"],
)
def test_drift_and_hum_buy_no_error(nuisance, fs):
    muscle = 20 * coloured()
    x = muscle + nuisance
    assert rms(x - round_trip(x, prdn=5)).mean() > 10
    assert rms(x - round_trip(x, local_prdn=5, fs=fs)).max() < 0.08 * 20


@pytest.mark.parametrize("fs", [FS, None])
def test_rest_keeps_its_level_between_bursts(fs):
    x = bursts()
    assert np.abs(rms(round_trip(x, local_prdn=5, fs=fs), 250) / rms(x, 250) - 1)[14:38].max() < 0.2


@pytest.mark.parametrize(
    ("artefact", "most"),
    [(3000 * np.exp(-np.arange(250) / 2), 0.21), (3000 * np.exp(-np.arange(250) / 80), 0.3)],
    ids=["spike", "swing"],
)
def test_an_artefact_buys_little_error_in_its_own_window(artefact, most):
    x = 20 * coloured()
    x[5140:5390] += artefact
    assert rms(x - round_trip(x, local_prdn=5, fs=FS))[10] < most * 20


@pytest.mark.parametrize("fs", [0.01, 1, 30, 128, 1e9])
def test_any_rate_has_windows_long_enough_to_have_a_level(fs):
    x = 100 * coloured(3001)
    assert 3 < prdn(x, round_trip(x, local_prdn=5, fs=fs)) < 5.5


def test_a_rest_that_only_flickers_does_not_make_the_bursts_lossless():
    x = np.rint(bursts(quiet=0.2)).astype(np.int16)
    assert prdn(x, round_trip(x, local_prdn=5, fs=FS)) > 4


@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_missing_and_flat_stretches_and_a_cap_are_respected(scale):
    x = bursts()
    x[700:1900], x[4000:5200] = np.nan, 3
    y = round_trip(x * scale, local_prdn=5, max_error=40 * scale, fs=FS) / scale
    assert np.array_equal(np.isnan(x), np.isnan(y))
    assert 20 < np.nanmax(np.abs(x - y)) <= 40.001
    assert rms(x - y)[8:10].max() < 2.5


def test_every_lead_and_chunk_keeps_the_promise():
    x = np.tile(np.stack([ecg(7200), ecg(7200) // 2 + emg(7200, peak=20)]), 75)
    x += np.random.default_rng(0).integers(-2, 3, x.shape, x.dtype)  # Exact repeats would be smaller without loss.
    y = round_trip(x, local_prdn=8, fs=360, effort="fast")
    for original, decoded in zip(x, y, strict=True):
        assert 0.9 < (rms(original - decoded, 180) / allowed(original, 8, 360)).max() <= 1


def test_the_figure_is_the_least_target_that_holds():
    x = np.tile([10.0, -10.0], 5000) * np.repeat([1, 1, 1, 1, 2], 2000)

    def figures(at, error):
        y = x.copy()
        y[at : at + 500] += error
        reached = distortion(x, y, ChannelInfo(fs=FS))
        return reached.local_prdn, reached.lost

    assert figures(9000, 4) == pytest.approx((20, 0), rel=1e-3)
    assert figures(0, 3) == pytest.approx((15, 0), rel=1e-3), "under a third of the rest, against the bursts"
    assert figures(0, 9) == pytest.approx((90, 5), rel=1e-3)


def warnings_of(x, tmp_path, fs=FS, **target):
    recording = sigfold.Recording([sigfold.Channel(x, label="TA", fs=fs)])
    return " ".join(sigfold.compress(recording, tmp_path / "a.sigf", overwrite=True, jobs=1, **target).warnings)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("target", [{"prdn": 5}, {"prd": 5}, {"bps": 0.4}, {"max_error": 30}], ids=str)
@pytest.mark.parametrize("x", [bursts(), 4 * coloured() + 300 * np.sin(TIME / 3)], ids=["rest", "drift"])
def test_a_target_that_flatters_is_said_to(x, target, tmp_path):
    if "bps" in target and x.std() < 250:
        target = {"bps": 0.12}
    for fs in (FS, None):
        assert "of channel TA" in (said := warnings_of(x, tmp_path, fs, **target))
        assert "--local-prdn" in said


def test_a_target_that_keeps_the_detail_says_nothing(tmp_path):
    assert not warnings_of(bursts(), tmp_path, local_prdn=5)
    assert not warnings_of(bursts(loud=20), tmp_path, prdn=5)


@pytest.mark.parametrize(
    ("slow", "label", "unit", "masked"),
    [(900, "Bip1", "uV", True), (0, "Bip1", "uV", False), (900, "ECG", "uV", False), (900, "Load", "N", False)],
)
def test_emg_under_slow_waves_is_warned_of_with_a_target_that_keeps_it(slow, label, unit, masked, tmp_path):
    muscle = 100 * coloured()
    x = np.rint(muscle + slow * np.sin(2 * np.pi * 7 * TIME)).astype(np.int16)
    recording = sigfold.Recording([sigfold.Channel(x, label=label, unit=unit, fs=FS, gain=1.0)])
    sigfold.compress(recording, tmp_path / "a.sigf")
    (source,) = sigfold.decompress(tmp_path / "a.sigf", tmp_path, to="edf")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        said = [each for each in sigfold.compress(source, local_prdn=5).warnings if "slow waves" in each]
        seen = sigfold.preview(source, tmp_path / "page.html", local_prdn=5)
    assert (len(said), seen.verdict) == ((1, "doubtful") if masked else (0, "kept"))
    if masked:
        advised = float(re.search(r"local_prdn=\) ([\d.]+)", said[0])[1])
        assert 4 < 100 * (x - round_trip(x, local_prdn=advised, fs=FS)).std() / muscle.std() < 6.5
