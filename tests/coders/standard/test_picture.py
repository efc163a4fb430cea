import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sigfold.buffers.wire import Reader
from sigfold.codecs.standard.picture import PictureLayout, PixelScale


@settings(max_examples=60, deadline=None)
@given(st.integers(1, 40), st.integers(1, 20000), st.booleans(), st.sampled_from([1, 8, 16]))
def test_a_layout_is_undone_exactly(short, long, tall, block):
    shape = (long, short) if tall else (short, long)
    matrix = np.arange(short * long, dtype=np.int32).reshape(shape)
    layout = PictureLayout(shape, block, 16)
    picture = layout.arrange(matrix)
    assert picture.shape == layout.shape
    assert np.array_equal(layout.restore(picture), matrix)


@pytest.mark.parametrize("shape", [(1, 1 << 18), (1 << 18, 1), (12, 1 << 18), (256, 16384), (17, 8193), (262143, 2)])
def test_extreme_shapes_fit_level_5_with_little_padding(shape):
    rows, columns = PictureLayout(shape, 16, 16).shape
    assert max(rows, columns) <= 8192
    assert rows * columns < 1.1 * shape[0] * shape[1]


def test_a_thin_matrix_is_cut_into_stacked_strips():
    picture = PictureLayout((2, 40)).arrange(np.arange(80, dtype=np.int32).reshape(2, 40))
    assert picture[:, 0].tolist() == [0, 40, 16, 56, 32, 72]
    assert picture[4].tolist() == [*range(32, 40)] + [39] * 8


def test_a_scale_is_stored_as_the_format_says():
    # 1.5 = (1024 + 512) / 1024 × 2**(32 − 32), and the shift −2 is the signed varint 3.
    scale = PixelScale.at_least(1.5, centre=-3)
    assert bytes(scale) == (32 << 10 | 512).to_bytes(2, "little") + b"\x03"
    assert PixelScale.read(Reader(bytes(scale))).values(np.array([[128, 130, 133]]), 8).tolist() == [[-3, 0, 4]]
