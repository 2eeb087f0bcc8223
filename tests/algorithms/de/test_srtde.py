"""L-SRTDE (Stanovov and Semenkin 2024)."""

import numpy as np
import pytest
from pytest import approx

from asktell_algorithms.de.srtde import SHARE, draw_plan, independent_run
from tests.support.stepping import Steady, Stepper

MEMBERS = np.array([[0.5, 0.5], [0.4, 0.6], [0.3, 0.5], [0.6, 0.3], [0.7, 0.7]])


def planned(*plan, **options):
    de = Stepper("l-srtde", population_size=5, **{"final_population_size": 5} | options)
    de.plant(MEMBERS[::-1], [50, 40, 30, 20, 10])
    de.state.plan = np.array(plan)
    return de


@pytest.mark.parametrize(("success_rate", "top"), [(0.0, 1400), (0.5, 42), (1.0, 2)])
def test_a_is_among_the_best_few_and_b_is_drawn_by_rank(success_rate, top):
    x, a, b, c = draw_plan(np.arange(2000.0)[::-1], success_rate, np.random.default_rng(1)).T
    assert 0.98 * top - 1 <= a.max() < top  # top = max(2, ⌊0.7N·e^(−7·SR)⌋)
    assert (b >= 1000).mean() == approx((1 - np.exp(-1.5)) / (1 - np.exp(-3)), abs=0.035)
    assert (x.mean(), c.mean()) == approx((1000, 1000), abs=50)


def test_the_members_of_a_trial_differ():
    rng = np.random.default_rng(1)
    x, a, b, c = np.concatenate([draw_plan(np.arange(4.0), 0.5, rng) for _ in range(60)]).T
    assert ((a != x) & (a != b) & (a != c) & (b != c)).all()
    assert set(c) == {0, 1, 2, 3}


@pytest.mark.parametrize(("cursor", "count"), [(0, 2), (2, 1), (3, 3), (5, 4)])
def test_a_batch_ends_before_a_trial_that_reads_what_an_earlier_one_may_overwrite(cursor, count):
    plan = np.array([[0, 0, 1, 0], [2, 0, 7, 0], [7, 0, 1, 0], [8, 0, 4, 0]])
    assert independent_run(plan, cursor, 9) == count


def test_the_trial_follows_its_equation():
    x, a, b, c = MEMBERS[[3, 0, 1, 4]]
    trial = planned([3, 0, 1, 4]).propose(Steady(0.5)).points[0]
    assert trial == approx(x + (0.4 + 0.25 * np.tanh(2.5)) * (a - x + b - c))


def test_a_success_overwrites_the_cursors_slot_at_once_and_the_best_set_later():
    de = planned([3, 0, 1, 4])
    [trial] = de.answer(35)
    assert de.shown["fitness"].tolist() == [35, 20, 30, 40, 50]
    assert (de.shown["population"][0] == trial).all()
    assert (de.shown["archive"] == MEMBERS).all()


def test_a_generation_sets_the_success_rate_the_memory_and_the_best_set():
    de = planned()
    for fitness, share in [(20, 0.5), (60, 1), (40, 1), (60, 1), (60, 1)]:
        de.state.plan = np.array([[4, 0, 3, 2]])
        batch = de.propose()
        batch.tickets[:, SHARE] = share
        de.tell(batch, fitness)
    assert de.shown["success_rate"] == 0.4
    assert de.shown["memories"]["f"] == approx([0.4 + 0.25 * np.tanh(2)])
    lehmer = (30 * 0.25 + 10) / (30 * 0.5 + 10)
    assert de.shown["memories"]["cr"] == approx([(1 + lehmer) / 2, 1, 1, 1, 1])
    assert de.state.elite.fitness.tolist() == [10, 20, 20, 30, 40]


def test_shrinking_drops_the_worst_newest_points_and_keeps_their_order():
    de = planned([4, 0, 3, 2], final_population_size=4)
    de.answer(45)
    while not de.shown["generation"]:
        de.answer(99)
    assert de.shown["fitness"].tolist() == [45, 20, 30, 40]
    assert de.state.elite.fitness.tolist() == [10, 20, 30, 40]
