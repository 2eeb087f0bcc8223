"""The choice among several mutations."""

import numpy as np
import pytest
from pytest import approx

from asktell_algorithms.de.strategies import strategies_for
from tests.algorithms.de.parts import selection_of
from tests.support.stepping import CHANCE, MANY, shares_of

# With f(best) = 2 the credits are 3·2/2, 0, 4·2/8 and 0. The strategies' mean credits are then
# 1.5, 1, 0 and (unused) 0, and their qualities 0.3 of the share of the largest.
GENERATION = {
    "success": [1, 0, 1, 0],
    "strategies": [0, 0, 1, 2],
    "gain": [3, 0, 4, 0],
    "fitness": [2, 9, 8, 9],
    "best": 2,
}
QUALITY = np.array([0.3, 0.2, 0, 0])


def started(mutation, dimension=10, size=50):
    strategies = strategies_for(mutation, dimension, size)
    return strategies, strategies.start()


def test_code_gives_each_parent_all_three():
    strategies, odds = started("code")
    slots, kinds = strategies.assign(odds, 2, np.random.default_rng(1))
    assert (slots.tolist(), kinds.tolist()) == ([0, 0, 0, 1, 1, 1], [0, 1, 2, 0, 1, 2])


def test_sade_deals_out_strategies_in_exact_proportion_and_shuffled():
    strategies, odds = started("sade")
    odds.probabilities = np.array([0.1, 0.2, 0.3, 0.4])
    _, kinds = strategies.assign(odds, 50, np.random.default_rng(1))
    assert np.bincount(kinds).tolist() == [5, 10, 15, 20]
    assert (np.diff(kinds) < 0).any()


def test_sade_follows_the_success_rates_of_the_last_50_generations():
    strategies, odds = started("sade")
    strategies.learn(odds, selection_of([1, 1], strategies=[0, 1], number=1))
    strategies.learn(odds, selection_of([0, 1, 0], strategies=[0, 1, 2], number=49))
    assert odds.probabilities.tolist() == [0.25] * 4
    strategies.learn(odds, selection_of([0], strategies=2, number=50))
    assert odds.probabilities == approx(np.array([0.51, 1.01, 0.01, 0.01]) / 1.54)
    strategies.learn(odds, selection_of([0], strategies=2, number=51))
    assert odds.probabilities == approx(np.array([0.01, 1.01, 0.01, 0.01]) / 1.04)


def test_probability_matching_follows_the_qualities_above_a_floor():
    strategies, odds = started("pm-jade")
    strategies.learn(odds, selection_of(**GENERATION))
    assert odds.probabilities == approx([0.53, 0.37, 0.05, 0.05])
    _, kinds = strategies.assign(odds, MANY, np.random.default_rng(1))
    assert shares_of(kinds) == approx(dict(enumerate(odds.probabilities)), abs=CHANCE)
    strategies.learn(odds, selection_of([1], strategies=3, fitness=1, best=1))
    assert odds.record == approx(0.7 * QUALITY + [0, 0, 0, 0.3])


def test_adaptive_pursuit_closes_in_on_the_best_quality():
    strategies, odds = started("ap-jade")
    strategies.learn(odds, selection_of(**GENERATION))
    assert odds.probabilities == approx([0.25 + 0.8 * 0.6] + [0.25 - 0.8 * 0.2] * 3)


def test_credit_is_the_plain_gain_when_the_best_value_is_not_positive():
    strategies, odds = started("pm-jade")
    strategies.learn(odds, selection_of(**GENERATION | {"fitness": [-2, 9, 0, 9], "best": -2}))
    assert odds.record == approx([0.3 * 1.5 / 4, 0.3, 0, 0])


@pytest.mark.parametrize("mutation", ["pm-jade", "ap-jade"])
def test_chances_stay_equal_until_a_trial_gains(mutation):
    strategies, odds = started(mutation)
    strategies.learn(odds, selection_of([0, 0], strategies=[0, 1], fitness=3, best=1))
    assert odds.probabilities.tolist() == [0.25] * 4


@pytest.mark.parametrize(("number", "successes", "stage"), [(10, 0, 1), (10, 1, 0), (11, 1, 1)])
def test_ide_enters_its_second_stage_after_a_run_of_poor_generations(number, successes, stage):
    strategies, odds = started("ide", dimension=1, size=500)  # W = 2
    poor = selection_of(np.arange(10) < successes, number=number)
    for selection in (poor, selection_of([1], number=number), poor):
        strategies.learn(odds, selection)
    assert odds.probabilities.tolist() == [1, 0]
    strategies.learn(odds, poor)
    assert odds.probabilities[stage] == 1
