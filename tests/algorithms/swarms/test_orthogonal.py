"""The orthogonal design, and the swarms that learn by it: OLPSO and DE-PSO."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from asktell_algorithms import Optimizer
from asktell_algorithms.core.ranking import FAILED
from asktell_algorithms.swarms.olpso import ROW
from asktell_algorithms.swarms.orthogonal import array_rows, factor_analysis, row_count
from tests.support.stepping import Steady, Stepper, rows, shares_of

L4 = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]], dtype=bool)
BESTS = np.array([[0.40, 0.50, 0.60], [0.50, 0.45, 0.52]])


def whole_array(dimension):
    return array_rows(np.arange(row_count(dimension)), dimension)


def test_the_array_for_three_factors_is_the_published_one():
    assert (whole_array(3) == L4).all()


@pytest.mark.parametrize(("dimension", "count"), [(1, 2), (4, 8), (7, 8), (8, 16), (30, 32)])
def test_any_two_columns_hold_each_pair_of_levels_equally_often(dimension, count):
    array = whole_array(dimension)
    assert array.shape == (count, dimension)
    assert (array.mean(axis=0) == 0.5).all()
    for pair in combinations(range(dimension), 2):
        assert list(shares_of(array[:, pair]).values()) == [0.25] * 4


@pytest.mark.parametrize("dimension", [1, 3, 10, 33])
def test_factor_analysis_picks_the_level_with_the_lower_mean(dimension):
    array = whole_array(dimension)
    fitness = np.random.default_rng(1).normal(size=len(array))
    literal = [fitness[column].mean() < fitness[~column].mean() for column in array.T]
    assert factor_analysis(fitness, dimension).tolist() == literal


def test_a_failed_row_counts_by_its_rank():
    array = whole_array(7)
    fitness = np.array([3, FAILED, 1, 0, 6, 5, 4, 2])
    ranks = np.minimum(fitness, 7)
    assert factor_analysis(fitness, 7).tolist() == [ranks[c].sum() < 14 for c in array.T]


def designed(name="olpso-g", prediction=0, **options):
    """Two particles, for each of which the rows predict the levels 1, 1, 1; row 2 is the best."""
    swarm = Stepper(name, 3, budget=10**9, population_size=2, **options)
    swarm.plant(BESTS, [2, 1])
    tried = []
    while len(tried) < 10:
        batch = swarm.propose()
        tried += batch.points.tolist()
        swarm.tell(batch, np.array([9, 5, 4, 6, prediction])[batch.tickets[:, ROW].astype(int)])
    swarm.state.velocities[:] = 0.01
    return swarm, tried


@pytest.mark.parametrize(("prediction", "mask"), [(3, [1, 1, 1]), (5, [1, 0, 1])])
def test_a_design_tries_every_row_then_the_prediction_and_keeps_the_best(prediction, mask):
    swarm, tried = designed(prediction=prediction)
    levels = [*L4, [True] * 3]
    # The leader learns from the only other particle.
    expected = [np.where(row, BESTS[1 - i], BESTS[i]).tolist() for i in (0, 1) for row in levels]
    assert sorted(tried) == sorted(expected)
    assert swarm.shown["exemplar_masks"].keys() == {"olpso-g"}
    assert swarm.shown["exemplar_masks"]["olpso-g"].tolist() == [mask, mask]
    assert swarm.shown["fitness"].tolist() == [2, 1]


def test_a_particle_flies_towards_a_mix_of_the_bests_as_they_are_now():
    swarm, _ = designed(prediction=5)
    swarm.state.bests[1] = [0.45, 0.1, 0.99]
    exemplar = np.array([0.45, 0.50, 0.99])
    v = 0.9 * 0.01 + 2 * 0.3 * (exemplar - BESTS[0])
    assert swarm.propose(Steady(0.3)).points[0] == approx(BESTS[0] + np.minimum(v, 0.2))


def test_the_exemplar_is_rebuilt_after_six_moves_in_a_row_without_gain():
    swarm, _ = designed(max_speed=0.001)
    for fitness in [[9, 9]] * 2 + [[9, 0]] + [[9, 9]] * 3:
        batch = swarm.propose()
        assert (batch.tickets[:, ROW] < 0).all()
        swarm.tell(batch, fitness)
    batch = swarm.propose()
    assert batch.tickets[:, ROW].tolist() == [0, 1]
    assert (batch.points[0] == BESTS[0]).all()


def test_a_particle_outside_the_bounds_flies_on_unevaluated():
    swarm, _ = designed()
    swarm.state.positions[0, 0], swarm.state.velocities[0, 0] = 0.95, 0.1
    assert len(swarm.propose(Steady(0))) == 1
    assert swarm.shown["positions"][0, 0] == approx(1.04)
    assert swarm.state.stalls[0] == 0


def test_a_row_whose_result_was_lost_is_handed_out_again():
    swarm = Stepper("olpso-g", 3, population_size=2)
    swarm.plant(BESTS, [2, 1])
    batch = swarm.propose()
    swarm.tell(rows(batch, [0]), 1)
    assert (swarm.propose().points[0] == batch.points[1]).all()


@pytest.mark.parametrize(("name", "leader"), [("olpso-g", 3), ("olpso-l", 1)])
def test_the_leader_is_the_swarms_best_or_the_best_neighbour(name, leader):
    swarm = Stepper(name, 1, population_size=6)
    points = swarm.answer([5, 4, 3, 0, 6, 7])
    assert swarm.propose().points[:2].tolist() == points[[0, leader]].tolist()


def test_design_points_are_trials_that_use_the_budget_and_can_be_the_best():
    algorithm = {"name": "olpso-g", "options": {"population_size": 2}}
    optimizer = Optimizer(bounds=[[0, 1]] * 3, budget=12, algorithm=algorithm, seed=1)
    while trials := optimizer.ask(1):
        optimizer.tell({trials[0].id: 0.0 if trials[0].id == 5 else 1.0})
    assert (optimizer.evaluations, optimizer.best.id) == (12, 5)
    assert optimizer.state["fitness"].tolist() == [1, 1]


@pytest.mark.parametrize(("budget", "size"), [(300_000, 40), (6600, 20), (100, 8)])
def test_a_small_budget_gets_a_smaller_swarm(budget, size):
    assert len(Stepper("olpso-l", 30, budget).propose()) == size


def hybrid():
    swarm = Stepper("de-pso", 1, budget=10**9, population_size=6)
    swarm.plant(np.c_[[0.50, 0.52, 0.47, 0.56, 0.41, 0.64]], range(6))
    while not swarm.state.designs.serials.any() or swarm.state.designs.running.any():
        swarm.answer(9)
    swarm.state.positions[:], swarm.state.velocities[:] = 0.3, 0.01
    return swarm


@pytest.mark.parametrize(
    ("u", "expected"),
    [
        (0.15, 0.52 + 0.5 * (0.47 - 0.56)),  # the r's are 1, 2, 3
        (0.05, 0.52 + (0.1 + 0.9 * 0.05) * (0.47 - 0.56)),  # F is drawn anew
        (0.45, 0.56 + 0.5 * (0.47 - 0.41) + 0.5 * (0.52 - 0.64)),  # the r's are 3, 2, 4, 1, 5
        (0.70, 0.3 + 0.2),  # 0.9·0.01 + 2·0.7·(0.5 − 0.3) is over the speed limit
    ],
)
def test_de_pso_takes_rand_1_rand_2_or_a_flight(u, expected):
    assert hybrid().propose(Steady(u)).points[0] == approx([expected])


def test_a_de_trial_that_is_no_worse_becomes_the_best_and_passes_on_its_f_and_cr():
    swarm = hybrid()
    trials = swarm.answer([0, 9, 9, 9, 9, 9], Steady(0.05))
    assert swarm.shown["population"][:2, 0].tolist() == [trials[0, 0], 0.52]
    assert swarm.shown["memories"]["f"] == approx([0.145] + [0.5] * 5)
    assert swarm.shown["memories"]["cr"] == approx([0.05] + [0.9] * 5)
    assert (swarm.shown["positions"] == 0.3).all()
