import math

import numpy as np
import pytest

import sigfold
from sigfold._native import entropy
from sigfold.buffers.wire import Reader, Writer


def test_integers_of_any_size_come_back():
    values = np.array([0, -1, 1, 2**63 - 1, -(2**63), *(3**power for power in range(39))])
    assert np.array_equal(entropy.decode_integers(entropy.encode_integers(values), len(values)), values)


def test_a_laplacian_source_costs_within_three_percent_of_its_entropy():
    values = np.rint(np.random.default_rng(0).laplace(0, 12, 100_000)).astype(np.int64)
    shares = np.unique(values, return_counts=True)[1] / len(values)
    bound = -(shares * np.log2(shares)).sum() * len(values) / 8
    assert bound < len(entropy.encode_integers(values)) < 1.03 * bound


def test_a_random_order_costs_little_more_than_the_logarithm_of_its_factorial():
    order = np.random.default_rng(0).permutation(1000)
    data = entropy.encode_permutation(order)
    assert np.array_equal(entropy.decode_permutation(data, 1000), order)
    assert len(data) < 1.05 * math.log2(math.factorial(1000)) / 8


def test_an_order_that_changes_nothing_costs_next_to_nothing():
    assert len(entropy.encode_permutation(np.arange(1000))) < 30


@pytest.mark.parametrize("value", [0.0, -0.0, 0.195, 2000.0, 1 / 3, -1e300, 5e-324, math.inf])
def test_a_number_comes_back_bit_for_bit(value):
    assert Reader(bytes(Writer().number(value))).number().hex() == value.hex()


def test_fields_have_the_bytes_that_the_format_page_lists():
    assert bytes(Writer().uint(300).sint(-2).number(0.195).text("µ")) == b"\xac\x02\x03\x3d\x86\x03\x02\xc2\xb5"


def test_a_field_that_runs_out_of_bytes_is_damage():
    with pytest.raises(sigfold.CorruptArchiveError):
        Reader(b"\x05abc").blob()
