"""What the local searches share: they work through orders until they have a reason to end."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.interface import Batch, Options, Results, Run
from asktell_algorithms.core.part import Part, Start
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.core.ranking import FAILED
from asktell_algorithms.local.probes import TICKET_WIDTH, Probes


@dataclass
class LocalState:
    point: Floats
    """Where the search stands."""
    order: Probes = field(default_factory=Probes)
    ended: str = "new"
    """Why the last search ended; empty while one is under way."""
    best_fitness: float = FAILED


S = TypeVar("S", bound=LocalState)


class LocalSearch(Part[S]):
    ticket_width = TICKET_WIDTH
    sequential = True
    full_covariance = True

    def __init__(self, options: Options, problem: Problem) -> None:
        self.problem = problem
        self.dimension = problem.dimension

    @abstractmethod
    def begin(self, state: S, start: Start, run: Run) -> None:
        """Start a search from `start.point`."""

    @abstractmethod
    def step(self, state: S, run: Run) -> None:
        """Use the completed order, then place the next one or set `state.ended`."""

    def end(self, state: S, reason: str, run: Run) -> None:
        """Also give up what only a running search needs, since the state is saved so often."""
        state.ended = reason
        state.order.place(np.empty((0, self.dimension)))

    def resume(self, state: S, run: Run) -> None:
        """What to do after a search has ended, when no portfolio decides it."""
        fresh = self.problem.snap(run.rng.random((1, self.dimension))).ravel()
        self.begin(state, Start(state.point if state.ended == "new" else fresh), run)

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
                self.end(state, state.ended, run)

    def observe(self, state: S, results: Results, run: Run) -> None:
        state.order.recall_queued(run)
        if len(results) and results.fitness.min() < state.best_fitness:
            row = results.fitness.argmin()
            state.best_fitness = float(results.fitness[row])
            state.point, state.ended = results.points[row].copy(), "new"

    def share(self, state: S, results: Results, run: Run) -> None:
        state.order.recall_queued(run)

    def describe(self, state: S) -> dict[str, Any]:
        return {"point": state.point, "ended": "" if state.ended == "new" else state.ended}
