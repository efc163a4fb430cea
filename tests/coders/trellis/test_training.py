"""The trained numbers are the format, and the script that made them still works."""

import hashlib
from pathlib import Path

import numpy as np
from hearts import heart
from signals import emg

from scripts.train import trellis as training
from sigfold._native.trellis import trained_model
from sigfold.preprocess.segmenters import Square
from sigfold.preprocess.spectral import Spectral

SOURCE = Path(__file__).parents[3] / "native" / "trellis" / "format" / "trained.cpp"


def test_the_model_is_that_of_revision_1():
    digest = hashlib.sha256(trained_model().astype("<i2").tobytes()).hexdigest()
    assert digest == "059cb3fe8ccaf8ec232b5dd17b30b9994642c48b1e8a24caab076953cf6aef66"


def test_the_script_writes_the_source_file_as_it_stands():
    assert training.source_of(trained_model()) == SOURCE.read_text()


def bits_of_a_point(cases, numbers):
    """By the cost of each point's symbol in the table that the model's first network chooses."""
    points = training.trace(cases, numbers, np.random.default_rng(0))
    inputs, hidden = training.INPUTS, training.HIDDEN
    first, biases, last = np.split(
        numbers[: (inputs + 3) * hidden + 2] / 2048, [inputs * hidden, (inputs + 1) * hidden]
    )
    last = last.reshape(2, -1)
    counts = training.count_symbols([first.reshape(inputs, -1), biases, last[:, :-1].T, last[:, -1]], points)
    odds = 2 ** (numbers[-counts.size :].reshape(counts.shape) / -8)
    return -np.sum(counts * np.log2(odds / odds.sum(axis=-1, keepdims=True))) / len(points)


def test_a_short_training_learns_to_code_an_unseen_signal_in_fewer_bits():
    cases = [
        training.Example(emg(8000, 3), 2000, Spectral(joint=True), (4, 6)),
        training.Example(heart(30)[0], 360, Spectral(beats=True), (2, 3)),
        training.Example(emg(4000, seed=3), 2000, Square(), (4, 6)),
    ]
    unseen = [training.Example(emg(8000, seed=9), 2000, Spectral(), (5, 5))]
    untrained, trained = (training.train(cases, rounds, steps=60) for rounds in (0, 1))
    assert bits_of_a_point(unseen, trained) < 0.99 * bits_of_a_point(unseen, untrained)
