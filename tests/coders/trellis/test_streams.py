"""Streams with every layer: they decode as the encoder foresaw, on either set of kernels, and for ever."""

import contextlib
import ctypes.util
import platform
import sys

import numpy as np
import pytest
from coders.trellis.needles import needle
from frozen import streams
from hearts import heart
from signals import emg

import sigfold
from sigfold.contracts import Context
from sigfold.pipeline.methods.method import Method

GOLDEN = streams("trellis-1.json") | streams("trellis-2.json")


def mixtures():
    rng = np.random.default_rng(0)
    return np.rint(rng.normal(0, 1, (12, 2)) @ emg(2500, 2) + rng.normal(0, 32, (12, 2500)))


def needles_and_hum():
    hum = np.rint(400 * np.sin(np.arange(12_000) * 0.08))
    return np.stack([needle(3, 4000, units=2), hum, needle(3, 4000, units=2, seed=5)])


# The method, the samples, the step, what the encoder is told, and the first byte, which lists the layers.
CASES = {
    "plain": ("spectral+trellis", emg(1500, 1), 40, {"effort": "best"}, 0),
    "24 bits": ("spectral+trellis", emg(300, 1, peak=2**23 - 9), 30, {"effort": "fast"}, 0),
    "windows": ("spectral:joint=on+trellis", emg(1900, 2), 60, {"window": 500}, 0),
    "beats": ("spectral:beats=on:joint=on+trellis", heart(40, 180, ectopic=0.3, leads=2)[0], 25, {"effort": "fast"}, 1),
    "tones": ("spectral:length=32:beats=on+trellis", heart(50, 180, hum=50)[0][None], 14, {}, 3),
    "hidden": ("spectral:joint=on+trellis", mixtures(), 130, {}, 4),
    "units": ("spectral:units=on+trellis", needle(2, 4000, units=3)[None], 130, {}, 128),
    "fast units": ("spectral:units=on+trellis", needle(1.5, 25_000, units=3)[None], 130, {"effort": "fast"}, 128),
    "joint units": ("spectral:joint=on:units=on+trellis", needles_and_hum(), 130, {"window": 4000}, 130),
    "beat fold": ("beats+trellis", heart(20, 180)[0][None], 14, {}, None),
    "matrix": ("spectral+variance+trellis", emg(1500, 1), 40, {}, None),
}


def coded(name):
    method, x, step, told, _ = CASES[name]
    block, coder = np.ascontiguousarray(x, np.int32), Method.parse(method).coder()
    steps = np.full((len(x), -(-x.shape[1] // told.get("window", x.shape[1]))), float(step))
    steps *= 1.5 ** np.arange(steps.shape[1])
    return coder, coder.prepare(block, Context(steps=steps, **told)).encode(steps)


@pytest.mark.parametrize("name", CASES)
def test_both_sets_of_kernels_write_the_same_bytes_which_decode_as_foreseen(name, monkeypatch):
    coder, fast = coded(name)
    assert np.array_equal(coder.decode(fast.data, fast.decoded.shape), fast.decoded)
    if (layers := CASES[name][-1]) is not None:
        assert fast.data[0] == layers or (layers == 4 and fast.data[0] in range(4, 128, 4))
    monkeypatch.setenv("SIGFOLD_SIMD", "0")
    assert coded(name)[1].data == fast.data
    assert np.array_equal(coder.decode(fast.data, fast.decoded.shape), fast.decoded)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", CASES)
def test_a_cut_or_flipped_stream_decodes_to_the_right_shape_or_is_refused(name):
    golden, rng = GOLDEN[name], np.random.default_rng(0)
    coder, data, shape = Method.parse(golden.method).coder(), golden.data, golden.shape
    streams = [data[:end] for end in (*range(12), *rng.integers(len(data), size=20))]
    for bit in (*range(96), *rng.integers(8 * len(data), size=80)):
        streams.append(data[: bit // 8] + bytes([data[bit // 8] ^ 1 << bit % 8]) + data[bit // 8 + 1 :])
    for stream in streams:
        with contextlib.suppress(sigfold.CorruptArchiveError):
            assert coder.decode(stream, shape).shape == shape


@pytest.mark.parametrize("step", [3, 30, 300])
def test_the_error_ends_just_below_the_estimate(step):
    block, steps = emg(20_000, 1).astype(np.int32), np.array([[float(step)]])
    encoder = Method.parse("spectral+trellis").coder().prepare(block, Context(steps=steps))
    decoded = np.clip(encoder.encode(steps).decoded, block.min(), block.max())
    assert 0.99 < np.sum((block - decoded) ** 2.0) / encoder.estimate(steps).errors[0, 0] <= 1


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="FE_UPWARD differs by machine")
@pytest.mark.parametrize("name", ["beats", "matrix"])
def test_nothing_is_decoded_while_the_processor_rounds_another_way(name):
    golden, libm = GOLDEN[name], ctypes.CDLL(ctypes.util.find_library("m"))
    coder = Method.parse(golden.method).coder()
    assert golden.decodes_to(coder.decode(golden.data, golden.shape))
    libm.fesetround(0x800)
    try:
        with pytest.raises(sigfold.SigfoldError, match="trellis failed its self-test"):
            coder.decode(golden.data, golden.shape)
    finally:
        libm.fesetround(0)
