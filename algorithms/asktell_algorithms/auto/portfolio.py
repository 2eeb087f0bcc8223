"""`auto`: several algorithms that share one budget and one best point."""

from dataclasses import replace
from typing import Any

import numpy as np

from asktell_algorithms.auto.accounts import Accounts
from asktell_algorithms.auto.descents import Descents
from asktell_algorithms.auto.parts import BAYESIAN, CMA, COORDINATE, MUTATION, NEWTON, PartId, Parts
from asktell_algorithms.auto.schedule import NO_DESCENT, AutoState, Schedule
from asktell_algorithms.bayesian.optimisation import design_size
from asktell_algorithms.core.interface import Algorithm, Batch, Options, Results, Run
from asktell_algorithms.core.part import first_point
from asktell_algorithms.core.problem import Problem

_LONGEST_HEAD_START = 10
_ROUNDING = 1e-11
"""A gain below this share of the value calls for no new descent."""


class Auto(Algorithm[AutoState]):
    """A ticket is the part's number, then that part's own ticket."""

    def __init__(self, options: Options, problem: Problem) -> None:
        self.problem = problem
        self.parts = Parts(problem)
        self.schedule = Schedule(self.parts, problem)
        self.ticket_width = 1 + max(part.ticket_width for part in self.parts.usable.values())

    def footprint(self) -> int:
        """Each part counts a batch of its own, which leaves room for the wider tickets here."""
        parts = sum(part.footprint() for part in self.parts.usable.values())
        return parts + 2 * self.ticket_width + 10 * len(PartId)

    def start(self, rng: np.random.Generator) -> AutoState:
        accounts = Accounts.opened(first_point(self.problem), len(PartId))
        return AutoState(self.parts.start(rng), accounts)

    def propose(self, state: AutoState, run: Run) -> Batch:
        state.workers = max(0.99 * state.workers, run.pending + 1.0)
        if state.errand == NO_DESCENT:
            self.schedule.begin_descent(state, run)
        if state.errand != NO_DESCENT:
            batch = self._batch(
                state, PartId(state.errand), self.schedule.descent_reason(state), run
            )
            if len(batch):
                return batch
        return self._batch(state, *self.schedule.next_turn(state, run), run)

    def _batch(self, state: AutoState, part: PartId, reason: str, run: Run) -> Batch:
        batch = self.parts.usable[part].propose(state.parts[part], run)
        state.active, state.reason = part.value, reason
        state.accounts.promised[part] += len(batch)
        tickets = np.zeros((len(batch), self.ticket_width))
        tickets[:, 0], tickets[:, 1 : 1 + batch.tickets.shape[1]] = part, batch.tickets
        return Batch(batch.points, tickets)

    def absorb(self, state: AutoState, results: Results, run: Run) -> None:
        self.parts.advise(state.parts, NEWTON, self.schedule.advice(state))
        for part, algorithm in self.parts.usable.items():
            rows = results.tickets[:, 0] == part
            if rows.any() or part == state.errand:  # a descent must hear that the queue is dropped
                own = results.take(rows)
                own = replace(own, tickets=own.tickets[:, 1 : 1 + algorithm.ticket_width])
                algorithm.absorb(state.parts[part], own, run)
                if len(own):
                    self._book(state, part, own, run)
        state.accounts.promised[:] = 0
        if state.errand != NO_DESCENT:
            self.schedule.review_descent(state, run)
        unwanted = BAYESIAN in self.parts.usable and not self.schedule.keeps_model(state, run)
        if unwanted and self.parts.status(state.parts, BAYESIAN).size:
            self.parts.reset(state.parts, BAYESIAN, run)  # keep the state small

    def _book(self, state: AutoState, part: PartId, results: Results, run: Run) -> None:
        accounts, parts = state.accounts, self.parts
        if part in (CMA, MUTATION):
            accounts.debt[part] += len(results) / self.schedule.weights(state)[part]
        if part == NEWTON:
            state.descents.cost += len(results)
        if part == BAYESIAN and not state.cma_runs:
            parts.share(state.parts, CMA, results, run)
        if part != BAYESIAN and self.schedule.keeps_model(state, run):
            parts.share(state.parts, BAYESIAN, results, run)
        total = run.evaluations - len(self.problem.start_points)
        if gain := accounts.credit(part, results, total, self.schedule.memory):
            if gain > _ROUNDING * abs(accounts.fitness):
                state.descents.polished = part == NEWTON
            parts.share(state.parts, MUTATION, results, run)
            # CMA-ES seldom finds a better level by itself, once it has narrowed.
            mixed = part == MUTATION and not self.schedule.continuous
            if mixed and not parts.status(state.parts, CMA).restarts:
                parts.observe(state.parts, CMA, results, run)
            parts.advise(state.parts, CMA, self.schedule.advice(state))

    def observe(self, state: AutoState, results: Results, run: Run) -> None:
        if not len(results):
            return
        if self.schedule.keeps_model(state, run):
            self.parts.observe(state.parts, BAYESIAN, results, run)
            known = self.parts.status(state.parts, BAYESIAN).size
            if not state.probed and known > design_size(self.problem):
                state.head_start = min(known // 2, _LONGEST_HEAD_START)
        self.parts.observe(state.parts, CMA, results, run)
        self.parts.observe(state.parts, MUTATION, results, run)
        if state.errand != NO_DESCENT:
            self.parts.share(state.parts, state.errand, results, run)
        if state.accounts.note(results):
            self._follow_best(state, run)

    def _follow_best(self, state: AutoState, run: Run) -> None:
        """Send the next local search to a best point that came from outside."""
        if state.errand != NO_DESCENT:
            if (state.accounts.point == self.parts.status(state.parts, state.errand).point).all():
                return  # a start point, whose probes went out beside it
            state.probed = state.errand != COORDINATE
            self.parts.end(state.parts, state.errand, "overtaken", run)
            state.errand = NO_DESCENT
        if state.descents.promising:
            state.descents = Descents()

    def describe(self, state: AutoState) -> dict[str, Any]:
        active, accounts = PartId(state.active), state.accounts
        return {
            "active": active.label,
            "reason": state.reason,
            "parts": [
                {
                    "name": part.label,
                    "evaluations": int(accounts.evaluations[part]),
                    "best": accounts.best_objective(part),
                }
                for part in self.parts.usable
            ],
            "state": self.parts.usable[active].describe(state.parts[active]),
        }
