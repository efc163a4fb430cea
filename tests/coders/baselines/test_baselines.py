"""The published coders do what their papers say."""

import contextlib
import math

import numpy as np
import pytest
import pywt
from recordings import DATA, needs_recordings, real
from scipy.fft import dctn, idctn
from scipy.signal import lfilter
from signals import ecg, emg, prd

import sigfold
from sigfold.codecs.baselines.dct2d import Dct2d
from sigfold.contracts import Context
from sigfold.pipeline.methods.method import Method

pytestmark = pytest.mark.filterwarnings("ignore::sigfold.SigfoldWarning")

BATISTA = [f"dct-rdopt:coder={coder}" for coder in ("a1", "a2", "a3", "gr1", "gr2")]
STEPPED = ["dct-rdopt", "wavelet-rle", "dpcm", "multipulse", "celp", "dct-alloc", "dwt-alloc", "dct2d"]
# Cavalcante and Silva, Table I.
FRAME_BITS = {
    "2lp-da-df10": 244,
    "2lp-df10": 198,
    "2lp-df10-df10": 358,
    "1lp-da-df10": 231,
    "1lp-df10": 187,
    "1lp-df10-df4": 275,
    "1lp-df10-df10": 347,
    "1lp-df4-df4": 203,
}
MODES = [f"acelp:mode={mode}" for mode in FRAME_BITS]


def coded(method, x, step=1.0):
    """A coder's own stream, and what it decodes to."""
    coder, block = Method.parse(method).coder(), np.array([x], np.int32)
    data = coder.prepare(block, Context(fs=360)).encode(np.array([[step]], float)).data
    return data, coder.decode(data, block.shape)[0]


def reached(x, method, **keywords):
    return prd(x, sigfold.decode(sigfold.encode(x, method=method, **keywords)))


@pytest.mark.parametrize("method", STEPPED)
def test_a_coarser_step_gives_fewer_bytes_and_more_error(method):
    x = emg(4000)
    trials = [coded(method, x, step) for step in (20, 60, 180, 540, 1620)]
    assert (np.diff([len(data) for data, _ in trials]) < 0).all()
    assert (np.diff([prd(x, y) for _, y in trials]) > 0).all()


@pytest.mark.parametrize("target", [8, 30])
@pytest.mark.parametrize("method", STEPPED)
def test_the_knob_is_fine_enough_to_end_near_the_target(method, target):
    assert 0.97 * target <= reached(emg(8000), method, prd=target) <= target


@pytest.mark.parametrize("method", [*BATISTA, "wavelet-rle", "dpcm", "multipulse", "dct-alloc", "dwt-alloc", "dct2d"])
def test_the_finest_step_leaves_next_to_nothing_of_full_scale_signals(method):
    top = 2**23 - 1
    noise = np.random.default_rng(0).integers(-top, top, 333)
    for x in (noise, np.resize([top, -top], 333), top * np.sin(np.arange(333) / 9), top * np.eye(333)[100]):
        assert np.abs(coded(method, x, 1e-3)[1] - x.astype(int)).max() <= 1


@pytest.mark.parametrize("method", [*BATISTA, *STEPPED[1:], MODES[0], MODES[3], MODES[7]])
def test_any_cut_or_flipped_bit_decodes_to_the_right_shape_or_is_refused(method):
    coder, data = Method.parse(method).coder(), coded(method, emg(170), 300)[0]
    whole = int.from_bytes(data)
    flipped = [(whole ^ 1 << bit).to_bytes(len(data)) for bit in range(8 * len(data))]
    for damaged in [*flipped, *(data[:size] for size in range(len(data)))]:
        with contextlib.suppress(sigfold.CorruptArchiveError):
            assert coder.decode(damaged, (1, 170)).shape == (1, 170)


@pytest.mark.parametrize("method", ["dct-rdopt", *STEPPED[1:-1], "acelp"])
def test_a_stream_of_plain_bits_is_refused_if_it_is_too_short_or_too_long(method):
    coder, data = Method.parse(method).coder(), coded(method, emg(500), 50)[0]
    for damaged, words in ((data[:-1], "ends too soon"), (data + b"\0", "goes on")):
        with pytest.raises(sigfold.CorruptArchiveError, match=words):
            coder.decode(damaged, (1, 500))


def test_batistas_five_coders_differ_only_in_size_and_rank_as_in_the_thesis():
    streams, decoded = zip(*(coded(method, ecg(21600), 8) for method in BATISTA), strict=True)
    assert all(np.array_equal(decoded[0], each) for each in decoded)
    a1, a2, a3, gr1, gr2 = map(len, streams)
    assert a1 > max(a2, a3) >= min(a2, a3) > gr2 < gr1


@pytest.mark.parametrize("block", [4, 50, 512])
def test_batistas_coder_takes_other_block_lengths(block):
    assert 4.5 < reached(ecg(), f"dct-rdopt:block={block}", prd=5) <= 5


def test_dct2d_rounds_the_dct_of_each_block_to_one_step():
    matrix, codec = emg(37 * 21).reshape(37, 21).astype(np.int32), Dct2d()
    expected = np.zeros(matrix.shape)
    for tile in (np.s_[row : row + 16, column : column + 16] for row in (0, 16, 32) for column in (0, 16)):
        expected[tile] = idctn(np.floor(dctn(matrix[tile], norm="ortho") / 64 + 0.5) * 64, norm="ortho")
    decoded = codec.decode(codec.prepare(matrix, Context()).encode(64).data, matrix.shape)
    assert np.abs(decoded - expected).max() < 0.5 + 1e-6


@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize(("formula", "scale", "millivolts"), [("sqtwolog", 0.07, 0.2602), ("minimaxi", 0.118, 0.2615)])
def test_a_scale_gives_the_threshold_that_ballesteros_reports(formula, scale, millivolts, rule):
    x = emg(1000, peak=26000)
    threshold = millivolts / 2.6 * np.abs(x).max()
    approximation, *details = pywt.wavedec(x, "sym6", "periodization", 3)
    y = coded(f"wavelet-rle:threshold={formula}:rule={rule}:scale={scale}", x)[1]
    expected = np.concatenate([approximation, *(pywt.threshold(each, threshold, rule) for each in details)])
    assert np.abs(np.concatenate(pywt.wavedec(y, "sym6", "periodization", 3)) - expected).max() < threshold / 8 + 3


def test_dpcm_earns_the_prediction_gain_of_an_autoregressive_signal():
    innovation = 100 * np.random.default_rng(0).standard_normal(6400)
    x = lfilter([1], [1, -1.8, 0.9], innovation)
    coloured, white = (len(coded("dpcm", each, 10)[0]) for each in (x, innovation))
    assert x.std() > 6 * innovation.std()
    assert coloured < 1.05 * white


def test_multipulse_codes_a_filtered_pulse_train_for_far_less_than_dpcm():
    rng = np.random.default_rng(0)
    x = np.rint(lfilter([1], [1, -1.2, 0.6], rng.normal(0, 2000, 6400) * (rng.random(6400) < 0.03)))
    pulses, words = (len(sigfold.encode(x.astype(int), method=each, prd=10)) for each in ("multipulse", "dpcm"))
    assert pulses < 0.6 * words


@pytest.mark.parametrize(("mode", "bits"), FRAME_BITS.items())
def test_each_acelp_mode_spends_its_budget_to_the_bit(mode, bits):
    for frames in (1, 8):
        assert len(coded(f"acelp:mode={mode}", emg(160 * frames))[0]) == 1 + math.ceil(frames * bits / 8)
    x = emg(160 * 300)
    archive = sigfold.encode(x, method=f"acelp:mode={mode}", prd=35, fs=2000, bits=12)
    assert 0 < len(archive) - 300 * bits / 8 <= 64


def test_a_named_acelp_mode_keeps_its_rate_and_refuses_a_target_that_it_misses():
    x, method = emg(3200), "acelp:mode=1lp-df10"
    assert prd(x, coded(method, x)[1]) == pytest.approx(reached(x, method, prd=90), rel=0.1)
    assert reached(x, method, prd=90) == reached(x, method, bps=3)
    for target in ({"prd": 1}, {"bps": 1.1}, {"max_error": 100}, {}):
        with pytest.raises(sigfold.UnreachableTargetError):
            sigfold.encode(x, method=method, **target)


def test_with_no_mode_named_acelp_takes_the_best_that_meets_the_target():
    x = emg(3200)
    archives = [sigfold.encode(x, method=method, prd=99) for method in MODES]
    sizes, prds = np.array([(len(each), prd(x, sigfold.decode(each))) for each in archives]).T
    limit = float(np.median(prds))
    assert abs(len(sigfold.encode(x, method="acelp", prd=limit)) - sizes[prds <= limit].min()) <= 8
    assert reached(x, "acelp", bps=2) == pytest.approx(prds[8 * sizes <= 2 * x.size].min(), rel=0.02)


def test_the_adaptive_codebook_pays_on_a_periodic_signal():
    x = np.tile(emg(57), 56)
    assert prd(x, coded(MODES[0], x)[1]) < 0.6 * prd(x, coded(MODES[1], x)[1])


@pytest.mark.parametrize("method", MODES)
def test_acelp_catches_a_burst_after_digital_silence(method):
    x = np.r_[np.zeros(1600, int), emg(480)]
    assert prd(x, coded(method, x)[1]) < 45


def test_vector_kernels_do_not_change_acelps_bytes(monkeypatch):
    fast = coded(MODES[5], emg(3200))[0]
    monkeypatch.setenv("SIGFOLD_SIMD", "0")
    assert coded(MODES[5], emg(3200))[0] == fast


@pytest.mark.slow
@needs_recordings
def test_dct_rdopt_is_within_5_percent_of_table_7_1():
    """At PRD 2.5. scripts/reproduce/batista.py rebuilds the other three rows."""
    target, means = 2.5, (9.3, 10.3, 10.4, 11.3)
    records = map(sigfold.read, sorted(DATA.glob("mitdb/*.hea")))
    leads = [channel.samples[:43200].astype(np.int32) - 1024 for record in records for channel in record.channels]
    sizes = np.array([[len(sigfold.encode(x, method=each, prd=target, fs=360)) for each in BATISTA[1:]] for x in leads])
    assert len(leads) == 96
    assert (43200 * 11 / 8 / sizes).mean(axis=0) == pytest.approx(means, rel=0.05)


@pytest.mark.slow
@needs_recordings
@pytest.mark.parametrize("mode", FRAME_BITS)
def test_acelp_stays_under_prd_35_on_surface_emg(mode):
    signals = [sigfold.read(path).channels[0].samples for path in DATA.glob("emg-2k/*.hea")]
    prds = [prd(x, coded(f"acelp:mode={mode}", x)[1]) for x in signals]
    assert max(prds) < 35
    # The paper's 18.7 for 2lp-df10 is beyond these recordings: see docs/baselines.md.
    assert np.mean(prds) <= {"2lp-da-df10": 23.0, "2lp-df10-df10": 13.0}.get(mode, 35)


@pytest.mark.slow
@pytest.mark.parametrize("path", real("emg-2k/*.hea"))
def test_every_coder_with_a_knob_reaches_prd_30_on_surface_emg(path):
    x = sigfold.read(path).channels[0].samples
    for method in STEPPED:
        assert 29 < reached(x, method, prd=30) <= 30, method
