"""What holds for every compact algorithm: competition, restarts, and a small state."""

import numpy as np
import pytest
from pytest import approx

from asktell_algorithms import Optimizer
from asktell_algorithms.compact import ENTRIES
from asktell_algorithms.core import codec
from asktell_algorithms.core.ranking import FAILED
from tests.algorithms.compact.papers import (
    ELITE,
    MEAN,
    elite_of,
    mean_of,
    seeded,
    sigma_of,
    step,
    to_cube,
)
from tests.support.stepping import Steady, Stepper, sphere

RECONSTRUCTED = {"decde", "mcde", "cscde", "compact-snum", "compact-tlbo", "compact-firefly"}
every_entry = pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)


def test_it_starts_wide_with_the_better_of_two_points_as_the_elite():
    compact = Stepper("compact-ga")
    assert (compact.shown["elite"], compact.shown["elite_fitness"]) == (None, None)
    points = [step(compact, fitness) for fitness in (4, 3)]
    assert (elite_of(compact) == points[1]).all()
    assert (mean_of(compact).tolist(), sigma_of(compact) ** 2) == ([0, 0], approx([10, 10]))
    assert sigma_of(Stepper("compact-sm")).tolist() == [10, 10]
    assert compact.shown["virtual_population"] == 300


@pytest.mark.parametrize(
    ("budget", "size", "variance"), [(50_000, 300, 10), (12_500, 150, 2.5), (9, 4, 1)]
)
def test_a_small_budget_gets_a_smaller_and_narrower_model(budget, size, variance):
    compact = Stepper("compact-de", budget=budget)
    assert compact.shown["virtual_population"] == size
    assert sigma_of(compact) ** 2 == approx([variance] * 2)


@pytest.mark.parametrize(("fitness", "wins"), [(4, True), (5, False), (6, False), (FAILED, False)])
def test_the_mean_moves_from_the_loser_to_the_winner_and_a_tie_goes_to_the_elite(fitness, wins):
    compact = seeded("compact-ga")
    trial = step(compact, fitness)
    winner, loser = (trial, ELITE) if wins else (ELITE, trial)
    assert mean_of(compact) == approx(MEAN + (winner - loser) / 300)
    assert elite_of(compact) == approx(winner)


def test_of_imported_points_only_one_that_beats_the_elite_moves_the_model():
    compact = seeded("compact-ga")
    compact.observe(to_cube([[0.9, 0.9]]), 6)
    compact.observe(to_cube([[0.9, 0.9], [0.5, 0.5]]), [4, 3])
    assert mean_of(compact) == approx(MEAN + (0.5 - ELITE) / 300)
    assert elite_of(compact) == approx([0.5, 0.5])


def test_re_sampled_inheritance_restarts_from_the_best_with_a_block_drawn_anew():
    elite = np.linspace(-0.5, 0.5, 10)
    compact = seeded(
        "compact-de", elite, elite, budget=40, resampled_inheritance=True, initial_sigma=5
    )
    late = compact.propose()
    for restart in (1, 2, 3):
        while compact.run.evaluations < 10 * restart:
            step(compact)
        assert compact.shown["restarts"] == restart - 1
        # The block starts at ⌊0.2·10⌋ and is 1 + ⌊ln 0.8 / ln 0.95⌋ = 5 long.
        start = step(compact, 8, Steady(0.2))
        assert start == approx([*elite[:2], *[-0.6] * 5, *elite[7:]])
        assert elite_of(compact) == approx(start)
        assert (mean_of(compact).tolist(), sigma_of(compact).tolist()) == ([0] * 10, [10] * 10)
    compact.tell(late, 0)
    assert (compact.shown["elite_fitness"], compact.state.best.fitness) == (8, 0)


@every_entry
@pytest.mark.parametrize("dimension", [7, 10_000])
def test_the_state_stays_under_eight_vectors(entry, dimension):
    options = {"resampled_inheritance": True, "restart_share": 0.7}
    options |= {"trigonometric_probability": 0.5} if entry.name == "decde" else {}
    compact = Stepper(entry.name, dimension, budget=16, **options)
    while compact.run.evaluations < 16:
        batches = [compact.propose(), compact.propose()]
        for batch in batches:
            compact.tell(batch, sphere(batch.points))
            leaves = codec.named_values(compact.state).values()
            assert sum(leaf.size for leaf in leaves if np.ndim(leaf)) < 8 * dimension
    assert len(codec.dump(compact.state, compact.run.rng)) < 8 * (7.5 * dimension + 200)


@every_entry
def test_it_converges_shows_its_model_and_says_how_it_reads_its_source(entry):
    compact = Stepper(entry.name, 4, budget=400)
    least = compact.minimise(sphere)
    assert least < 0.5  # uniform points get there in one run of 20
    shown = compact.shown
    assert sphere(shown["elite"][np.newaxis]) == approx(shown["elite_fitness"]) == least
    assert {k: v.shape for k, v in shown["probability_vector"].items()} == {
        "mean": (4,),
        "sigma": (4,),
    }
    assert entry.fidelity == ("reconstructed" if entry.name in RECONSTRUCTED else "published")
    assert entry.interpretations
    assert not entry.sequential


def test_compact_sm_solves_a_shifted_sphere_in_3000_evaluations():
    optimizer = Optimizer(bounds=[[0, 1]] * 4, budget=3000, algorithm="compact-sm", seed=1)
    while trials := optimizer.ask(1):
        optimizer.tell({trials[0].id: sphere(np.array([trials[0].x]))[0]})
    assert optimizer.best.value < 1e-2
