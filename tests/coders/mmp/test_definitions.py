"""Prediction modes, scale transforms and flags, against cases worked from their definitions."""

import itertools

import numpy as np
import pytest
from coders.mmp import definitions
from coders.mmp.cases import THESIS

from sigfold._native import mmp as native
from sigfold.codecs.mmp.codec import Mmp

# From below-left, through the corner (0), to above-right.
LINE = [-80, -70, -60, -50, -40, -30, -20, -10, 0, 100, 200, 300, 400, 500, 600, 700, 800]


def predicted(family, mode, line=LINE):
    return native.predict(family, mode, line, 4, 4).tolist()


def test_the_straight_and_diagonal_angles_copy_their_references():
    assert predicted("hevc", 26) == [[100, 200, 300, 400]] * 4
    assert predicted("hevc", 10) == [[-10] * 4, [-20] * 4, [-30] * 4, [-40] * 4]
    assert predicted("hevc", 34)[3] == [500, 600, 700, 800]
    assert predicted("hevc", 18)[2] == [-20, -10, 0, 100]


def test_mode_two_reads_the_references_below_left():
    assert predicted("hevc", 2)[3] == [-50, -60, -70, -80]


def test_a_fractional_angle_interpolates_in_thirty_seconds():
    # Mode 30 moves 13/32 of a cell for each row: 100 + 100 × 13/32 = 140.6, then 181.25, 221.9 and 262.5.
    assert [row[0] for row in predicted("hevc", 30)] == [141, 181, 222, 263]


def test_planar_is_the_mean_of_two_interpolations():
    # (3 × -10 + 500 + 3 × 100 - 50 + 4) / 8, and (4 × 500 + 4 × -50 + 4) / 8, rounded down.
    plane = predicted("hevc", 0)
    assert (plane[0][0], plane[3][3]) == (90, 225)


def test_the_most_frequent_value_is_not_the_mean():
    assert predicted("hevc", 1, [0] * 4 + [7, 900, 7, 3, 0, 3, 7, 50, 60] + [0] * 4) == [[7] * 4] * 4


def test_among_values_that_are_equally_frequent_the_nearest_to_the_mean_wins():
    assert predicted("hevc", 1) == [[100] * 4] * 4


@pytest.mark.parametrize(
    ("mode", "y", "x", "expected"),
    [
        (4, 3, 3, (700 + 3 * 800 + 2) >> 2),
        (5, 1, 1, (100 + 2 * 0 - 10 + 2) >> 2),
        (6, 0, 0, (0 + 100 + 1) >> 1),
        (6, 3, 0, (-30 + 2 * -20 - 10 + 2) >> 2),
        (7, 0, 0, (0 - 10 + 1) >> 1),
        (7, 0, 3, (300 + 2 * 200 + 100 + 2) >> 2),
        (8, 2, 1, (300 + 400 + 1) >> 1),
        (9, 2, 1, (-30 + 3 * -40 + 2) >> 2),
        (9, 3, 2, -40),
    ],
)
def test_h264_directions_follow_section_8_3_1_2_of_the_standard(mode, y, x, expected):
    assert predicted("h264", mode)[y][x] == expected


@pytest.mark.parametrize(("h", "w"), [(1, 2), (2, 2), (4, 4), (4, 16), (16, 4), (16, 16), (32, 1), (2, 32)])
def test_every_mode_matches_its_formula_on_24_bit_references(h, w):
    line = np.random.default_rng(h + w).integers(-(2**23), 2**23, 2 * (h + w) + 1).tolist()
    for family, modes in (("hevc", range(h != w, 35)), ("h264", range(1, 10))):
        for mode in modes:
            expected = definitions.predict(family, mode, lambda i: line[h + w + i], h, w)
            assert np.array_equal(native.predict(family, mode, line, h, w), expected), (family, mode)


def rescaled(pattern, h, w, equalise=False):
    return native.rescale(np.array(pattern, np.int32), h, w, equalise).tolist()


def test_shrinking_averages_and_rounds_halves_away_from_zero():
    assert rescaled([[1, 2, -1, -2], [10, 20, 30, 50]], 2, 2) == [[2, -2], [15, 40]]


def test_stretching_interpolates_and_holds_the_ends():
    assert rescaled([[0, 80]], 2, 4) == [[0, 20, 60, 80]] * 2


def test_equalisation_keeps_the_norm_of_a_stretched_pattern_and_leaves_a_shrunk_one():
    assert rescaled([[0, 80]], 1, 4, equalise=True) == [[0, 10, 30, 40]]
    assert rescaled([[0, 80]], 1, 1, equalise=True) == [[40]]


def test_every_scale_transform_matches_its_formula():
    rng = np.random.default_rng(0)
    for h, w, rows, columns in itertools.product((1, 2, 8, 32), repeat=4):
        pattern = rng.integers(-(2**24) + 1, 2**24, (h, w))
        assert rescaled(pattern, rows, columns, True) == definitions.rescale(pattern, rows, columns, True).tolist()


def spelled_symbols(matrix, **options):
    """As in section 3.2.3 of the thesis: flags, M for a mode and i for an index."""
    codec = Mmp(**THESIS | options)
    data = native.encode(np.array(matrix, np.int32), 0.0, codec, "bounded")[0]
    symbols = native.symbols(data, *np.shape(matrix), codec)
    return " ".join(str(value) if kind == "flag" else {"mode": "M", "index": "i"}[kind] for kind, value in symbols)


def test_the_tree_of_figure_3_7_gives_the_symbols_that_the_thesis_lists():
    # The mean is 0. The left half is a flat entry (eq. 4.1), and so are the three parts on the right, but only once
    # the left half has been taken from them.
    block = np.full((16, 16), 22)
    block[:8, 8:], block[8:12, 8:], block[12:, 8:] = 22 - 38, 22 - 86, 22 - 14
    assert block.mean() == 0
    assert spelled_symbols(block) == "3 0 M i 2 M 0 i 2 0 i 0 i"


def test_single_cells_have_no_flag_and_without_prediction_there_is_no_mode():
    assert spelled_symbols([[3, -3]], prediction="none") == "1 i i"


def test_a_concatenation_is_a_single_leaf_in_the_next_block_and_so_are_its_variants():
    first = np.repeat([[9, -2, -3, -4]], 4, axis=1).repeat(16, axis=0)
    split = "1 1 0 i 0 i 1 0 i 0 i"
    for switch, second in (("concatenation", first), ("negation", -first), ("mirroring", first[:, ::-1])):
        matrix = np.hstack([first, second])
        assert spelled_symbols(matrix, prediction="none") == f"{split} 0 i"
        assert spelled_symbols(matrix, prediction="none", **{switch: False}) != f"{split} 0 i"
    assert spelled_symbols(np.hstack([first, first.T]), prediction="none") == f"{split} 0 i"
