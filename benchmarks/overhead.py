"""What JADE and its wrappers cost for each evaluation, beside SciPy's differential evolution.

python -m benchmarks.overhead
"""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy
from scipy.optimize import differential_evolution

from asktell_algorithms import Optimizer
from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.blas import limit_threads
from benchmarks.report import table
from benchmarks.speed.page import publish

DIMENSION, MEMBERS, GENERATIONS, ROUNDS = 30, 100, 100, 7
BOUNDS = [(-100, 100)] * DIMENSION
EVALUATIONS = MEMBERS * GENERATIONS
SCIPY, JADE = "SciPy `differential_evolution`, vectorised", "`jade`"


class Sphere:
    """Counts its evaluations and its own time, which is no part of the overhead."""

    def __init__(self) -> None:
        self.evaluations = 0
        self.seconds = 0.0

    def __call__(self, points: Floats | list[list[float]]) -> Floats:
        began = time.process_time()
        values = np.square(np.subtract(points, 7.0)).sum(axis=1)
        self.evaluations += len(values)
        self.seconds += time.process_time() - began
        return values


def with_scipy(sphere: Sphere, seed: int) -> None:
    rng = np.random.default_rng(seed)
    differential_evolution(
        lambda columns: sphere(columns.T),
        BOUNDS,
        init=rng.uniform(-100, 100, (MEMBERS, DIMENSION)),
        maxiter=GENERATIONS - 1,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=rng,
    )


def with_asktell(wrappers: dict[str, object], sphere: Sphere, seed: int) -> None:
    algorithm = {"name": "jade", "options": {"population_size": MEMBERS}, **wrappers}
    optimizer = Optimizer(bounds=BOUNDS, budget=EVALUATIONS, algorithm=algorithm, seed=seed)
    while trials := optimizer.ask(MEMBERS):
        values = sphere([trial.x for trial in trials]).tolist()
        optimizer.tell({trial.id: value for trial, value in zip(trials, values, strict=True)})


SOLVERS: dict[str, Callable[[Sphere, int], None]] = {
    SCIPY: with_scipy,
    JADE: partial(with_asktell, {}),
    "`csm-jade`": partial(with_asktell, {"csm": True}),
    "`csm-jade`, normal kernel": partial(with_asktell, {"csm": {"kernel": "normal"}}),
    "`acos-jade`": partial(with_asktell, {"acos": True}),
    "`csm-acos-jade`": partial(with_asktell, {"csm": True, "acos": True}),
}


def microseconds(solver: Callable[[Sphere, int], None], seed: int) -> float:
    sphere, began = Sphere(), time.process_time()
    solver(sphere, seed)
    return 1e6 * (time.process_time() - began - sphere.seconds) / sphere.evaluations


def section(costs: dict[str, float]) -> str:
    rows = [(name, f"{cost:.1f}") for name, cost in costs.items()]
    return f"""{table(["solver", "µs an evaluation"], rows)}

There are {DIMENSION} parameters, {MEMBERS} members and {GENERATIONS} generations on a sphere, with
one BLAS thread. Each figure is the median of {ROUNDS} rounds in which the solvers take turns.
SciPy's version is {scipy.__version__}."""


def main() -> None:
    limit_threads()
    rounds = [
        {name: microseconds(solver, seed) for name, solver in SOLVERS.items()}
        for seed in range(ROUNDS + 1)
    ][1:]  # the first warms up
    text = section({name: statistics.median(each[name] for each in rounds) for name in SOLVERS})
    publish("overhead", text, "overhead")


if __name__ == "__main__":
    main()
