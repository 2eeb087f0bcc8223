"""The project's own differential evolution, as the part that takes most of a long run."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from asktell_algorithms.core.interface import Batch, Options, Results, Run
from asktell_algorithms.core.part import Part, Start, Status
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.de.options import EvolutionOptions
from asktell_algorithms.de.srtde import Srtde
from asktell_algorithms.wrappers.csm import Csm, CsmOptions
from asktell_algorithms.wrappers.wrapped import Wrapped

_LEFT_OVER = 0.02
"""The share of its budget that it leaves for polishing what it finds."""
_ALIKE = 1e-12


@dataclass
class EvolutionState:
    host: Any
    begun_at: int = 0
    """The session's evaluations when this run began."""
    runs: int = 0
    ended: str = "new"


class Evolution(Part[EvolutionState]):
    """L-SRTDE under CSM, whose population shrinks over the budget that is left when it begins.

    On BBOB's multimodal functions, CSM about made up for the quarter of the budget that the other
    parts take, and ACoS did not.

    It starts from random points and is shown no others, since a good one would draw it early to
    an optimum that is already known. A ticket is L-SRTDE's, and then the number of the run.
    """

    def __init__(self, options: Options, problem: Problem) -> None:
        settings = EvolutionOptions(repair="redraw", final_population_size=4)
        host = Srtde(settings, problem)
        self.host, self._size = Wrapped(host, Csm(CsmOptions(), host, problem), None), host.slots
        self.ticket_width = self.host.ticket_width + 1

    def footprint(self) -> int:
        return self.host.footprint()

    def start(self, rng: np.random.Generator) -> EvolutionState:
        return EvolutionState(self.host.start(rng))

    def begin(self, state: EvolutionState, start: Start, run: Run) -> None:
        state.begun_at, state.runs, state.ended = run.evaluations, state.runs + 1, ""

    def end(self, state: EvolutionState, reason: str, run: Run) -> None:
        state.host, state.ended = self.host.start(run.rng), reason

    def propose(self, state: EvolutionState, run: Run) -> Batch:
        batch = self.host.propose(state.host, _own(state, run))
        return Batch(
            batch.points, np.column_stack([batch.tickets, np.full(len(batch), state.runs)])
        )

    def absorb(self, state: EvolutionState, results: Results, run: Run) -> None:
        current = results.tickets[:, -1] == state.runs
        if state.ended or not current.any():
            return
        results, own = results if current.all() else results.take(current), _own(state, run)
        self.host.absorb(state.host, replace(results, tickets=results.tickets[:, :-1]), own)
        fitness = self.host.members(state.host)[1]
        bred = own.evaluations > 10 * self._size
        if own.progress >= 1 or (bred and np.ptp(fitness) <= _ALIKE * abs(fitness[0])):
            self.end(state, "converged", run)

    def observe(self, state: EvolutionState, results: Results, run: Run) -> None:
        """It keeps to its own points."""

    def status(self, state: EvolutionState) -> Status:
        return Status(ended=state.ended, restarts=state.runs)

    def describe(self, state: EvolutionState) -> dict[str, Any]:
        return self.host.describe(state.host)


def _own(state: EvolutionState, run: Run) -> Run:
    budget = max(1, int((1 - _LEFT_OVER) * (run.budget - state.begun_at)))
    return Run(run.rng, budget, max(0, run.evaluations - state.begun_at), run.pending, run.fixed)
