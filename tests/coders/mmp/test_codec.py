"""The encoder: its options, its searches, and its help to the target search."""

import math

import numpy as np
import pytest
from coders.mmp.cases import ABLATIONS, BIO, THESIS, folded, spelled, squared_error
from recordings import DATA, needs_recordings
from signals import emg, largest_error, prd, prdn

import sigfold
from sigfold._native import mmp as native
from sigfold.codecs.mmp.codec import Mmp, MmpBio
from sigfold.contracts import Context
from sigfold.pipeline.methods.method import Method


def encoded(matrix, step, effort="normal", **options):
    return Mmp(**options).prepare(matrix, Context(effort=effort)).encode(step)


def cost(matrix, step, data, decoded):
    """J = D + λR."""
    return squared_error(matrix, decoded) + step**2 * math.log(2) / 6 * 8 * len(data)


@pytest.mark.parametrize("options", [{}, *ABLATIONS, THESIS, BIO], ids=spelled)
def test_a_step_of_zero_is_lossless_at_full_scale(options):
    matrix = np.random.default_rng(0).choice([-(2**23), -77, 0, 1, 12345, 2**23 - 1], (21, 19)).astype(np.int32)
    assert np.array_equal(Mmp(**options).decode(encoded(matrix, 0.0, "fast", **options).data, matrix.shape), matrix)


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (70, 1), (2, 3), (15, 17), (33, 31), (130, 5)])
@pytest.mark.parametrize("step", [0.0, 1e-300, 1.3, 40.0, 1e300, math.inf])
def test_any_shape_and_step_decode_to_what_the_encoder_promised(shape, step):
    matrix = folded(*shape)
    coded = encoded(matrix, step, "fast")
    assert np.array_equal(Mmp().decode(coded.data, shape), coded.decoded)
    assert squared_error(matrix, coded.decoded) <= matrix.size * min(step, 1e9) ** 2 / 4


@pytest.mark.parametrize("options", [{}, THESIS, {"block": 32}, {"dimensions": 1}], ids=spelled)
def test_vector_and_portable_kernels_write_and_read_the_same(options, monkeypatch):
    matrix = folded(64, 32)
    vector = encoded(matrix, 60.0, **options)
    monkeypatch.setenv("SIGFOLD_SIMD", "0")
    assert encoded(matrix, 60.0, **options).data == vector.data
    assert np.array_equal(Mmp(**options).decode(vector.data, matrix.shape), vector.decoded)


def test_every_option_changes_the_stream():
    matrix = folded(64, 64)
    streams = {encoded(matrix, 100.0, "fast", **options).data for options in [{}, *ABLATIONS]}
    assert len(streams) == 1 + len(ABLATIONS)


@pytest.mark.parametrize(
    ("options", "shape"),
    [({}, (8, 36)), (THESIS, (4, 40)), ({"prediction": "none"}, (32, 48)), ({"dimensions": 1}, (64, 30))],
)
def test_the_bounds_and_the_index_lose_nothing_to_the_exhaustive_search(options, shape):
    matrix = folded(*shape, peak=200)
    fast, plain = (native.encode(matrix, 25.0, Mmp(**options), search)[0] for search in ("bounded", "exhaustive"))
    assert fast == plain


def test_mmp_bio_is_the_thesis_settings_on_segments_of_32():
    assert (MmpBio().settings, MmpBio("distance").settings) == (Mmp(**BIO), Mmp(**THESIS, smallest=2))
    assert str(Method.parse("mmp-bio")) == "fixed:length=32+mmp-bio"


def test_a_scale_that_the_search_gives_up_leaves_a_stream_that_still_decodes():
    matrix = folded(32, 256)
    coded = MmpBio().prepare(matrix, Context(effort="fast")).encode(40.0)
    assert np.array_equal(MmpBio().decode(coded.data, matrix.shape), coded.decoded)


def test_more_effort_gives_a_lower_cost():
    matrix = folded(32, 256)
    fast, best = (cost(matrix, 80.0, *native.encode(matrix, 80.0, Mmp(), effort)[:2]) for effort in ("fast", "best"))
    assert best < fast


def test_a_repeated_stretch_costs_a_fraction_of_its_first_time():
    once = np.random.default_rng(0).integers(-50, 50, (32, 16), np.int32)
    sizes = [len(encoded(np.tile(once, (1, count)), 0.0, prediction="none", rationing=False).data) for count in (1, 9)]
    assert sizes[1] < 1.5 * sizes[0]


def test_smoothing_lowers_the_error_of_a_band_limited_signal():
    matrix = folded(32, 256)
    on, off = (squared_error(matrix, encoded(matrix, 30.0, "fast", smoothing=each).decoded) for each in (True, False))
    assert on < 0.9 * off


def test_near_steps_share_their_first_blocks_and_move_the_right_way():
    matrix = folded(32, 512)
    encoder = Mmp(smoothing=False).prepare(matrix, Context(effort="fast"))
    base, finer, coarser = (encoder.encode(step) for step in (30.0, 29.1, 30.9))
    assert np.array_equal(base.decoded[:16], finer.decoded[:16])
    assert len(finer.data) > len(base.data) > len(coarser.data)
    assert squared_error(matrix, finer.decoded) < squared_error(matrix, coarser.decoded)
    assert np.array_equal(Mmp(smoothing=False).decode(finer.data, matrix.shape), finer.decoded)
    assert encoder.encode(30.0).data == base.data


@pytest.mark.parametrize("shape", [(32, 1500), (220, 220), (3, 9000)])
def test_an_estimate_comes_near_the_real_size_and_error(shape):
    matrix = folded(*shape)
    encoder = Mmp().prepare(matrix, Context(effort="fast"))
    estimate, coded = encoder.estimate(45.0), encoder.encode(45.0)
    assert estimate.size == pytest.approx(len(coded.data), rel=0.2)
    assert estimate.errors.sum() == pytest.approx(squared_error(matrix, coded.decoded), rel=0.3)


@pytest.mark.parametrize("method", ["mmp", "similarity+percent-difference+mmp", "mmp:dimensions=1", "mmp-bio"])
def test_targets_are_kept_and_met_closely(method):
    x = emg(12000)
    assert 4.95 <= prdn(x, sigfold.decode(sigfold.encode(x, prdn=5, method=method, effort="fast"))) <= 5
    assert 0.99 * 3000 <= len(sigfold.encode(x, bps=2, method=method, effort="fast")) <= 3000
    assert largest_error(x, sigfold.decode(sigfold.encode(x, max_error=4, method=method, effort="fast"))) <= 4


def test_values_beyond_24_bits_and_negative_steps_are_refused():
    with pytest.raises(ValueError, match="24 bits"):
        encoded(np.array([[0, 2**23]], np.int32), 1.0)
    with pytest.raises(ValueError, match="negative"):
        encoded(folded(4, 4), math.nan)


@pytest.mark.slow
@needs_recordings
def test_on_raw_emg_at_1_8_bits_the_prd_is_at_most_nine_tenths_of_jpeg2000s():
    channels = [sigfold.read(path).channels[0] for path in sorted(DATA.glob("emg-raw/*.hea"))[::3]]
    signals = [channel.samples.astype(np.int32) - round(channel.baseline) for channel in channels]
    ours, theirs = (
        np.mean([prd(x, sigfold.decode(sigfold.encode(x, bps=1.8, method=method))) for x in signals])
        for method in ("mmp", "square+jpeg2000")
    )
    assert ours <= 0.9 * theirs
