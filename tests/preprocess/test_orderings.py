import numpy as np
import pytest

from sigfold.preprocess import orderings
from sigfold.preprocess.orderings import Correlation, PercentDifference, Random, Variance

ALL = [PercentDifference(), Correlation(), Variance(), Random(3)]


def bursts(rows, columns):
    rng = np.random.default_rng(columns)
    return (rng.normal(size=(rows, columns)) * rng.uniform(20, 3000, columns) + 50).astype(np.int32)


def greedy(matrix, cost):
    columns = matrix.T.astype(float)
    order = [int(columns.var(axis=1).argmin())]
    while left := [index for index in range(len(columns)) if index not in order]:
        order.append(min(left, key=lambda index: cost(columns[order[-1]], columns[index])))
    return order


def test_percent_difference_is_the_greedy_chain_on_equation_5_1():
    matrix = bursts(24, 40)
    expected = greedy(matrix, lambda x, m: ((x - m) ** 2).sum() / (x**2).sum())
    assert PercentDifference().order(matrix).tolist() == expected


def test_correlation_is_the_greedy_chain_on_the_correlation_coefficient():
    matrix = bursts(24, 40)
    assert Correlation().order(matrix).tolist() == greedy(matrix, lambda x, m: -np.corrcoef(x, m)[0, 1])


def test_variance_ignores_the_mean_and_keeps_ties_in_place():
    matrix = np.array([[0, 100, 5, 7], [9, 100, 7, 9]], np.int32)
    assert Variance().order(matrix).tolist() == [1, 2, 3, 0]


def test_random_sorts_by_the_published_outputs_of_splitmix64():
    outputs = [6457827717110365317, 3203168211198807973, 9817491932198370423, 4593380528125082431, 16408922859458223821]
    assert Random(1234567).recall(5).tolist() == sorted(range(5), key=outputs.__getitem__)
    assert np.array_equal(Random(7).order(bursts(3, 50)), Random(7).recall(50))


@pytest.mark.parametrize("ordering", ALL, ids=repr)
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (8, 513), (8, 514), (3, 2000)])
@pytest.mark.parametrize("amplitude", [0, 1, 2**23 - 1])
def test_silent_and_full_scale_columns_of_any_shape_give_a_permutation(ordering, shape, amplitude):
    matrix = np.random.default_rng(0).integers(-1, 2, shape, np.int32) * amplitude
    matrix[:, ::3] = 0
    with np.errstate(all="raise"):
        assert sorted(ordering.order(matrix)) == list(range(shape[1]))


def test_the_comparisons_made_grow_in_step_with_the_columns(monkeypatch):
    compared, differences = [], orderings._differences
    monkeypatch.setattr(orderings, "_differences", lambda group: compared.append(len(group) ** 2) or differences(group))
    matrix = bursts(8, 8192)
    order = PercentDifference().order(matrix)
    assert sum(compared) < 520 * 8192
    assert (
        np.square(np.diff(matrix[:, order], axis=1), dtype=float).sum()
        < np.square(np.diff(matrix), dtype=float).sum() / 3
    )
