"""The three crossovers, the bound repairs and the schemes that rotate the crossover."""

import numpy as np
import pytest
from pytest import approx

from asktell_algorithms.core.ranking import FAILED
from asktell_algorithms.de.breeding import CR
from asktell_algorithms.de.crossover import crossover_mask
from asktell_algorithms.de.eigen import BetterHalf, Cumulative, Distribution, WholePopulation
from asktell_algorithms.wrappers.host import SLOT
from tests.algorithms.de.parts import generation_of
from tests.support.stepping import (
    CHANCE,
    MANY,
    Steady,
    Stepper,
    shares_of,
    sphere,
)

# With CR = 0.6 in four dimensions, a run of length 1, 2, 3 or 4 has these chances.
RUNS = {1: 0.4, 2: 0.6 * 0.4, 3: 0.36 * 0.4, 4: 0.216}


def masks(method, cr, count=MANY):
    return crossover_mask(method, np.full(count, cr), 4, np.random.default_rng(1))


def test_bin_takes_one_component_for_sure_and_each_other_with_chance_cr():
    for mask, share in (found := shares_of(masks("bin", 0.6))).items():
        taken = sum(mask)
        assert share == approx(taken / 4 * 0.6 ** (taken - 1) * 0.4 ** (4 - taken), abs=0.01)
    assert len(found) == 15


def test_exp_takes_a_cyclic_block_that_goes_on_while_the_draw_is_below_cr():
    blocks = {
        tuple(np.roll(np.arange(4) < length, start).tolist()): RUNS[length] / 4
        for length in (1, 2, 3)
        for start in range(4)
    }
    assert shares_of(masks("exp", 0.6)) == approx(blocks | {(True,) * 4: RUNS[4]}, abs=0.01)


def test_sec_takes_as_many_components_as_exp_from_anywhere():
    subsets = {1: 4, 2: 6, 3: 4, 4: 1}
    for mask, share in (found := shares_of(masks("sec", 0.6))).items():
        assert share == approx(RUNS[sum(mask)] / subsets[sum(mask)], abs=0.01)
    assert len(found) == 15


@pytest.mark.parametrize("method", ["bin", "exp", "sec"])
def test_cr_of_0_takes_one_component_and_cr_of_1_takes_all(method):
    assert (masks(method, 0.0, 100).sum(axis=1) == 1).all()
    assert masks(method, 1.0, 100).all()


@pytest.mark.parametrize(
    ("repair", "expected"),
    {
        "clip": [1.0, 0.0, 0.6],
        "midpoint": [(1 + 0.4) / 2, (0 + 0.3) / 2, 0.6],
        "reflect": [0.7, 0.2, 0.6],
        "toroidal": [0.3, 0.8, 0.6],
        "redraw": [0.01, 0.01, 0.6],
    }.items(),
)
def test_a_trial_is_repaired_where_it_leaves_the_bounds(repair, expected):
    de = Stepper("de", 3, population_size=4, repair=repair, cr=1)
    de.plant([[0.4, 0.3, 0.2], [0.9, 0.1, 0.5], [0.9, 0.2, 0.6], [0.1, 0.8, 0.4]], [1, 2, 3, 4])
    # The first parent's mutant is x1 + 0.5(x2 − x3) = (1.3, −0.2, 0.6).
    assert de.propose(Steady(0.01)).points[0] == approx(expected)


SLANT = np.array([3, 4]) / 5
ACROSS = np.array([-4, 3]) / 5
RECTANGLE = np.array([0.5 + a * SLANT + b * ACROSS for a in (-0.1, 0.1) for b in (-0.01, 0.01)])


def assert_slanted(axes):
    assert np.abs(axes.T @ np.column_stack([ACROSS, SLANT])) == approx(np.eye(2))


def test_eig_uses_the_axes_of_the_whole_population_for_half_the_trials():
    scheme, rng = WholePopulation(), np.random.default_rng(1)
    assert_slanted(scheme.axes(scheme.start(2, rng), generation_of([4, 3, 2, 1], RECTANGLE)))
    assert scheme.rotated(MANY, rng).mean() == approx(0.5, abs=CHANCE)


def test_cobide_uses_the_axes_of_the_better_half_for_whole_generations():
    scheme, rng = BetterHalf(), np.random.default_rng(1)
    members = [[0, 0.5], [1, 0.5], [0, 0.4], [1, 0.6], *RECTANGLE]
    assert_slanted(scheme.axes(scheme.start(2, rng), generation_of(range(8, 0, -1), members)))
    assert scheme.rotated(5, Steady(0.39)).all()
    assert not scheme.rotated(5, Steady(0.41)).any()
    assert {int(scheme.rotated(5, rng).sum()) for _ in range(30)} == {0, 5}


@pytest.mark.parametrize("eigen", ["eig", "cobide"])
def test_a_rotated_trial_with_cr_of_0_moves_along_one_axis_of_the_covariance(eigen):
    de = Stepper("de", population_size=8, cr=0, eigen=eigen, eigen_probability=1)
    members = np.concatenate([RECTANGLE, 0.5 + 2 * (RECTANGLE - 0.5)])
    de.plant(members, range(8))
    steps = (de.propose().points - members) @ np.column_stack([ACROSS, SLANT])
    assert np.abs(steps).min(axis=1) == approx(0)
    assert (np.abs(steps).max(axis=0) > 1e-3).all()


def test_cpi_learns_from_the_better_half_of_the_trials_about_the_previous_mean():
    distribution = Distribution(np.array([0.5, 0.5]), np.eye(2))
    trials = np.array([[0.9, 0.9], [0.5, 0.3], [0.1, 0.9], [0.8, 0.6]])
    Cumulative().learn(distribution, trials, np.array([7.0, 2.0, FAILED, 1.0]))
    first = np.log(2.5) / (np.log(2.5) + np.log(1.25))
    second, rate = 1 - first, 1 / (4 * (first**2 + (1 - first) ** 2))
    spread = first * np.array([[0.09, 0.03], [0.03, 0.01]]) + second * np.diag([0, 0.04])
    assert distribution.covariance == approx((1 - rate) * np.eye(2) + rate * spread)
    assert distribution.mean == approx(first * trials[3] + second * trials[1])


def test_cpi_crosses_each_mutant_in_both_systems_and_keeps_the_best_of_three():
    de = Stepper("de", population_size=4, cr=0, eigen="cpi")
    de.plant(RECTANGLE, 5)
    de.state.distribution.covariance = np.outer(SLANT, SLANT)
    batch = de.propose()
    assert batch.tickets[:, SLOT].tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    plain, rotated = batch.points[::2] - RECTANGLE, batch.points[1::2] - RECTANGLE
    assert np.abs(plain).min(axis=1) == approx(0)
    assert np.abs(rotated @ np.column_stack([ACROSS, SLANT])).min(axis=1) == approx(0)
    de.tell(batch, [1, 2, 4, 3, 6, 7, 6, 4])
    assert de.shown["fitness"].tolist() == [1, 3, 5, 4]
    assert de.shown["population"] == approx(
        np.array([*batch.points[[0, 3]], RECTANGLE[2], batch.points[7]])
    )


def test_the_two_trials_of_cpi_share_their_cr():
    de = Stepper("cpi-jade")
    de.minimise(sphere, 1)
    rates = de.propose().tickets[:, CR]
    assert (rates[::2] == rates[1::2]).all()
    assert len(set(rates)) == 30
