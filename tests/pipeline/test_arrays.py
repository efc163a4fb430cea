import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from signals import emg, largest_error, prdn, same_bits

import sigfold

DTYPES = hnp.integer_dtypes() | hnp.unsigned_integer_dtypes() | hnp.floating_dtypes()
ARRAYS = hnp.arrays(DTYPES, hnp.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=12) | st.integers(0, 400))
seeded = settings(max_examples=100, phases=[Phase.generate], deadline=None, derandomize=True, database=None)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@seeded
@given(ARRAYS)
def test_any_array_comes_back_bit_for_bit(x):
    assert same_bits(x, sigfold.decode(sigfold.encode(x)))


@pytest.mark.filterwarnings("ignore::sigfold.SigfoldWarning")
@seeded
@given(ARRAYS, st.sampled_from([1e-9, 0.3, 1, 2.5, 1000, 1e30]))
def test_max_error_holds_on_any_array(x, bound):
    y, there = sigfold.decode(sigfold.encode(x, max_error=bound, axis=0)), np.isfinite(x)
    assert largest_error(x[there], y[there]) <= bound
    assert same_bits(x[~there], y[~there])


@seeded
@given(hnp.arrays(DTYPES, st.integers(2, 400)), st.sampled_from([1e-6, 0.5, 20, 150]))
def test_prdn_holds_on_any_array(x, target):
    y, there = sigfold.decode(sigfold.encode(x, prdn=target)), np.isfinite(x)
    assert same_bits(x, y) or np.array_equal(x[there], y[there]) or prdn(x[there], y[there]) <= target


@pytest.mark.parametrize(
    "view",
    [np.asfortranarray, lambda x: x[::-1, ::2], lambda x: x.astype(">i4"), lambda x: np.broadcast_to(x[0], x.shape)],
)
@pytest.mark.parametrize("target", [{}, {"prdn": 5}])
def test_memory_order_and_byte_order_do_not_change_the_values(view, target):
    x = view(emg(2000, channels=3))
    plain = sigfold.decode(sigfold.encode(np.array(x.tolist(), x.dtype.newbyteorder("=")), **target))
    y = sigfold.decode(sigfold.encode(x, **target))
    assert y.dtype == x.dtype
    assert np.array_equal(y, plain)


def test_time_is_the_last_axis_if_longest_or_the_first_if_ten_times_longer():
    x = emg(2000, channels=3) * np.array([[1], [10], [1]], np.int16)
    assert (prdn(x, sigfold.decode(sigfold.encode(x.T, prdn=5)).T) <= 5).all()


def test_an_ambiguous_shape_is_refused_for_lossy_work_only():
    x = emg(600, channels=6).reshape(6, 600, 1) * np.ones(2, np.int16)
    with pytest.raises(sigfold.SigfoldError, match="axis="):
        sigfold.encode(x, prdn=5)
    assert same_bits(x, sigfold.decode(sigfold.encode(x)))
    y = sigfold.decode(sigfold.encode(x, prdn=5, axis=1))
    assert (prdn(x.swapaxes(1, 2), y.swapaxes(1, 2)) <= 5).all()


def test_integers_that_step_by_twelve_cost_no_more_than_their_counts():
    counts = emg().astype(np.int32)
    assert len(sigfold.encode(12 * counts + 5)) <= len(sigfold.encode(counts)) + 4


@pytest.mark.parametrize("x", [["a"], [1j], [True], [[1], [1, 2]], None, np.ma.masked_equal([1, 2], 2)])
def test_what_is_no_array_of_real_numbers_is_refused(x):
    with pytest.raises(sigfold.SigfoldError):
        sigfold.encode(x)
