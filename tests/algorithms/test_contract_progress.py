"""Every algorithm finds something, also after failures and after its budget has run out.

A slow starter gets a second, longer run.
"""

import math

import numpy as np
import pytest

from asktell_algorithms.registry import all_names
from tests.support.contract import Rig, budget_for

DIMENSION = 8

every_search = pytest.mark.parametrize("choice", [name for name in all_names() if name != "random"])


def lucky_random_best(evaluations):
    """A value on the sphere that random search gets below in at most one run of fifty."""
    unit_ball = math.pi ** (DIMENSION / 2) / math.gamma(DIMENSION / 2 + 1)
    return (0.02 / evaluations / unit_ball) ** (2 / DIMENSION)


def reaches(rig, goal):
    while rig.room:
        if rig.step().min() < goal:
            return True
    return False


def beats_random_search(choice, budget):
    rig = Rig(choice, DIMENSION, budget)
    for _ in range(3):
        rig.step(lambda points: np.full(len(points), np.nan))
    return reaches(rig, lucky_random_best(budget))


def gains_from_a_raise(choice, budget):
    rig = Rig(choice, DIMENSION, budget)
    goal = max(0.7 * rig.finish(), 1e-8)
    rig.run.budget *= 8
    return reaches(rig, goal)


@every_search
def test_it_beats_random_search_even_if_the_first_three_generations_fail(choice):
    budget = budget_for(choice, single=400, population=3000)
    assert beats_random_search(choice, budget) or beats_random_search(choice, 10 * budget)


@every_search
def test_a_raised_budget_is_put_to_use(choice):
    budget = budget_for(choice, single=40, population=500)
    assert gains_from_a_raise(choice, budget) or gains_from_a_raise(choice, 5 * budget)
