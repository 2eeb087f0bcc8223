"""`auto`: several algorithms that share one budget and one best point."""

from dataclasses import replace
from typing import Any

import numpy as np

from asktell_algorithms.auto.accounts import Accounts
from asktell_algorithms.auto.descents import Descents
from asktell_algorithms.auto.local import first_point
from asktell_algorithms.auto.parts import BAYESIAN, CMA, COORDINATE, MUTATION, NEWTON, Part, Parts
from asktell_algorithms.auto.schedule import NO_ERRAND, AutoState, Schedule
from asktell_algorithms.core.interface import Algorithm, Batch, Options, Results, Run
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
        return parts + 2 * self.ticket_width + 10 * len(Part)

    def start(self, rng: np.random.Generator) -> AutoState:
        accounts = Accounts.opened(first_point(self.problem), len(Part))
        return AutoState(self.parts.start(rng), accounts)

    def propose(self, state: AutoState, run: Run) -> Batch:
        state.workers = max(0.99 * state.workers, run.pending + 1.0)
        if state.errand == NO_ERRAND:
            self.schedule.begin_errand(state, run)
        if state.errand != NO_ERRAND:
            batch = self._batch(state, Part(state.errand), self.schedule.errand_reason(state), run)
            if len(batch):
                return batch
        return self._batch(state, *self.schedule.next_turn(state, run), run)

    def _batch(self, state: AutoState, part: Part, reason: str, run: Run) -> Batch:
        batch = self.parts.usable[part].propose(state.parts[part], run)
        state.active, state.reason = part.value, reason
        state.accounts.promised[part] += len(batch)
        tickets = np.zeros((len(batch), self.ticket_width))
        tickets[:, 0], tickets[:, 1 : 1 + batch.tickets.shape[1]] = part, batch.tickets
        return Batch(batch.points, tickets)

    def absorb(self, state: AutoState, results: Results, run: Run) -> None:
        if state.parts.newton:
            state.parts.newton.workers = round(state.workers)
        for part, algorithm in self.parts.usable.items():
            rows = results.tickets[:, 0] == part
            if rows.any() or part == state.errand:  # an errand must hear that the queue is dropped
                own = results.take(rows)
                own = replace(own, tickets=own.tickets[:, 1 : 1 + algorithm.ticket_width])
                algorithm.absorb(state.parts[part], own, run)
                if len(own):
                    self._book(state, part, own, run)
        state.accounts.promised[:] = 0
        if state.errand != NO_ERRAND:
            self.schedule.review_errand(state, run)
        model = state.parts.bayesian
        if model and len(model.points) and not self.schedule.keeps_model(state, run):
            state.parts.bayesian = self.parts.bayesian.start(run.rng)  # keep the state small

    def _book(self, state: AutoState, part: Part, results: Results, run: Run) -> None:
        accounts, cma = state.accounts, state.parts.cma
        if part in (CMA, MUTATION):
            accounts.debt[part] += len(results) / self.schedule.weights(state)[part]
        if part == NEWTON:
            state.descents.cost += len(results)
        if part == BAYESIAN and not state.cma_runs:
            self.parts.cma.remember(cma, results)
        if part != BAYESIAN and self.schedule.keeps_model(state, run):
            self.parts.bayesian.observe(state.parts[BAYESIAN], results, run)
        total = run.evaluations - len(self.problem.start_points)
        if gain := accounts.credit(part, results, total, self.schedule.memory):
            if gain > _ROUNDING * abs(accounts.fitness):
                state.descents.polished = part == NEWTON
            self.parts.mutation.observe(state.parts.mutation, results, run)
            # CMA-ES seldom finds a better level by itself, once it has narrowed.
            if part == MUTATION and not self.schedule.continuous and not cma.restarts:
                self.parts.cma.observe(cma, results, run)
            cma.best_fitness = accounts.fitness

    def observe(self, state: AutoState, results: Results, run: Run) -> None:
        if not len(results):
            return
        if self.schedule.keeps_model(state, run):
            model = state.parts[BAYESIAN]
            self.parts.bayesian.observe(model, results, run)
            if not state.probed and len(model.points) > self.parts.bayesian.design_size:
                state.head_start = min(len(model.points) // 2, _LONGEST_HEAD_START)
        self.parts.cma.observe(state.parts.cma, results, run)
        self.parts.mutation.observe(state.parts.mutation, results, run)
        if state.errand != NO_ERRAND:
            state.parts[state.errand].order.recall_queued(run)
        if state.accounts.note(results):
            self._follow_best(state)

    def _follow_best(self, state: AutoState) -> None:
        """Send the next local search to a best point that came from outside."""
        if state.errand != NO_ERRAND:
            if (state.parts[state.errand].point == state.accounts.point).all():
                return  # a start point, whose probes went out beside it
            state.probed = state.errand != COORDINATE
            local = self.parts.coordinate if state.errand == COORDINATE else self.parts.newton
            local.end(state.parts[state.errand], "overtaken")
            state.errand = NO_ERRAND
        if state.descents.promising:
            state.descents = Descents()

    def describe(self, state: AutoState) -> dict[str, Any]:
        active, accounts = Part(state.active), state.accounts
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
