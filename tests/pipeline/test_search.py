import numpy as np

from sigfold.pipeline.encoding.search.solver import Probe, Range, search


def closest(excess_at):
    tried = []

    def measure(point):
        tried.append(point)
        return Probe(point, np.array([excess_at(point[0])]), None)

    found = search(measure, measure(np.array([-0.5])), np.ones(1), Range(np.array([-9.0]), np.array([9.0])), 0.01)
    return found.excess[0], len(tried)


def test_a_search_that_ends_at_a_jump_finds_a_close_point_beside_it():
    excess, _ = closest(lambda x: -0.005 if 0.019 < x < 0.029 else x + (0.03 if x > 0 else -0.03))
    assert excess == -0.005


def test_a_plain_staircase_is_not_searched_for_long():
    excess, trials = closest(lambda x: np.floor(x * 10) / 10 + 0.05)
    assert excess == -0.05
    assert trials <= 14
