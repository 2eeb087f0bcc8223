"""Uniform random search."""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.core.interface import (
    Algorithm,
    Batch,
    Entry,
    Options,
    Results,
    Run,
    unwrappable,
)
from asktell_algorithms.core.problem import Problem

_BATCH = 32


@dataclass
class RandomState:
    results_seen: int = 0


class RandomSearch(Algorithm[RandomState]):
    def __init__(self, options: Options, problem: Problem) -> None:
        self.dimension, self.spread = problem.dimension, problem.spread

    def footprint(self) -> int:
        return _BATCH * self.dimension

    def start(self, rng: np.random.Generator) -> RandomState:
        return RandomState()

    def propose(self, state: RandomState, run: Run) -> Batch:
        points = run.rng.random((_BATCH, self.dimension))
        return Batch(self.spread(points, run.rng) if self.spread else points, np.empty((_BATCH, 0)))

    def absorb(self, state: RandomState, results: Results, run: Run) -> None:
        state.results_seen += len(results)

    observe = absorb


ENTRIES = (
    Entry(
        name="random",
        family="other",
        summary="Independent uniform points: a baseline, or a first look at a space.",
        source="none",
        fidelity="published",
        options=Options,
        build=RandomSearch,
        refusals=unwrappable("random search has no operators to choose among or rotate"),
    ),
)
