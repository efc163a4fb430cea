import numpy as np
import pytest
from hearts import heart
from signals import emg, prdn

import sigfold
from sigfold._native.trellis import inverse_mdct, mdct
from sigfold.contracts import Context
from sigfold.preprocess.beats import Beats
from sigfold.preprocess.spectral import Spectral


@pytest.mark.parametrize("length", [8, 64])
def test_a_column_is_the_mdct_of_the_textbook_under_the_sine_window(length):
    x = np.random.default_rng(0).normal(0, 1, 11 * length)
    n, k = np.arange(2 * length), np.arange(length)[:, None]
    window = np.sin(np.pi * (n + 0.5) / (2 * length))
    cosines = np.sqrt(2 / length) * window * np.cos(np.pi / length * (n + 0.5 - length / 2) * (k + 0.5))
    expected = cosines @ x[7 * length // 2 :][: 2 * length]
    np.testing.assert_allclose(mdct(x.astype(np.float32), length, 0)[:, 4], expected, atol=1e-5)


@pytest.mark.parametrize("taper", range(4))
@pytest.mark.parametrize("length", [8, 32, 4096])
def test_the_transform_keeps_energy_and_is_undone(length, taper):
    x = np.random.default_rng(1).normal(0, 100, 9 * length).astype(np.float32)
    spectrum = mdct(x, length, taper)
    assert np.linalg.norm(spectrum) == pytest.approx(np.linalg.norm(x), rel=1e-5)
    np.testing.assert_allclose(inverse_mdct(spectrum, taper), x, atol=1e-3)


@pytest.mark.parametrize(("peak", "within"), [(2000, 1), (2**23 - 9, 32)])
def test_the_spectral_fold_fits_its_range_and_unfolds_to_within_its_rounding(peak, within):
    block = emg(5003, 1, peak=peak).astype(np.int32)
    fold = Spectral().fold(block, Context(steps=np.array([[3.0]])))
    assert np.abs(fold.matrix).max() < 2**23
    assert Spectral().shape(fold.side, block.shape) == fold.matrix.shape
    assert np.abs(Spectral().unfold(fold.matrix, fold.side, block.shape) - block).max() <= within


def test_steady_tones_get_long_segments_and_clicks_short_ones():
    time = np.arange(40_000)
    tones, clicks = 900 * (np.sin(0.3 * time) + np.sin(0.34 * time)), 9000 * (time % 701 == 0)
    context = Context(steps=np.array([[10.0]]))
    assert len(Spectral().fold(tones.astype(np.int32)[None], context).matrix) >= 1024
    assert len(Spectral().fold(clicks.astype(np.int32)[None], context).matrix) <= 16
    assert len(Spectral(length=128).fold(clicks.astype(np.int32)[None], context).matrix) == 128


def test_the_options_of_the_fused_coder_are_refused_before_another_codec():
    with pytest.raises(sigfold.SigfoldError, match=r"only in spectral\+trellis"):
        sigfold.encode(emg(), prdn=5, method="spectral:beats=on+jpeg2000")


@pytest.mark.parametrize("fs", [360, None])
def test_beats_puts_every_r_wave_in_the_same_row(fs):
    x, truth = heart(30)
    fold = Beats().fold(x.astype(np.int32)[None], Context(fs=fs))
    whole = fold.matrix[:, fold.matrix.max(axis=0) > 150]
    assert whole.shape[1] == len(truth)
    assert np.ptp(whole[:, 1:].argmax(axis=0)) <= 6


def with_a_gap():
    x = heart(60, ectopic=0.2)[0]
    x[3000:9000] = 7
    return x


@pytest.mark.parametrize("x", [heart(20)[0], with_a_gap(), heart(20, 2000, paced=True)[0], emg(), emg(3)])
def test_beats_unfolds_exactly(x):
    block = x.astype(np.int32)[None]
    fold = Beats().fold(block, Context())
    assert Beats().shape(fold.side, block.shape) == fold.matrix.shape
    assert fold.matrix.size < 1.5 * x.size + 2
    assert np.array_equal(Beats().unfold(fold.matrix, fold.side, block.shape), block)


def test_beats_falls_back_to_a_square_where_there_are_none():
    assert Beats().fold(emg(6400, 1).astype(np.int32), Context(fs=2000)).matrix.shape == (80, 80)


@pytest.mark.parametrize("side", [b"\x05\x00", b"\xff\xff\x03\x01", b"\x01\xe8\x07", b"\x63\x84\x07\xff", b"\x80"])
def test_beats_that_do_not_add_up_are_refused(side):
    with pytest.raises(sigfold.CorruptArchiveError):
        Beats().shape(side, (1, 1000))


@pytest.mark.parametrize(
    ("x", "ours", "plain"),
    [
        (heart(60)[0], "beats+jpeg2000", "square+jpeg2000"),
        (heart(60)[0], "beats+trellis", "square+trellis"),
        (emg(20_000), "spectral+jpeg2000", "square+jpeg2000"),
        (emg(20_000), "spectral+variance+trellis", "square+jpeg2000"),
    ],
)
def test_a_fold_that_suits_the_signal_gives_a_smaller_archive(x, ours, plain):
    blob = sigfold.encode(x, prdn=6, method=ours)
    assert 5.9 < prdn(x, sigfold.decode(blob)) <= 6
    assert len(blob) < 0.95 * len(sigfold.encode(x, prdn=6, method=plain))
