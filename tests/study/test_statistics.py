import itertools
import math

import numpy as np
import pytest
import scipy.stats

from sigfold.study.statistics import bd_rate, bootstrap, holm, signed_rank


def test_the_interval_is_that_of_all_possible_resamples():
    values = [1.0, 2.0, 4.0, 8.0, 9.5, 16.0]
    means = np.array(list(itertools.product(values, repeat=6))).mean(axis=1)
    estimate = bootstrap(values)
    assert (estimate.value, estimate.count) == (6.75, 6)
    assert [estimate.low, estimate.high] == pytest.approx(np.quantile(means, [0.025, 0.975]), abs=0.15)


def test_a_large_sample_gets_the_normal_interval():
    values = np.random.default_rng(1).normal(10, 2, 200)
    estimate = bootstrap(list(values))
    assert estimate.high - estimate.low == pytest.approx(2 * 1.96 * values.std() / math.sqrt(200), rel=0.03)


def test_one_value_or_an_infinite_one_gives_no_interval():
    assert (bootstrap([3.0]).value, bootstrap([3.0]).low) == (3.0, None)
    assert (bootstrap([3.0, math.inf]).value, bootstrap([3.0, math.inf]).low) == (math.inf, None)


@pytest.mark.parametrize(
    ("differences", "p"),
    [
        ([1, 2, 3, 4, 5, 6], 2 / 64),
        ([-1, 2, 3, 4, 5, 6], 4 / 64),
        ([0, 1, 1, -1], 1),
        ([0, 0], 1),
        ([2, 2, 2, 0], 2 / 8),
    ],
)
def test_the_signed_rank_test_counts_sign_patterns(differences, p):
    assert signed_rank(differences) == pytest.approx(p)


@pytest.mark.parametrize(("count", "method"), [(13, "exact"), (40, "exact"), (150, "approx")])
def test_the_signed_rank_test_agrees_with_scipy(count, method):
    differences = np.random.default_rng(count).normal(0.3, 1, count)
    assert signed_rank(differences) == pytest.approx(scipy.stats.wilcoxon(differences, method=method).pvalue)


def test_holm_multiplies_by_the_tests_that_are_left_and_never_falls():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.7, 0.8]) == [1, 1]


def test_a_curve_that_needs_a_tenth_fewer_bits_everywhere_has_a_bd_rate_of_minus_10():
    reference = [(3.0, 2.0), (2.4, 3.5), (1.8, 7.0), (1.2, 15.0)]
    assert bd_rate(reference, [(0.9 * size, error) for size, error in reference]) == pytest.approx(-10)


def test_bd_rate_covers_only_the_range_that_both_curves_span():
    # Sizes 1/d and 1/d², shared from d = 2 to 8: the mean of −ln d over ln d is −ln 4.
    assert bd_rate([(1 / d, d) for d in (1, 3, 8)], [(d**-2.0, d) for d in (2, 5, 64)]) == pytest.approx(-75)


def test_bd_rate_passes_over_lossless_and_beaten_points():
    reference = [(2.0, 1.0), (1.0, 4.0)]
    assert bd_rate(reference, [(9.0, 0.0), (4.0, 1.0), (5.0, 2.0), (2.0, 4.0)]) == pytest.approx(100)


def test_bd_rate_never_extrapolates():
    assert bd_rate([(2.0, 1.0), (1.0, 2.0)], [(2.0, 3.0), (1.0, 4.0)]) is None
    assert bd_rate([(2.0, 1.0), (1.0, 2.0)], [(2.0, 1.5)]) is None
