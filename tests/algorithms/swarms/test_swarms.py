"""PSO, the bat algorithm and TLBO, and what all swarms share."""

import numpy as np
import pytest
from pytest import approx

from asktell_algorithms.core.interface import Batch
from asktell_algorithms.core.ranking import FAILED
from asktell_algorithms.swarms import ENTRIES
from asktell_algorithms.swarms.base import ring_leaders
from tests.support.stepping import Steady, Stepper, rows, sphere

BESTS = np.array([[0.50, 0.40], [0.55, 0.50], [0.45, 0.66]])
LEADER = BESTS[1]
POSITIONS = np.array([[0.52, 0.46], [0.50, 0.53], [0.48, 0.56]])
VELOCITIES = np.array([[0.01, -0.02], [0.03, 0.00], [-0.04, 0.02]])


def placed(name, **options):
    swarm = Stepper(name, population_size=3, **options)
    swarm.plant(BESTS, [2, 1, 3])
    return swarm


def flying(name, **options):
    swarm = placed(name, **options)
    swarm.state.positions[:], swarm.state.velocities[:] = POSITIONS, VELOCITIES
    return swarm


@pytest.mark.parametrize(("budget", "w"), [(3, 0.4), (12, 0.775), (10**9, 0.9)])
def test_pso_w_follows_its_equation_with_an_inertia_that_falls(budget, w):
    swarm = flying("pso-w", budget=budget, cognitive=1.5)
    v = w * VELOCITIES + 1.5 * 0.3 * (BESTS - POSITIONS) + 2 * 0.3 * (LEADER - POSITIONS)
    assert swarm.answer(9, Steady(0.3)) == approx(POSITIONS + v)
    assert swarm.shown["velocities"] == approx(v)


def test_pso_cf_constricts_the_whole_velocity():
    v = 0.729 * (VELOCITIES + 2.05 * 0.3 * (BESTS - POSITIONS) + 2.05 * 0.3 * (LEADER - POSITIONS))
    assert flying("pso-cf").answer(9, Steady(0.3)) == approx(POSITIONS + v)


def test_each_coordinate_and_each_pull_has_its_own_random_factor():
    swarm = Stepper("pso-w", 5000, population_size=2, max_speed=None)
    swarm.plant(np.full((2, 5000), 0.5), [1, 2])
    swarm.state.positions[:], swarm.state.velocities[:] = 0.4, 0
    sums = (swarm.propose().points - 0.4) / 0.2
    assert (sums.mean(), sums.var()) == approx((1, 2 / 12), abs=0.015)


@pytest.mark.parametrize(("options", "speed"), [({}, -0.1), ({"wall_factor": 1}, 0.2)])
def test_speed_is_limited_and_a_particle_rebounds_from_a_bound(options, speed):
    swarm = flying("pso-cf", **options)
    swarm.state.positions[0], swarm.state.velocities[0] = [0.9, 0.5], [0.5, -0.5]
    assert swarm.answer(9, Steady(0))[0] == approx([1, 0.3])
    assert swarm.shown["velocities"][0] == approx([speed, -0.2])


@pytest.mark.parametrize("name", ["pso-w", "pso-cf"])
def test_a_swarm_does_not_stick_to_a_bound_near_the_optimum(name):
    swarm = Stepper(name, 10, budget=4000)
    assert swarm.minimise(lambda x: ((x - np.linspace(0.05, 0.95, 10)) ** 2).sum(axis=1)) < 1e-3


def test_a_particle_always_moves_and_its_best_only_on_a_gain():
    swarm = flying("pso-cf")
    points = swarm.answer([1.5, 1, FAILED])
    assert (swarm.shown["positions"] == points).all()
    assert (swarm.shown["population"] == [points[0], *BESTS[1:]]).all()
    assert swarm.shown["fitness"].tolist() == [1.5, 1, 3]


def test_of_two_results_for_a_particle_it_goes_on_from_the_better():
    swarm = flying("pso-cf")
    first, second = swarm.propose(), swarm.propose()
    both = Batch(np.r_[first.points, second.points], np.r_[first.tickets, second.tickets])
    swarm.tell(rows(both, [0, 3, 1, 4]), [7, 6, 6, 7])
    assert (swarm.shown["positions"] == [second.points[0], first.points[1], POSITIONS[2]]).all()


def test_imported_points_replace_the_worst_members_that_they_beat():
    swarm = placed("pso-w")
    swarm.observe([[0.1, 0.1], [0.2, 0.2], [0.2, 0.2], LEADER], [2.5, 0, 0, 1])
    assert swarm.shown["fitness"].tolist() == [2, 1, 0]
    assert swarm.shown["positions"][2].tolist() == [0.2, 0.2]


def test_the_leader_on_a_ring_is_the_best_of_three_neighbours():
    assert ring_leaders(np.array([1.0, 5, 6, 2, 7, 3])).tolist() == [0, 0, 3, 3, 3, 0]


def test_a_bat_flies_towards_the_best_or_tries_a_point_beside_it():
    v = VELOCITIES + 2 * 0.3 * (LEADER - POSITIONS)
    assert flying("bat").propose(Steady(0.3)).points == approx(POSITIONS + v)
    assert flying("bat").propose(Steady(0.6, z=2)).points == approx(np.tile(LEADER + 0.02, (3, 1)))


def test_the_best_bat_at_rest_does_not_repeat_its_point():
    assert placed("bat").propose(Steady(0.3, z=1)).points[1] == approx(LEADER + 0.01)


@pytest.mark.parametrize(("u", "moved"), [(0.4, [True, True, False]), (0.6, [False] * 3)])
def test_a_bat_moves_if_it_is_no_worse_and_loud_enough_but_the_best_is_kept_regardless(u, moved):
    swarm = flying("bat")
    points = swarm.answer([0, 1, 4], Steady(u))
    assert (swarm.shown["positions"] == np.where(np.c_[moved], points, POSITIONS)).all()
    assert (swarm.shown["population"][0] == points[0]).all()
    assert swarm.shown["velocities"] == approx(VELOCITIES + 2 * u * (LEADER - POSITIONS))


@pytest.mark.parametrize(("u", "factor"), [(0.3, 1), (0.7, 2)])
def test_the_teacher_moves_learners_by_the_best_minus_a_multiple_of_the_mean(u, factor):
    learners = 2 * BESTS - 1  # with the origin at the centre
    taught = learners + u * (learners[1] - factor * learners.mean(axis=0))
    assert 2 * placed("tlbo").propose(Steady(u)).points - 1 == approx(taught)


def test_a_learner_moves_towards_a_better_partner_or_away_from_a_worse_one():
    swarm, (a, b, c) = placed("tlbo"), BESTS
    taught = swarm.answer(9, Steady(0.3))
    # Each one's partner is the next. Their values are 2, 1 and 3.
    assert swarm.answer(9, Steady(0.3)) == approx(BESTS + 0.3 * np.array([b - a, b - c, a - c]))
    assert swarm.answer(9, Steady(0.3)) == approx(taught)


@pytest.mark.parametrize(("dimension", "size"), [(2, 40), (30, 40), (50, 60), (500, 100)])
def test_the_default_size_of_pso(dimension, size):
    assert len(Stepper("pso-w", dimension).propose()) == size


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_a_swarm_converges_shows_its_state_and_says_how_it_reads_its_source(entry):
    swarm = Stepper(entry.name, 3, budget=1200, population_size=12)
    assert len(swarm.shown["population"]) == 0
    assert swarm.minimise(sphere) < 0.01  # uniform points get there in one run of 200
    assert swarm.shown["fitness"] == approx(sphere(swarm.shown["population"]))
    assert (entry.fidelity, entry.sequential) == ("published", False)
    assert entry.interpretations
