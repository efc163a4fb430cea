import numpy as np

from sigfold.pipeline.encoding.search.solver import Range, Reading, search


def closest(excess_at):
    tried = []

    def measure(knobs):
        tried.append(knobs)
        return Reading(knobs, np.array([excess_at(knobs[0])]), None)

    found = search(measure, measure(np.array([-0.5])), np.ones(1), Range(np.array([-9.0]), np.array([9.0])), 0.01)
    return found.excess[0], len(tried)


def test_a_search_that_ends_at_a_jump_finds_a_close_point_beside_it():
    excess, _ = closest(lambda knob: -0.005 if 0.019 < knob < 0.029 else knob + (0.03 if knob > 0 else -0.03))
    assert excess == -0.005


def test_a_plain_staircase_is_not_searched_for_long():
    excess, trials = closest(lambda knob: np.floor(knob * 10) / 10 + 0.05)
    assert excess == -0.05
    assert trials <= 14
