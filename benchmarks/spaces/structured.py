"""A mixture with its optimum on a face, and the search for a hidden order."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from asktell_algorithms import Optimizer
from benchmarks.report import table

PARTS = [f"part{index}" for index in range(10)]
ITEMS = list("abcdefgh")
GOAL = 1e-3
_INSTANCE = 1
"""Keeps an instance's random numbers apart from those of the search."""
Distance = Callable[[Sequence[int]], int]
"""Of an order, given as the hidden place of each of its items."""


def evaluations_to(goal: float, cost: Callable[[list[Any]], float], **settings: Any) -> int | None:
    """How many evaluations one worker needs to reach the goal; None if the budget is too small."""
    optimizer, count = Optimizer(**settings), 0
    while trials := optimizer.ask():
        value, count = cost(trials[0].x), count + 1
        if value <= goal:
            return count
        optimizer.tell({trials[0].id: value})
    return None


def mixture(algorithm: str, budget: int, seed: int) -> int | None:
    """The cost is the squared distance from a random blend that lacks four of the ten parts."""
    rng = np.random.default_rng([seed, _INSTANCE])
    best = rng.permutation(np.append(rng.dirichlet(np.full(6, 2.0)), np.zeros(4)))
    return evaluations_to(
        GOAL,
        lambda x: float(((x - best) ** 2).sum()),
        space=[{"name": name, "low": 0, "high": 1} for name in PARTS],
        rules=[{"sum": PARTS, "equals": 1}],
        algorithm=algorithm,
        budget=budget,
        seed=seed,
    )


DISTANCES: dict[str, Distance] = {
    "pairs in the wrong order": lambda places: sum(a > b for a, b in combinations(places, 2)),
    "places that items are off by": lambda places: sum(abs(p - i) for i, p in enumerate(places)),
    "items out of place": lambda places: sum(p != i for i, p in enumerate(places)),
}


def order(distance: Distance, seed: int, algorithm: str = "auto") -> int | None:
    hidden = np.random.default_rng([seed, _INSTANCE]).permutation(ITEMS).tolist()
    return evaluations_to(
        0,
        lambda x: float(distance([hidden.index(item) for item in x[0]])),
        space=[{"name": "order", "type": "permutation", "choices": ITEMS}],
        algorithm=algorithm,
        budget=200,
        seed=seed,
    )


def report(seeds: int) -> str:
    runs = {
        ("mixture", f"`{algorithm}`", budget): [mixture(algorithm, budget, s) for s in range(seeds)]
        for algorithm, budget in (
            ("auto", 200),
            ("l-shade", 8000),
            ("pso-cf", 8000),
            ("compact-de", 8000),
        )
    }
    for name, distance in DISTANCES.items():
        runs[f"order, by {name}", "`auto`", 200] = [order(distance, s) for s in range(seeds)]
    rows = []
    for labels, counts in runs.items():
        solved = [count for count in counts if count]
        median = f"{np.median(solved):.0f}" if solved else None
        rows.append([*labels, f"{len(solved)} of {seeds}", median, max(solved, default=None)])
    return table(["problem", "algorithm", "budget", "solved", "median evaluations", "most"], rows)
