"""What the local searches share: they work through orders until they have a reason to end."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from asktell_algorithms.auto.order import TICKET_WIDTH, Order
from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.interface import Algorithm, Batch, Options, Results, Run
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.core.ranking import FAILED


@dataclass
class LocalState:
    point: Floats
    """Where the search stands."""
    order: Order = field(default_factory=Order)
    ended: str = "new"
    """Why the last search ended; empty while one is under way."""
    best_fitness: float = FAILED


S = TypeVar("S", bound=LocalState)


def first_point(problem: Problem) -> Floats:
    if len(problem.start_points):
        return np.array(problem.start_points[0])
    return problem.snap(np.full((1, problem.dimension), 0.5)).ravel()


class LocalSearch(Algorithm[S]):
    ticket_width = TICKET_WIDTH
    sequential = True
    full_covariance = True

    def __init__(self, options: Options, problem: Problem) -> None:
        self.problem = problem
        self.dimension = problem.dimension

    @abstractmethod
    def begin(self, state: S, point: Floats, run: Run) -> None:
        """Start a search from `point`."""

    @abstractmethod
    def step(self, state: S, run: Run) -> None:
        """Use the completed order, then place the next one or set `state.ended`."""

    def end(self, state: S, reason: str) -> None:
        """Also give up what only a running search needs, since the state is saved so often."""
        state.ended = reason
        state.order.place(np.empty((0, self.dimension)))

    def resume(self, state: S, run: Run) -> None:
        """What to do after a search has ended, when no portfolio decides it."""
        fresh = self.problem.snap(run.rng.random((1, self.dimension))).ravel()
        self.begin(state, state.point if state.ended == "new" else fresh, run)

    def propose(self, state: S, run: Run) -> Batch:
        if state.ended:
            self.resume(state, run)
        return state.order.batch(run)

    def absorb(self, state: S, results: Results, run: Run) -> None:
        state.best_fitness = float(results.fitness.min(initial=state.best_fitness))
        if not state.ended and state.order.receive(results, run):
            with np.errstate(all="ignore"):  # a step that is not finite ends the search
                self.step(state, run)
            if state.ended:
                self.end(state, state.ended)

    def observe(self, state: S, results: Results, run: Run) -> None:
        state.order.recall_queued(run)
        if len(results) and results.fitness.min() < state.best_fitness:
            row = results.fitness.argmin()
            state.best_fitness = float(results.fitness[row])
            state.point, state.ended = results.points[row].copy(), "new"

    def describe(self, state: S) -> dict[str, Any]:
        return {"point": state.point, "ended": "" if state.ended == "new" else state.ended}
