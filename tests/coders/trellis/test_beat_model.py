import numpy as np
import pytest

from sigfold._native.heartbeats import BeatModel

CYCLE = 200
TIME = np.arange(-100, 100)
NARROW = 300 * np.exp(-0.5 * (TIME / 3) ** 2)
WIDE = -200 * TIME / 8 * np.exp(-0.5 * (TIME / 8) ** 2)


def train(shapes):
    """One lead with a beat in the middle of each cycle, in noise of the coder's own size."""
    x = np.concatenate(shapes)
    return (x + np.random.default_rng(0).normal(0, 1, len(x))).astype(np.float32)[None]


def test_beats_are_sorted_by_shape_and_moved_into_line():
    odd = np.arange(60) % 5 == 2
    true = 100 + CYCLE * np.arange(60)
    jittered = true + np.random.default_rng(1).integers(-2, 3, 60)
    model = BeatModel(train([WIDE if each else NARROW for each in odd]), jittered, CYCLE)
    assert model.labels.tolist() == odd.astype(int).tolist()
    for label, shape in enumerate((NARROW, WIDE)):
        (shift,) = set((model.positions - true)[model.labels == label])
        start = model.before - shift - 30
        assert np.abs(model.templates[label][0, start : start + 60] - shape[70:130]).max() < 3


def test_a_complex_that_varies_in_one_way_has_one_variation_whose_weights_follow_it():
    sizes = np.random.default_rng(2).normal(1, 0.1, 80)
    model = BeatModel(train([size * NARROW for size in sizes]), 100 + CYCLE * np.arange(80), CYCLE)
    window = model.window(np.ones(1, np.float32))
    ((values, weights),) = window.variations(0)
    assert abs(np.corrcoef(weights, sizes)[0, 1]) > 0.99
    assert window.weigh(0, 2 * values[None])[0] == pytest.approx(weights / 2, abs=0.3)


def test_beats_may_lie_on_the_first_and_last_sample_but_not_beyond():
    x = train([NARROW] * 9)[:, 100:-99]
    assert BeatModel(x, CYCLE * np.arange(9), CYCLE).labels.tolist()[1:-1].count(0) >= 5
    with pytest.raises(ValueError, match="outside"):
        BeatModel(x, CYCLE * np.arange(9) + 1, CYCLE)
