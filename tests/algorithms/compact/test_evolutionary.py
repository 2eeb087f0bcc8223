"""The steps of cSM, cSNUM, rcGA and the compact differential evolutions."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr

from asktell_algorithms.compact.cscde import compound_sine
from asktell_algorithms.compact.decde import trigonometric_mutant
from tests.algorithms.compact.papers import (
    ELITE,
    MEAN,
    SIGMA,
    elite_of,
    mean_of,
    seeded,
    sigma_of,
    step,
    to_cube,
)
from tests.support.stepping import Steady

ONE_SIGMA_BELOW = Steady(ndtr(-1))
"""Its samples are μ − σ, it picks the first of two coordinates, and its NUM goes up."""


def num_up(z, progress, non_uniformity):
    return z + (1 - z) * (1 - ONE_SIGMA_BELOW.u ** ((1 - progress) ** non_uniformity))


def test_rcga_tries_one_sample():
    assert step(seeded("compact-ga"), rng=ONE_SIGMA_BELOW) == approx(MEAN - SIGMA)


def test_the_first_module_mutates_one_coordinate_of_the_elite_and_leaves_the_model_alone():
    compact = seeded("compact-sm", budget=100)
    compact.run.evaluations = 5  # of the module's 20
    trial = step(compact, 4, ONE_SIGMA_BELOW)
    assert trial == approx([num_up(ELITE[0], 0.25, 6), ELITE[1]])
    assert elite_of(compact) == approx(trial)
    assert (mean_of(compact), compact.shown["module"]) == (approx(MEAN), 1)


def test_the_second_module_starts_opposite_the_elite_and_counts_its_own_progress():
    compact = seeded("compact-sm", budget=100)
    compact.run.evaluations = 20
    assert 2 * compact.propose(ONE_SIGMA_BELOW).points[0] - 1 == approx(
        num_up(-ELITE - SIGMA, 0, 6)
    )
    compact.run.evaluations = 40
    assert step(compact, rng=ONE_SIGMA_BELOW) == approx(num_up(-ELITE - SIGMA, 0.25, 6))
    assert compact.shown["module"] == 2


@pytest.mark.parametrize(("fitness", "sign", "best"), [(8, -1, 5), (6, 1, 5), (4, 1, 4)])
def test_the_second_module_competes_with_the_local_best_in_a_population_of_one(fitness, sign, best):
    compact = seeded("compact-sm", budget=100)  # the local best is the centre, with fitness 7
    compact.run.evaluations = 90
    trial = step(compact, fitness)
    assert mean_of(compact) == approx(-ELITE + sign * trial)
    assert (compact.state.local_best.fitness, compact.shown["elite_fitness"]) == (
        min(fitness, 7),
        best,
    )


def test_an_imported_point_reaches_the_local_best_in_the_second_module():
    compact = seeded("compact-mnum")
    compact.observe(to_cube([[0.3, 0.6]]), 1)
    assert compact.state.local_best.point == approx(to_cube([0.3, 0.6]))


def test_cmnum_is_the_second_module_over_the_whole_budget():
    trial = step(seeded("compact-mnum", budget=8), rng=ONE_SIGMA_BELOW)
    assert trial == approx(num_up(-ELITE - SIGMA, 2 / 8, 6))


def test_csnum_puts_one_mutated_coordinate_of_a_sample_into_the_elite():
    trial = step(seeded("compact-snum", budget=8), rng=ONE_SIGMA_BELOW)
    assert trial == approx([num_up(MEAN[0] - SIGMA, 2 / 8, 8), ELITE[1]])


def wide(name, **options):
    """10,000 coordinates, so that one trial shows a distribution."""
    return seeded(name, np.full(10_000, 0.5), np.zeros(10_000), **options)


@pytest.mark.parametrize(
    ("name", "options", "f"),
    [
        ("compact-de", {}, 0.5),
        ("compact-de", {"f": 1.5}, 1.5),
        ("compact-de-light", {}, 0.5),
        ("compact-de-light", {"f": 1.5}, 1.5),
        ("decde", {}, 0.5),
        ("mcde", {}, 0.7),
        ("cscde", {}, 0.5),
    ],
)
def test_the_mutant_has_the_variance_of_a_sample_plus_f_times_a_difference(name, options, f):
    trial = step(wide(name, cr=1, **options))
    assert trial.var() == approx((1 + 2 * f**2) * SIGMA**2, rel=0.05)


@pytest.mark.parametrize(
    ("name", "options", "share"), [("compact-de", {"crossover": "bin"}, 0.3), ("mcde", {}, 0.7)]
)
def test_binomial_crossover_takes_its_share_from_the_mutant(name, options, share):
    assert (step(wide(name, **options)) != 0.5).mean() == approx(share, abs=0.02)


@pytest.mark.parametrize("name", ["compact-de", "compact-de-light", "decde", "cscde"])
def test_the_median_exponential_block_is_a_quarter_of_the_coordinates(name):
    taken = np.flatnonzero(step(wide(name), rng=Steady(0.5)) != 0.5)
    assert (taken[0], taken[-1]) == (5000, approx(7500, abs=1))


def test_the_trigonometric_mutant():
    z1, z2, z3 = points = np.array([[0.1, 0.9], [0.4, 0.2], [0.7, 0.4]])
    expected = (z1 + z2 + z3) / 3 + 0.2 * (z1 - z2) + 0.3 * (z2 - z3) - 0.5 * (z3 - z1)
    assert trigonometric_mutant(points, np.array([1.0, -3, 6])) == approx(expected)
    assert trigonometric_mutant(points, np.zeros(3)) == approx([0.4, 0.5])


def test_decde_evaluates_three_samples_for_a_trigonometric_mutation():
    compact = seeded("decde", trigonometric_probability=1, cr=1)
    samples = step(compact, [6, 7, 8])
    assert mean_of(compact) == approx(MEAN)
    assert step(compact) == approx(trigonometric_mutant(samples, np.array([6.0, 7, 8])))


@pytest.mark.parametrize(
    ("u", "points", "shaken"), [(0.0009, 3, 1), (0.0029, 3, 0), (0.0031, 1, 0)]
)
def test_the_chances_of_decdes_two_extras(u, points, shaken):
    compact = seeded("decde")
    assert len(compact.propose(Steady(u))) == points
    assert mean_of(compact) == approx(MEAN + shaken * (0.2 * u - 0.1))
    assert sigma_of(compact) ** 2 == approx([SIGMA**2 + shaken * 0.1 * u] * 2)


def test_mcde_searches_a_cube_that_shrinks_with_each_failure():
    compact = seeded("mcde")
    assert step(compact, 4, Steady(0.004)) == approx(ELITE + 0.2 * (0.004 - 0.5))
    elite = elite_of(compact)
    for failures in range(21):  # 0.8²¹ is the first power below 1 %
        assert step(compact, 9, Steady(0.75)) == approx(elite + 0.2 * 0.8**failures * 0.25)
    assert mean_of(compact) == approx(MEAN)
    step(compact, 9, Steady(0.006))
    assert mean_of(compact) != approx(MEAN)


def test_the_scale_factor_of_cscde_is_a_mean_of_sine_waves():
    waves = np.sin(np.pi / 2), np.sin(np.pi / 4), np.sin(np.pi / 6)  # t = 2; periods 8, 16, 24
    assert compound_sine(2, 0.4, 8) == approx(np.mean([(1 + 0.4 * wave) / 2 for wave in waves]))
    assert compound_sine(5, 0.4, 1) == approx(0.5)
