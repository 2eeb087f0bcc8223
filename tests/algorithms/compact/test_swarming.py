"""The steps of compact PSO, bacterial foraging, TLBO and the firefly algorithm."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr

from tests.algorithms.compact.papers import (
    ELITE,
    MEAN,
    SIGMA,
    elite_of,
    mean_of,
    seeded,
    sigma_of,
    step,
)
from tests.support.stepping import Steady, Stepper, sphere

U = ndtr(1)
ABOVE = Steady(U)
SAMPLE = MEAN + SIGMA
"""What ABOVE samples."""
DIAGONAL = np.full(2, 0.5**0.5)
"""The direction in which ABOVE tumbles."""


def test_cpso_follows_its_equation_with_toroidal_repair():
    compact = seeded("compact-pso")
    v = -0.2 * 0.1 * SAMPLE + 3.74 * U * (ELITE - SAMPLE)
    x = SAMPLE + v + [0, 2]  # the second coordinate leaves the range below
    assert step(compact, rng=ABOVE) == approx(np.array([SAMPLE, x]))
    personal = mean_of(compact) + sigma_of(compact)
    v = -0.2 * v - 0.07 * U * (personal - x) + 3.74 * U * (ELITE - x)
    assert step(compact, rng=ABOVE) == approx(np.array([personal, (x + v + 1) % 2 - 1]))


@pytest.mark.parametrize(("fitness", "winner"), [([4, 6], 0), ([6, 4], 1)])
def test_the_particle_and_the_sample_of_cpso_compete_with_each_other(fitness, winner):
    compact = seeded("compact-pso")
    points = step(compact, fitness)
    assert mean_of(compact) == approx(MEAN + (points[winner] - points[1 - winner]) / 300)
    assert elite_of(compact) == approx(points[winner])


def test_acos_does_not_make_the_particle_of_cpso_unstable():
    assert Stepper("acos-compact-pso", 8, budget=400).minimise(sphere) < 5  # random: 15


@pytest.mark.parametrize("moves", [[10], [8, 7, 7], [8, 7.5, 7, 6]])
def test_a_bacterium_starts_at_the_mean_and_swims_while_it_gains_at_most_four_times(moves):
    compact = seeded("compact-bfo")
    assert step(compact, 9) == approx(MEAN)
    for number, fitness in enumerate(moves, 1):
        rng = ABOVE if number == 1 else None  # only the first move draws a direction
        assert step(compact, fitness, rng) == approx(MEAN + number * 0.1 * DIAGONAL)
    mean = mean_of(compact)
    assert step(compact) == approx(mean)


def test_a_generation_of_bacteria_ends_with_reproduction_and_dispersal():
    compact = seeded("compact-bfo", virtual_population=5, sigma=0.5)
    for _ in range(2 * 5):
        step(compact)
    mean, variance = mean_of(compact), sigma_of(compact) ** 2
    moved = mean + (ELITE - mean) / 5
    variance += mean**2 - moved**2 + (ELITE**2 - mean**2) / 5
    assert 2 * compact.propose(Steady(0.75)).points[0] - 1 == approx(moved + 0.05)
    assert sigma_of(compact) ** 2 == approx(variance + 0.075)


def test_the_step_of_cbfo_halves_after_a_small_gain_and_is_reset_after_none():
    compact, lengths = seeded("compact-bfo", virtual_population=1), []
    # The relative gains are: huge, 1/4 (below 1), 1/3 (below ½), 2 (not below ¼), and none.
    for best in (5, 4, 3, 1, 1):
        compact.state.elite.fitness = best
        for _ in range(18 if lengths else 20):
            step(compact)
        way = np.diff([step(compact), step(compact)], axis=0)
        lengths.append(np.linalg.norm((way + 1) % 2 - 1))
    assert lengths == approx([0.1, 0.05, 0.025, 0.025, 0.1])


def test_while_the_bacterium_is_out_other_workers_tumble_from_the_mean():
    compact = seeded("compact-bfo")
    compact.propose()
    compact.run.pending = 1
    assert step(compact, rng=ABOVE) == approx(MEAN + 0.1 * DIAGONAL)


@pytest.mark.parametrize(("z", "factor"), [(-1, 1), (1, 2)])
@pytest.mark.parametrize(("partners_fitness", "sign"), [(9, 1), (7, -1)])
def test_ctlbo_teaches_a_sample_and_then_compares_it_with_a_partner(
    z, factor, partners_fitness, sign
):
    compact, u, sample = seeded("compact-tlbo"), ndtr(z), MEAN + z * SIGMA
    taught = sample + u * (ELITE - factor * MEAN)
    assert step(compact, [8, partners_fitness], Steady(u)) == approx(np.array([taught, sample]))
    assert mean_of(compact) == approx(MEAN + (ELITE - taught) / 300)
    assert step(compact, rng=Steady(0.3)) == approx(taught + 0.3 * sign * (taught - sample))


def test_a_firefly_is_drawn_to_the_elite_with_fading_randomness():
    compact, way = seeded("compact-firefly"), ELITE - SAMPLE
    expected = SAMPLE + 0.2 * np.exp(-way @ way) * way + 0.25 * 0.995**2 * (U - 0.5)
    assert step(compact, rng=ABOVE) == approx(expected)
    assert compact.shown["virtual_population"] == 20
