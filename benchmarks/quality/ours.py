"""asktell's algorithms, run through the public `Optimizer`."""

import heapq
from functools import cache, partial
from typing import Any

import numpy as np

from asktell_algorithms import Optimizer, Trial
from benchmarks.quality.fingerprint import fingerprint
from benchmarks.quality.objective import Objective
from benchmarks.quality.solver import Solver

DEFAULT = "auto"
WORKERS = 16
TIME_SIGMA = 1.0
"""Of the logarithm of an evaluation's duration: one in 20 takes over 5 times the median."""


def _optimizer(objective: Objective, **settings: Any) -> Optimizer:
    problem = objective.problem
    space = [
        {"name": f"x{i}", "type": "int" if i < problem.integers else "float", "low": a, "high": b}
        for i, (a, b) in enumerate(zip(problem.low.tolist(), problem.high.tolist(), strict=True))
    ]
    return Optimizer(space=space, budget=objective.budget, **settings)


def _result(objective: Objective, trial: Trial) -> Any:
    value, constraints = objective(trial.x), objective.problem.constraints
    if constraints is None:
        return value
    return {"value": value, "constraints": list(map(float, constraints(np.array(trial.x, float))))}


def one_worker(objective: Objective, seed: int, **settings: Any) -> None:
    optimizer = _optimizer(objective, seed=seed, **settings)
    while not objective.over:
        [trial] = optimizer.ask()
        optimizer.tell({trial.id: _result(objective, trial)})
    answers = {"best_seen": optimizer.best, "recommendation": optimizer.recommendation}
    for name, answer in answers.items():
        if answer is not None:
            objective.record.extras[name] = objective.true_error(answer.x)


def many_workers(objective: Objective, seed: int, **settings: Any) -> None:
    """Each free worker asks for one trial, and asks again after every result if it gets none.

    Waiting counts as idle until the last trial of the budget has been handed out.
    """
    optimizer, rng = _optimizer(objective, seed=seed, **settings), np.random.default_rng(seed)
    running: list[tuple[float, int, Trial]] = []
    now = idle = total = 0.0
    while not objective.over:
        while len(running) < WORKERS and (trials := optimizer.ask()):
            heapq.heappush(running, (now + rng.lognormal(0, TIME_SIGMA), trials[0].id, trials[0]))
        end, _, trial = running[0]
        if optimizer.evaluations + optimizer.pending < objective.budget:
            idle += (WORKERS - len(running)) * (end - now)
            total += WORKERS * (end - now)
        heapq.heappop(running)
        now = end
        optimizer.tell({trial.id: _result(objective, trial)})
    objective.record.extras["idle"] = idle / total


_VARIANTS = {
    "": ("", one_worker),
    "workers": (f", {WORKERS} workers", many_workers),
    "noisy": (", `noisy: true`", partial(one_worker, noisy=True)),
}


@cache
def our_solver(name: str) -> Solver:
    """`name` is an algorithm of the catalogue, optionally followed by `+workers` or `+noisy`."""
    algorithm, _, variant = name.partition("+")
    if variant not in _VARIANTS:
        raise ValueError(f"{name!r} can end in +workers or +noisy, not +{variant}")
    suffix, solve = _VARIANTS[variant]
    sources = ["auto/*.py", "cma/*.py"] if algorithm == DEFAULT else ["**/*.py"]
    return Solver(
        name,
        f"asktell `{algorithm}`{suffix}",
        partial(solve, algorithm=algorithm),
        reads_budget=True,
        revision=fingerprint(*sources),
    )
