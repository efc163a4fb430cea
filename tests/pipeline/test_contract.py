"""What holds for every segmenter, ordering and codec in the registry, on awkward signals."""

import contextlib

import numpy as np
import pytest
from signals import emg, largest_error, prdn, same_bits

import sigfold
from sigfold.contracts import Context
from sigfold.pipeline.methods import registry
from sigfold.pipeline.methods.method import Method

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::sigfold.SigfoldWarning")

SPELLINGS = {"segmenter": "{}+jpeg2000", "ordering": "square+{}+jpeg2000", "codec": "{}", "coder": "{}"}
NAMED = [SPELLINGS[entry.kind].format(entry.name) for entry in registry.entries() if entry.id != registry.PLUGIN_ID]
# VVC starts a program for every picture.
METHODS = ["auto", *(pytest.param(each, marks=pytest.mark.slow) if each == "vvc" else each for each in NAMED)]
NEVER_EXACT = ("multipulse", "celp", "acelp")


def awkward():
    rng, smooth = np.random.default_rng(1), emg(1009)
    yield "empty", smooth[:0]
    yield "one sample", smooth[:1]
    yield "two samples", np.array([3, -900], np.int16)
    yield "seven samples", smooth[500:507]
    yield "constant", np.full(300, -7, np.int16)
    yield "prime length", smooth
    yield "one spike", np.where(np.arange(257) == 100, 30000, 0).astype(np.int16)
    yield "a dead channel", np.stack([smooth[:331], np.zeros(331, np.int16), smooth[331:662] // 50])
    yield "24 bits", emg(521, peak=2**23 - 9)
    for dtype in (np.int8, np.uint8, np.int16, np.uint16, np.int32, np.uint32, np.int64, np.uint64):
        limits = np.iinfo(dtype)
        noise = rng.integers(limits.min, limits.max, 211, dtype, endpoint=True)
        noise[:8] = np.array([limits.min, limits.max] * 4, dtype)
        yield f"full-scale {dtype.__name__}", noise
    for dtype in (np.float16, np.float32, np.float64):
        yield dtype.__name__, (smooth[:401] * np.pi / 1000 + rng.standard_normal(401) / 999).astype(dtype)
    holes = smooth[:401] * np.float32(0.195)
    holes[[0, 7, 8, 200, 400]] = [np.nan, np.inf, -np.inf, -0.0, np.nan]
    yield "NaN", holes
    yield "only NaN", np.full(50, np.nan)


def is_exact(method):
    return method not in NEVER_EXACT


@pytest.mark.parametrize("method", METHODS)
def test_with_no_target_every_bit_comes_back_or_the_method_refuses(method):
    for name, x in awkward():
        if is_exact(method):
            assert same_bits(x, sigfold.decode(sigfold.encode(x, method=method))), name
        else:
            with pytest.raises(sigfold.UnreachableTargetError, match="cannot be lossless"):
                sigfold.encode(x, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_prdn_holds_on_every_channel_and_missing_samples_stay_as_they_are(method):
    for name, x in awkward():
        try:
            y = sigfold.decode(sigfold.encode(x, method=method, prdn=30))
        except sigfold.UnreachableTargetError:
            assert not is_exact(method), name
            continue
        assert (y.shape, y.dtype) == (x.shape, x.dtype), name
        for before, after in zip(np.atleast_2d(x), np.atleast_2d(y), strict=True):
            there = np.isfinite(before)
            assert same_bits(before[~there], after[~there]), name
            if len(np.unique(before[there])) > 1:
                assert prdn(before[there], after[there]) <= 30, name
            else:
                assert same_bits(before, after), name


@pytest.mark.parametrize("method", METHODS)
def test_max_error_holds_for_every_sample_or_the_method_refuses(method):
    for name, x in awkward():
        bound, there = 0.01 if x.dtype.kind == "f" else 3, np.isfinite(x)
        if is_exact(method):
            y = sigfold.decode(sigfold.encode(x, method=method, max_error=bound))
            assert largest_error(x[there], y[there]) <= bound, name
            assert same_bits(x[~there], y[~there]), name
        else:
            with pytest.raises(sigfold.UnreachableTargetError, match="cannot bound"):
                sigfold.encode(x, method=method, max_error=bound)


@pytest.mark.parametrize("method", METHODS)
def test_a_size_target_holds_and_threads_do_not_change_the_bytes(method):
    x = emg(3200, channels=2)
    one, three = (sigfold.encode(x, method=method, bps=2.6, fs=2000, jobs=jobs) for jobs in (1, 3))
    assert one == three
    assert 8 * len(one) <= 2.6 * x.size
    assert (prdn(x, sigfold.decode(one)) < 70).all()


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_damaged_stream_decodes_to_the_right_shape_or_is_refused(method):
    """Checksums stop chance damage. This is the case of a stream that was made to pass them."""
    coder, block, rng = (
        Method.parse(method).variants()[0].coder(),
        emg(700, 1).astype(np.int32),
        np.random.default_rng(2),
    )
    steps = np.full((1, 1), 0.0 if coder.traits.knob == "none" and coder.traits.lossless else 40.0)
    data = coder.prepare(block, Context(fs=2000, steps=steps if steps.any() else None)).encode(steps).data
    assert coder.decode(data, block.shape).shape == block.shape
    for trial in range(10 if method == "vvc" else 60):
        damaged = bytearray(data if trial % 4 else data[: rng.integers(len(data))] + b"\0")
        damaged[rng.integers(min(len(damaged), 24) if trial % 2 else len(damaged))] ^= 1 << rng.integers(8)
        with contextlib.suppress(sigfold.CorruptArchiveError):
            assert coder.decode(bytes(damaged), block.shape).shape == block.shape
