from itertools import pairwise

import numpy as np
import pytest

from sigfold.contracts import Context
from sigfold.errors import CorruptArchiveError
from sigfold.preprocess.segmenters import Channels, Fixed, Similarity, Square


def fold(segmenter, samples):
    return segmenter.fold(np.array(samples, np.int32, ndmin=2), Context())


def test_square_puts_segments_in_columns_and_pads_with_the_last_sample():
    assert fold(Square(), range(1, 8)).matrix.tolist() == [[1, 4, 7], [2, 5, 7], [3, 6, 7]]


def test_fixed_cuts_at_its_length_and_never_pads_a_single_segment():
    assert fold(Fixed(2), range(5)).matrix.tolist() == [[0, 2, 4], [1, 3, 4]]
    assert fold(Fixed(1000), range(3)).matrix.tolist() == [[0], [1], [2]]


def test_channels_are_rows():
    assert fold(Channels(), [[1, 2, 3], [4, 5, 6]]).matrix.tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize("segmenter", [Square(), Fixed(1), Fixed(37), Similarity(), Channels()], ids=repr)
@pytest.mark.parametrize("count", [1, 2, 15, 63, 64, 65, 1009, 4096])
def test_every_fold_is_undone_exactly(segmenter, count):
    block = np.random.default_rng(count).integers(1 - 2**23, 2**23, (1, count), np.int32)
    folded = fold(segmenter, block)
    assert folded.matrix.flags.c_contiguous
    assert segmenter.shape(folded.side, block.shape) == folded.matrix.shape
    assert np.array_equal(segmenter.unfold(folded.matrix, folded.side, block.shape), block)


@pytest.mark.parametrize("amplitude", [100, 2**23 - 1])
def test_similarity_finds_the_period_of_a_periodic_signal(amplitude):
    period = np.random.default_rng(0).integers(-amplitude, amplitude, 112)
    assert len(fold(Similarity(), np.tile(period, 40)).matrix) == 112


@pytest.mark.parametrize("seed", range(3))
def test_similarity_takes_the_length_that_equation_5_1_gives(seed):
    samples = np.random.default_rng(seed).normal(0, 200, 5000).cumsum().round()

    def mean_difference(length):
        segments = [samples[at : at + length] for at in range(0, len(samples) - length + 1, length)]
        return np.mean([((x - m) ** 2).sum() / (x**2).sum() for x, m in pairwise(segments)])

    assert len(fold(Similarity(), samples).matrix) == min(range(32, 1025, 16), key=mean_difference)


def test_similarity_does_not_divide_by_silence():
    with np.errstate(all="raise"):
        assert len(fold(Similarity(), [0] * 3000 + [5] * 100).matrix) % 16 == 0


@pytest.mark.parametrize("side", [b"", b"\x01", b"\x41", b"\x02\x02"])
def test_a_damaged_segment_length_is_refused(side):
    with pytest.raises(CorruptArchiveError):
        Similarity().shape(side, (1, 5000))
