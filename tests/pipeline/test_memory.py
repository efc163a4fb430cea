"""What NumPy holds while a grid is coded. The native coders' own memory is not traced."""

import tracemalloc

import numpy as np
import pytest

import sigfold
from sigfold.pipeline.container import groups


@pytest.fixture(scope="module")
def grid():
    rng = np.random.default_rng(0)
    return np.rint(rng.normal(0, 100, (16, 4)) @ rng.normal(0, 1, (4, 270_000))).astype(np.int16)


def peak_bytes(samples, **target):
    sigfold.encode(samples[:, :5000], axis=1, fs=2000, effort="fast", **target)  # Imports are not to count.
    tracemalloc.start()
    try:
        sigfold.encode(samples, axis=1, fs=2000, effort="fast", jobs=1, **target)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("target", [{"prdn": 20}, {"local_prdn": 20}])
def test_a_lossy_chunk_takes_a_few_words_a_sample(grid, target):
    one_chunk = grid[:, :100_000]
    assert peak_bytes(one_chunk, **target) < 20 * one_chunk.size


def test_the_chunks_of_a_long_recording_do_not_stay_in_memory(grid, monkeypatch):
    monkeypatch.setattr(groups, "MAX_CHUNK", 1 << 21)
    assert peak_bytes(grid, prdn=20, method="spectral:joint=true+trellis") < 8 * grid.size
