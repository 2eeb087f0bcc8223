"""Every algorithm copes with what workers do to a session."""

import math
import sys

import numpy as np

from asktell_algorithms import Optimizer
from tests.support.contract import budget_for, entry_of, every_name, every_name_and_variant, sphere

HUGE = sys.float_info.max
EXTREMES = [
    *(HUGE, -HUGE, 5e-324, -5e-324, 0.0, 0.0, 1e-200, math.inf, math.nan, None),
    {"value": -1.0, "constraints": [HUGE, HUGE]},
    {"value": 1.0, "constraints": [5e-324]},
]


def session(choice, budget, dimension=3):
    return Optimizer(bounds=[(0, 1)] * dimension, budget=budget, algorithm=choice, seed=2)


def run(optimizer, workers, result_of):
    """To the end of the budget, and return the points."""
    points = []
    while trials := optimizer.ask(workers):
        optimizer.tell({trial.id: result_of(trial) for trial in trials})
        points += [trial.x for trial in trials]
    assert optimizer.finished
    assert 0 <= np.min(points) <= np.max(points) <= 1
    return points


@every_name_and_variant
def test_results_may_be_shuffled_late_or_missing(choice):
    workers = budget_for(choice, single=6, population=60)
    optimizer, rng = session(choice, 8 * workers), np.random.default_rng(3)
    held, told = [], []

    def tell(trials):
        values = [float(value) for value in sphere([t.x for t in trials])] if trials else []
        optimizer.tell(dict(zip([trial.id for trial in trials], values, strict=True)))
        told.extend(values)

    lost = [] if entry_of(choice).sequential else optimizer.ask(2)
    while trials := optimizer.ask(workers) + held:
        rng.shuffle(trials)
        held = trials[: len(trials) // 3]
        tell(trials[len(held) :])
        assert optimizer.best.value == min(told)
    assert optimizer.evaluations == optimizer.budget - len(lost)
    tell(lost)
    assert optimizer.finished
    assert optimizer.best.value == min(told)


@every_name
def test_parallel_workers_get_different_points(choice):
    workers = budget_for(choice, single=8, population=150)
    optimizer = session(choice, 100 * workers, dimension=10)
    for _ in range(2):
        optimizer.tell({trial.id: float(sphere(trial.x)) for trial in optimizer.ask(workers)})
    points = [tuple(trial.x) for trial in optimizer.ask(workers)]
    assert len(points) == workers or (points and entry_of(choice).sequential)
    assert len(set(points)) >= 0.85 * len(points)


@every_name_and_variant
def test_extreme_results_and_observations_break_nothing(choice):
    workers = budget_for(choice, single=3, population=60)
    optimizer, rng = session(choice, 8 * workers), np.random.default_rng(4)

    def result_of(trial):
        if trial.id == 4 * workers:
            corners = [{"x": [0, 0, 1], "value": -HUGE}] * 2 + [{"x": [1, 1, 1], "value": None}]
            optimizer.observe(corners)
        return EXTREMES[rng.integers(len(EXTREMES))] if rng.random() < 0.3 else 1.0

    run(optimizer, workers, result_of)
    assert (optimizer.best.value, optimizer.best.feasible) == (-HUGE, True)


@every_name
def test_one_parameter_with_its_best_value_at_a_bound(choice):
    workers = budget_for(choice, single=3, population=100)
    optimizer = session(choice, budget_for(choice, single=30, population=300), dimension=1)
    points = run(optimizer, workers, lambda trial: trial.x[0])
    assert optimizer.best.x == min(points)
    assert optimizer.best.value < 0.25
