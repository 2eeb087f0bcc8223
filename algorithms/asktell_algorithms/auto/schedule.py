"""Which part of `auto` proposes next, and why.

A local search, once begun, is a *descent*: it goes first until it ends, and other parts get only
the workers that it leaves free. The Bayesian part has an allowance, which is all of a small
budget. After that the parts take turns by weight, and making progress raises a part's weight.
"""

from dataclasses import dataclass, field

import numpy as np

from asktell_algorithms.auto.accounts import Accounts
from asktell_algorithms.auto.descents import Descents
from asktell_algorithms.auto.parts import (
    BAYESIAN,
    CMA,
    COORDINATE,
    MOST_FOR_COVARIANCE,
    MUTATION,
    NEWTON,
    PartId,
    Parts,
    PartStates,
)
from asktell_algorithms.bayesian.optimisation import MOST_PENDING
from asktell_algorithms.cma.gaussian import default_size
from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.interface import Run
from asktell_algorithms.core.part import Advice, Start
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.core.ranking import FAILED

NO_DESCENT = -1
_SMALL_BUDGET = 9
"""In quasi-Newton iterations."""
_SMALL_ROUNDS = 20
"""In evaluations for each worker."""
_MODEL_KEPT = 300
"""The largest budget that the number of workers can make small."""
_LAST_CHANCE = 8
"""With room for this many more quasi-Newton iterations, the best point is polished."""
_ALLOWANCE = 45, 2
"""The Bayesian part's evaluations: so many, and so many more for each parameter."""
_LEAD = 6
"""What being ahead multiplies the share of the mutation search by."""
_STEP_SIZE = 0.2
_PER_WORKER = 2
"""The least population of CMA-ES, so that most results belong to the present generation."""
_NARROW = 0.01
_SMALL_RUN = 150
"""Evaluations for each parameter that CMA-ES can use with its smallest population."""

_FINDINGS = {
    "converged": "descents end in local optima",
    "noisy": "the values are noisy",
    "flat": "the values change in steps",
    "rugged": "the function is rugged",
    "blocked": "trials failed near the best point",
    "stalled": "gradients stopped helping",
    "slow": "the descent was slow",
}


@dataclass
class AutoState:
    parts: PartStates
    accounts: Accounts
    descents: Descents = field(default_factory=Descents)
    active: int = CMA.value
    reason: str = "nothing has been asked for yet"
    errand: int = NO_DESCENT
    """The part whose descent is under way."""
    probed: bool = False
    """Whether the coordinate search has had its turn."""
    head_start: int = 0
    """Evaluations in which the Bayesian part exploits imported results before any descent."""
    cma_runs: int = 0
    workers: float = 1.0
    """The most trials that were lately open at once."""


class Schedule:
    def __init__(self, parts: Parts, problem: Problem) -> None:
        self.parts, self.problem, self.dimension = parts, problem, problem.dimension
        self.continuous = not problem.levels.any()
        self.memory = 20 + 5 * min(self.dimension, 40)
        """Over how many evaluations progress is judged."""
        self._iteration = int((problem.levels == 0).sum()) + 2
        self._allowance = _ALLOWANCE[0] + _ALLOWANCE[1] * self.dimension
        self._mutation_weight = 0.7 if self.dimension > MOST_FOR_COVARIANCE else 0.04
        if problem.categorical.any():
            self._allowance, self._mutation_weight = 3 * self._allowance, 0.7
        elif not self.continuous:
            self._allowance, self._mutation_weight = 3 * self._allowance // 2, 0.2
        if problem.noisy:  # mutations would be judged against one lucky value
            self._mutation_weight /= 4

    def is_modelling(self, state: AutoState, run: Run) -> bool:
        unspent = state.accounts.evaluations[BAYESIAN] < self._allowance
        return BAYESIAN in self.parts.usable and (bool(unspent) or self._is_small(state, run))

    def keeps_model(self, state: AutoState, run: Run) -> bool:
        """Whether the Bayesian part is at work, or may yet be if more workers come."""
        early = BAYESIAN in self.parts.usable and run.evaluations <= _MODEL_KEPT
        return early or self.is_modelling(state, run)

    def begin_descent(self, state: AutoState, run: Run) -> None:
        """Start a local search, if one is due."""
        accounts, modelling = state.accounts, self.is_modelling(state, run)
        head_start = modelling and accounts.evaluations[BAYESIAN] < state.head_start
        if head_start or self._is_small(state, run):
            return
        if COORDINATE in self.parts.usable and not state.probed:
            self.parts.begin(state.parts, COORDINATE, Start(accounts.point), run)
            state.errand, state.probed = COORDINATE.value, True
        elif NEWTON in self.parts.usable and self._descent_is_due(state, modelling, run):
            point = accounts.point
            if state.descents.polished:
                point = run.rng.uniform(0.05, 0.95, self.dimension)
            state.descents.open(accounts.fitness, state.cma_runs > 0)
            curvature = self.parts.status(state.parts, COORDINATE).curvature
            self.parts.begin(state.parts, NEWTON, Start(point, curvature=curvature), run)
            state.errand = NEWTON.value

    def review_descent(self, state: AutoState, run: Run) -> None:
        """After new results: close the descent if it has ended, or should."""
        local, descents = self.parts.status(state.parts, state.errand), state.descents
        if state.errand == NEWTON:
            if objection := not local.ended and descents.objection(local, self._is_ending(run)):
                self.parts.end(state.parts, NEWTON, objection, run)
                local = self.parts.status(state.parts, NEWTON)
            if local.ended:
                descents.close(local, run.evaluations)
        if local.ended:
            state.errand = NO_DESCENT

    def descent_reason(self, state: AutoState) -> str:
        if state.errand == NEWTON:
            known = self.parts.status(state.parts, NEWTON).iterations > 1
            return "gradients lead downhill" if known else "trying whether gradients help"
        if self.parts.status(state.parts, COORDINATE).iterations > 1:
            return "the parameters act independently, so each is searched by itself"
        return "probing each parameter, to see whether they act independently"

    def next_turn(self, state: AutoState, run: Run) -> tuple[PartId, str]:
        """The part to propose when no descent has points to hand out."""
        if self.is_modelling(state, run) and run.pending < MOST_PENDING:
            self.parts.advise(state.parts, BAYESIAN, self.advice(state))
            if self._is_small(state, run):
                return BAYESIAN, "the budget is small, so a model chooses every point"
            return BAYESIAN, self._explained(state, "a model of the results looks further afield")
        if state.accounts.fitness >= FAILED and (run.evaluations or not run.pending):
            return MUTATION, "no trial has succeeded yet: the centre, then points from everywhere"
        if state.accounts.next_part([CMA, MUTATION], self.weights(state)) == MUTATION:
            leads = self._mutation_leads(state)
            return MUTATION, "changing a few parameters " + (
                "gains most" if leads else "gets a turn"
            )
        self._place_cma(state, run)
        return CMA, self._explained(state, "an adapting distribution searches on")

    def advice(self, state: AutoState) -> Advice:
        return Advice(state.accounts.fitness, round(state.workers), self._is_settled(state))

    def weights(self, state: AutoState) -> Floats:
        """The shares of the parts that take turns, relative to that of CMA-ES."""
        weights = np.ones(len(PartId))
        weights[MUTATION] = self._mutation_weight
        if self._mutation_leads(state):
            weights[MUTATION] = min(3.0, _LEAD * self._mutation_weight)
        return weights

    def _mutation_leads(self, state: AutoState) -> bool:
        rates = state.accounts.rates(self.memory)
        return bool(rates[MUTATION] > rates[CMA])

    def _is_small(self, state: AutoState, run: Run) -> bool:
        """Whether the budget has room for too few gradients, or too few rounds of the workers."""
        if BAYESIAN not in self.parts.usable:
            return run.budget < 5 * self.dimension
        rounds = min(_SMALL_ROUNDS * state.workers, _MODEL_KEPT)
        return run.budget <= max(50, _SMALL_BUDGET * (self.dimension + 2), rounds)

    def _is_ending(self, run: Run) -> bool:
        return run.budget - run.evaluations < _LAST_CHANCE * self._iteration

    def _descent_is_due(self, state: AutoState, modelling: bool, run: Run) -> bool:
        descents = state.descents
        if state.accounts.fitness >= FAILED:
            return False
        if self._is_ending(run):
            return descents.promising and not descents.polished
        if modelling:
            return self.continuous and not descents.verdict
        if descents.polished and not self.continuous:
            return False  # from a new place, it would keep that place's random levels
        best_of_cma = float(state.accounts.best[CMA])
        restarts = self.parts.status(state.parts, CMA).restarts
        return descents.is_due(run.evaluations, best_of_cma, restarts > 0)

    def _place_cma(self, state: AutoState, run: Run) -> None:
        """Fit a run of CMA-ES that is about to start to the budget that is left."""
        if self._is_settled(state) and self._is_closing_in(state):
            self.parts.end(state.parts, CMA, "a descent has been there", run)
        own, least = self.parts.status(state.parts, CMA), default_size(self.dimension)
        if state.cma_runs > own.restarts:
            return
        state.cma_runs = own.restarts + 1
        step_size = min(_STEP_SIZE, 1.5 / self.dimension**0.5)
        room = (run.budget - run.evaluations) / (_SMALL_RUN * self.dimension)
        affordable = int(max(least * max(1.0, room), _PER_WORKER * state.workers))
        if not own.restarts:
            start = Start(state.accounts.point, step_size, min(affordable, 4 * least))
            self.parts.begin(state.parts, CMA, start, run)
        elif own.size > 3 * affordable or room < 0.3:
            step_size *= 5 ** -run.rng.random()
            start = Start(state.accounts.point, step_size, affordable)
            self.parts.begin(state.parts, CMA, start, run)

    def _is_settled(self, state: AutoState) -> bool:
        """Whether the best point is a local optimum, so that only other places are of interest."""
        return self.continuous and state.descents.polished and state.descents.verdict == "converged"

    def _is_closing_in(self, state: AutoState) -> bool:
        cma = self.parts.status(state.parts, CMA)
        distance = np.abs(cma.point - state.accounts.point).max()
        return bool(cma.width < _NARROW and distance < 3 * cma.width)

    def _explained(self, state: AutoState, action: str) -> str:
        if state.errand != NO_DESCENT:
            return f"while {PartId(state.errand).label} waits for results, {action}"
        finding = _FINDINGS.get("noisy" if self.problem.noisy else state.descents.verdict)
        return f"{finding}, so {action}" if finding else action
