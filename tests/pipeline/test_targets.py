import numpy as np
import pytest
from recordings import real
from signals import ecg, emg, largest_error, prd, prdn, same_bits

import sigfold

METHODS = ["auto", "jpeg2000", "h264", "hevc", "predict"]


def round_trip(x, **options):
    return sigfold.decode(sigfold.encode(x, **options))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("target", [1, 5])
def test_prdn_ends_within_one_percent_below_its_target(method, target):
    x = emg(20_000, peak=20_000)
    assert 0.99 * target <= prdn(x, round_trip(x, prdn=target, method=method)) <= target


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("peak", [30_000, 2**23 - 9])
def test_targets_past_the_finest_step_of_a_codec_are_reached(method, peak):
    x = emg(8000, peak=peak)
    assert 0.0495 <= prdn(x, round_trip(x, prdn=0.05, method=method)) <= 0.05


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("target", "most"), [({"cf": 80}, 6000), ({"cr": 4}, 7500), ({"bps": 1.8}, 4500)])
def test_a_size_target_counts_every_byte_and_ends_within_one_percent(method, target, most):
    blob = sigfold.encode(emg(20_000), method=method, bits=12, **target)
    assert 0.99 * most <= len(blob) <= most


def test_prd_measures_against_zero_and_warns_when_an_offset_flatters_it():
    x = ecg() + 1024
    with pytest.warns(sigfold.SigfoldWarning, match="offset flatters PRD"):
        y = round_trip(x, prd=0.5)
    assert 0.495 <= prd(x, y) <= 0.5


def test_each_channel_keeps_its_own_promise_however_loud_the_others_are():
    x = emg(12_000, channels=4, peak=30_000) // np.array([[1], [100], [1], [7]], np.int16)
    x[2] = 5
    y = round_trip(x, prdn=5)
    assert same_bits(x[2], y[2])
    reached = prdn(x[[0, 1, 3]], y[[0, 1, 3]])
    assert ((reached <= 5) & (reached >= 4.95)).all()


def test_a_size_target_gives_the_channels_about_the_same_prdn():
    x = np.stack([emg(14_400, peak=30_000), emg(14_400, seed=1, peak=900), 8 * ecg(14_400)])
    reached = prdn(x, round_trip(x, bps=1.5))
    assert reached.max() < 1.15 * reached.min()


def test_auto_stays_lossless_where_that_fits_the_size_and_pads_nothing():
    x = emg()
    assert sigfold.encode(x, bps=15) == sigfold.encode(x)


@pytest.mark.parametrize("method", ["auto", "jpeg2000"])
def test_a_promise_is_for_the_whole_channel_however_many_chunks_it_has(method):
    x = emg(2_500_000)
    x[:1_000_000] //= 30
    assert 4.95 <= prdn(x, round_trip(x, prdn=5, method=method, effort="fast")) <= 5


@pytest.mark.parametrize("method", ["auto", "jpeg2000"])
def test_window_makes_prdn_hold_in_every_window(method):
    x = emg(21_000, peak=500)
    x[5000:5400] *= 40
    x[12_000:14_000] = 3
    plain, windowed = (round_trip(x, prdn=8, fs=1000, window=window, method=method) for window in (None, 2))
    spans = [slice(start, start + 2000) for start in range(0, len(x), 2000) if start != 12_000]
    assert max(prdn(x[span], plain[span]) for span in spans) > 30
    assert max(prdn(x[span], windowed[span]) for span in spans) <= 8
    assert (windowed[12_000:14_000] == 3).all()


@pytest.mark.parametrize("method", METHODS)
def test_max_error_caps_prdn(method):
    x = emg(8000)
    y = round_trip(x, prdn=10, max_error=20, method=method)
    assert largest_error(x, y) <= 20
    assert 1 < prdn(x, y) <= 10


@pytest.mark.parametrize(("x", "bound"), [(emg(), 4), (emg() * np.float32(0.195), 0.5), (emg() / 7, 1e-3)])
def test_coding_again_with_the_same_bound_does_not_drift(x, bound):
    once = round_trip(x, max_error=bound)
    again = round_trip(round_trip(once[100:], max_error=bound)[100:], max_error=bound)
    assert largest_error(x[200:], again) <= bound


def test_a_bound_above_the_standard_deviation_warns():
    with pytest.warns(sigfold.SigfoldWarning, match="above the standard deviation"):
        sigfold.encode(emg() / 1e6, max_error=1)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_floats_whose_squares_overflow_keep_their_promise(scale):
    x = emg() * scale
    assert 4.9 <= prdn(x / scale, round_trip(x, prdn=5) / scale) <= 5


def test_a_saturated_signal_stays_between_its_rails():
    x = np.clip(emg(), -300, 500)
    y = round_trip(x, prdn=10)
    assert (y.min(), y.max()) == (-300, 500)


def test_a_trigger_and_a_counter_beside_a_signal_are_left_alone(tmp_path):
    x = np.stack([emg(), 900 * (np.arange(6000) % 700 == 9), np.arange(6000) % 256])
    recording = sigfold.Recording([sigfold.Channel(row) for row in x])
    stored = sigfold.read(sigfold.compress(recording, tmp_path / "a.sigf", prdn=10).archive)
    for y in (round_trip(x, prdn=10), np.array([channel.samples for channel in stored.channels])):
        assert np.array_equal(x[1:], y[1:])
        assert prdn(x[0], y[0]) > 9


def test_a_short_recording_is_never_larger_than_without_loss():
    x = emg(60, channels=9)
    assert len(sigfold.encode(x, max_error=1)) <= len(sigfold.encode(x)) >= len(sigfold.encode(x, prdn=0.3))


def test_one_spike_does_not_make_a_wide_bound_store_floats_exactly():
    x = np.random.default_rng(0).standard_normal(8000)
    x[500] = 1e12
    assert len(sigfold.encode(x, max_error=1e9)) < 200


def test_a_window_longer_than_any_number_of_samples_is_the_whole_channel():
    assert 4.9 < prdn(emg(), round_trip(emg(), prdn=5, window=1e300, fs=1e300)) <= 5


@pytest.mark.parametrize("path", real("formats/bdf/edfio/short_psg.bdf", "eeg/S001R02.edf"))
def test_one_window_that_is_missed_among_hundreds_does_not_make_a_group_lossless(path, tmp_path):
    loose, tight = (sigfold.compress(path, tmp_path / str(each), prdn=5, window=each) for each in (None, 1))
    assert sum(each.exact for each in tight.channels) <= sum(each.exact for each in loose.channels) + 3


def test_a_channel_named_exact_is_left_alone():
    x = emg(channels=2)
    y = round_trip(x, prdn=10, exact=np.int64(1))
    assert same_bits(x[1], y[1])
    assert prdn(x[0], y[0]) > 9


def test_a_size_that_nothing_fits_names_the_least_that_does():
    with pytest.raises(sigfold.UnreachableTargetError, match=r"allows 7 bytes, and the least .* is \d+"):
        sigfold.encode(emg(), bps=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"prd": 1, "prdn": 1}, "do not combine"),
        ({"cf": 80, "max_error": 1}, "do not combine"),
        ({"cf": 80}, "give bits"),
        ({"cf": 100, "bits": 12}, "below 100"),
        ({"prdn": -1}, "not negative"),
        ({"prdn": float("nan")}, "finite"),
        ({"prdn": "5"}, "finite number"),
        ({"bps": 0}, "above 0"),
        ({"window": 5}, "needs one of them"),
        ({"prdn": 5, "window": 5}, "give fs"),
        ({"effort": "max"}, "fast, normal, best"),
        ({"jobs": 0}, "1 or more"),
        ({"fs": 0}, "above 0"),
        ({"method": "jpeg"}, "jpeg2000"),
        ({"method": "hevc+square"}, "is no method"),
        ({"method": "fixed:size=3+hevc"}, "its options are length"),
        ({"method": "fixed:length=0+hevc"}, "it takes an integer from"),
        ({"exact": 3}, "no channel '3'"),
    ],
)
def test_a_wrong_option_is_refused_with_the_way_out(options, words):
    with pytest.raises(sigfold.SigfoldError, match=words):
        sigfold.encode(emg(), **options)
