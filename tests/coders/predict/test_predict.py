import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from scipy.signal import lfilter
from signals import ecg, emg, largest_error, same_bits

import sigfold
from sigfold.codecs.predict.coder import Predict, Predict2
from sigfold.contracts import Context
from sigfold.pipeline.container.reader import ArchiveReader

EFFORTS = ["fast", "normal", "best"]
DTYPES = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]
quick = settings(max_examples=25, deadline=None, derandomize=True)


def coder(effort):
    return Predict() if effort == "best" else Predict2()


def coded(x, effort="normal"):
    """The coder's own stream, after checking that it decodes."""
    block = np.ascontiguousarray(np.atleast_2d(x), np.int32)
    data = coder(effort).prepare(block, Context(effort=effort)).encode(np.zeros((len(block), 1))).data
    assert np.array_equal(coder(effort).decode(data, block.shape), block)
    return data


def bits(x, effort="normal"):
    return 8 * len(coded(x, effort)) / np.size(x)


def noise(length, deviation, seed=0):
    return np.random.default_rng(seed).normal(0, deviation, length)


def gaussian_entropy(deviation):
    return np.log2(deviation * np.sqrt(2 * np.pi * np.e))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("dtype", DTYPES)
@quick
@given(data=st.data(), effort=st.sampled_from(EFFORTS))
def test_any_array_comes_back_bit_for_bit(dtype, data, effort):
    x = data.draw(arrays.arrays(dtype, st.tuples(st.integers(1, 3), st.integers(0, 120))))
    assert same_bits(sigfold.decode(sigfold.encode(x, effort=effort, axis=1, jobs=1)), x)


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_every_pattern_of_bits_in_a_float_survives(dtype):
    x = np.frombuffer(np.random.default_rng(0).bytes(24000), dtype)
    assert same_bits(sigfold.decode(sigfold.encode(x)), x)


@pytest.mark.parametrize("depth", [8, 16, 24, 32])
@quick
@given(data=st.data(), effort=st.sampled_from(EFFORTS))
def test_swings_between_the_extremes_come_back(depth, data, effort):
    top = (1 << depth - 1) - 1
    levels = st.sampled_from([-top - 1, -top, -1, 0, 1, top - 1, top])
    runs = data.draw(st.lists(st.tuples(levels, st.integers(1, 60)), min_size=1, max_size=40))
    row = np.repeat(*zip(*runs, strict=True))
    x = np.array([row, -1 - row, row[::-1]], np.int32)
    coded(x, effort)
    assert same_bits(sigfold.decode(sigfold.encode(x, effort=effort, axis=1, jobs=1)), x)


@pytest.mark.filterwarnings("ignore::sigfold.SigfoldWarning")
@pytest.mark.parametrize("dtype", ["i1", "u2", "i4", "f4", "f8"])
@quick
@given(data=st.data(), bound=st.sampled_from([0.3, 1, 2.5, 16, 1000]))
def test_a_bound_holds_for_every_sample_and_a_second_generation_does_not_drift(dtype, data, bound):
    elements = {"allow_nan": False, "allow_infinity": False} if dtype[0] == "f" else None
    x = data.draw(arrays.arrays(dtype, st.integers(1, 100), elements=elements))
    y = x
    for _ in range(2):
        y = sigfold.decode(sigfold.encode(y, max_error=bound, jobs=1))
        assert largest_error(x, y) <= bound


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("dtype", DTYPES)
def test_incompressible_input_grows_by_under_one_percent_and_the_container(dtype, effort):
    x = np.frombuffer(np.random.default_rng(1).bytes(8000), dtype)
    assert len(sigfold.encode(x, effort=effort)) <= 1.01 * x.nbytes + 40


@pytest.mark.parametrize(("effort", "excess"), [("fast", 0.13), ("normal", 0.06), ("best", 0.05)])
@pytest.mark.parametrize("deviation", [2, 300, 1e6])
def test_a_resonance_costs_the_entropy_of_the_noise_that_drives_it(effort, excess, deviation):
    x, drive = [0, 0], noise(20000, deviation)
    for value in drive:
        x.append(round(1.6 * x[-1] - 0.9 * x[-2] + value))
    assert bits(x, effort) < gaussian_entropy(np.hypot(deviation, 0.29)) + excess


@pytest.mark.parametrize("effort", EFFORTS)
def test_a_derived_lead_costs_almost_nothing(effort):
    first, second = ecg(5000), ecg(5000, seed=1)
    assert len(coded([first, second, second - first], effort)) - len(coded([first, second], effort)) < 5000 * 0.1 / 8


@pytest.mark.parametrize("effort", ["fast", "normal"])
def test_a_source_that_distant_channels_share_is_paid_for_once(effort):
    shared = np.rint(noise(4000, 200))
    rows = [shared, *(np.rint(noise(4000, 2, seed)) for seed in range(1, 21)), shared + np.rint(noise(4000, 2, 21))]
    assert bits(rows, effort) < (gaussian_entropy(200) + 21 * gaussian_entropy(2)) / 22 + 0.2


@pytest.mark.parametrize(("effort", "excess"), [("normal", 0.6), ("best", 0.4)])
def test_beats_that_come_again_cost_little_more_than_their_noise(effort, excess):
    rng = np.random.default_rng(0)
    beat = np.concatenate([np.zeros(100), rng.normal(0, 150, 30)])
    x = np.concatenate([np.pad(beat, (0, rest)) for rest in rng.integers(120, 180, 100)])
    # Unforeseen, the 30 loud samples of each beat would add 0.67 bits a sample.
    assert bits(np.rint(x + noise(len(x), 2)), effort) < gaussian_entropy(2) + excess


@pytest.mark.parametrize("effort", ["fast", "normal"])
def test_codes_that_never_occur_cost_almost_nothing(effort):
    k = emg(20000, peak=200).astype(np.int32)
    assert len(coded(np.rint(k * 16.7), effort)) < 1.02 * len(coded(k, effort))


@pytest.mark.parametrize(("effort", "rounding"), [("fast", 1.5), ("normal", 1.1)])
def test_a_coarse_converter_behind_a_high_pass_filter_costs_its_codes_and_the_rounding(effort, rounding):
    k = emg(20000, peak=200) + np.rint(30 * np.sin(np.arange(20000) / 900))
    assert bits(np.rint(lfilter([61.8, -61.8], [1, -0.998], k)), effort) < bits(k, effort) + rounding


def test_integers_that_step_by_twelve_cost_what_their_steps_do():
    k = emg().astype(np.int32)
    assert len(sigfold.encode(12 * k + 5)) <= len(sigfold.encode(k)) + 4


def test_a_converter_that_favours_odd_codes_is_found_out():
    x = np.rint(noise(20000, 20)).astype(int)
    x |= np.random.default_rng(1).random(len(x)) < 0.8
    # One code in ten is even, and the entropy of that choice is 0.47 bits.
    assert bits(x) < gaussian_entropy(20) - 1 + 0.47 + 0.05


@pytest.mark.parametrize("effort", ["fast", "normal"])
@pytest.mark.parametrize(
    "x",
    [
        pytest.param(np.arange(50000) % 256, id="counter"),
        pytest.param(np.arange(50000) * 40000 - 10**9, id="clock"),
        pytest.param((np.arange(50000) % 4999 < 3) * 65280 + (np.arange(50000) > 31000), id="trigger"),
        pytest.param(np.tile(np.rint(noise(100, 1000)), 500), id="calibration"),
    ],
)
def test_counters_triggers_and_repeats_take_a_few_hundred_bytes(x, effort):
    assert len(coded(x, effort)) < 300


@pytest.mark.parametrize("effort", EFFORTS)
def test_held_samples_cost_what_the_slower_signal_does(effort):
    x = emg()
    assert len(coded(np.repeat(x, 4), effort)) < 1.035 * len(coded(x, effort))


def test_a_constant_stretch_costs_almost_nothing():
    x = emg()
    assert len(coded(np.insert(x, 3000, np.full(30000, x[3000])))) < len(coded(x)) + 30000 * 0.04 / 8


@pytest.mark.parametrize(("effort", "excess"), [("fast", 0.45), ("normal", 0.3)])
def test_a_few_jumps_do_not_spoil_the_filters_of_smooth_channels(effort, excess):
    kernel = np.sinc(np.arange(-100, 101) / 6) * np.hanning(201)
    x = np.rint([np.convolve(noise(20000, 800, seed) + noise(20000, 800, 9), kernel, "same") for seed in range(3)])
    jumps = 6000 * (np.arange(20000) // 3001 % 2)
    assert bits(x + jumps, effort) < bits(x, effort) + excess


@pytest.mark.parametrize(("effort", "factor"), [("normal", 1.35), ("best", 1.06)])
def test_rare_events_cost_about_their_entropy(effort, factor):
    x = np.random.default_rng(0).random(40000) < 0.02
    share = x.mean()
    assert bits(x, effort) < -factor * (share * np.log2(share) + (1 - share) * np.log2(1 - share))


@quick
@given(x=arrays.arrays("i2", st.tuples(st.integers(1, 3), st.integers(1, 400))), smooth=st.booleans())
def test_normal_is_never_larger_than_fast(x, smooth):
    x = x.cumsum(axis=1) if smooth else x
    assert len(coded(x, "normal")) <= len(coded(x, "fast"))


@pytest.mark.parametrize(
    ("options", "revision"),
    [({}, 2), ({"effort": "fast", "max_error": 4}, 2), ({"max_error": 4}, 1), ({"effort": "best"}, 1)],
)
@pytest.mark.parametrize("method", ["auto", "predict"])
def test_the_first_revision_is_written_where_size_comes_before_speed(method, options, revision):
    archive = sigfold.encode(emg(), method=method, **options)
    (group,) = ArchiveReader(io.BytesIO(archive)).manifest.groups
    assert group.method.parts[0].entry.revision == revision


@pytest.mark.parametrize("effort", EFFORTS)
def test_the_portable_kernels_write_the_same_bytes(effort, monkeypatch):
    x = np.vstack([emg(9000, 3), ecg(9000)])
    vector = coded(x, effort)
    monkeypatch.setenv("SIGFOLD_SIMD", "0")
    assert coded(x, effort) == vector


@pytest.mark.parametrize("effort", ["fast", "normal"])
def test_a_damaged_stream_is_refused_or_decodes_to_its_shape(effort):
    data = coded(emg(100, 2), effort)
    cuts = [data[:length] for length in range(len(data))]
    flips = [
        data[: at // 8] + bytes([data[at // 8] ^ 1 << at % 8]) + data[at // 8 + 1 :] for at in range(8 * len(data))
    ]
    refused = 0
    for damaged in cuts + flips:
        try:
            assert coder(effort).decode(damaged, (2, 100)).shape == (2, 100)
        except sigfold.CorruptArchiveError:
            refused += 1
    assert refused


@pytest.mark.parametrize("shape", [(0, 5), (1, 0), (257, 1), (2, 1 << 40)])
@pytest.mark.parametrize("effort", ["normal", "best"])
def test_an_impossible_shape_is_refused_before_anything_is_allocated(shape, effort):
    with pytest.raises(sigfold.CorruptArchiveError, match="shape"):
        coder(effort).decode(b"", shape)


def test_a_flicker_far_finer_than_the_usual_step_is_not_taken_for_a_constant():
    rng = np.random.default_rng(0)
    codes = 1000 * np.flatnonzero(rng.random(900) < 0.4)
    x = codes[np.searchsorted(codes, 1000 * (450 + 400 * np.sin(np.arange(20_000) / 20)))].astype(np.int32)
    x[5000:5500] = x[4999] + rng.integers(0, 2, 500)
    assert np.array_equal(sigfold.decode(sigfold.encode(x)), x)
