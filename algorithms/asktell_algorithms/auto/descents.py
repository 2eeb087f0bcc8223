"""When `auto` starts a descent, from where and by which method, and when it gives one up.

Where the budget has room, probes first test whether the parameters act independently. A descent
opens with the trust region's wide steps, and if it lasts, gradients are tried. The trust region
takes the workers that those leave free, and goes on if they fail.
"""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.auto.accounts import Accounts
from asktell_algorithms.auto.parts import BAYESIAN, CMA, COORDINATE, NEWTON, TRUST, Parts
from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.part import Start
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.core.ranking import FAILED

NONE = -1
EARLY = 300
"""For this many evaluations, the models' time is taken to cost nothing beside an evaluation."""
_WIDE_STEPS = 10, 8
"""Before gradients are tried: so many, and so many more for each parameter."""
_HOPELESS, _HOPELESS_WIDE = 20.0, 3.0
"""A descent that lags the best value by this many times its last gains will not catch up."""
_LAST_CHANCE = 8
"""With room for this many more quasi-Newton iterations, the best point is polished."""
_ROOM_FOR_GRADIENTS = 12
"""In quasi-Newton iterations. With less room, a descent takes only wide steps."""
_MOST_WORKERS = 3.5
"""With more, a gradient's wait for its slowest point costs more than it is worth."""
_FIRST_STEP, _POLISHING_STEP = 0.08, 0.02
_SAME_BASIN = 0.1
_REMEMBERED = 32


@dataclass
class DescentState:
    visited: Floats
    """Where the latest descents began and ended."""
    trusting: bool = False
    """Whether the trust region is under way."""
    differencing: int = NONE
    """The part that is under way and needs its points back in full: the probes, or gradients."""
    probed: bool = False
    gradients_at: int = 0
    """The cost at which the present descent tries gradients; NONE once it has."""
    inherited: bool = False
    """Whether the gradients began with the trust region's Hessian."""
    verdict: str = ""
    """How the last one ended."""
    exact: bool = True
    """False once gradients have met noise or steps."""
    polished: bool = False
    """Whether a descent has done what it can for the best point."""
    leading: bool = True
    """Whether the present descent began at the best point."""
    unaided: bool = True
    """Whether the present descent does more than polish a point that CMA-ES found."""
    best_unaided: float = FAILED
    cost: int = 0
    """The evaluations of the present descent, or of the last."""
    ended_at: int = 0
    """The session's evaluations when the last one ended."""

    @property
    def under_way(self) -> bool:
        return self.trusting or self.differencing != NONE


class Descents:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.dimension = problem, problem.dimension
        self._iteration = int((problem.levels == 0).sum()) + 2
        self._stepped = bool((problem.levels[~problem.categorical] > 0).any())
        self._wide_steps = _WIDE_STEPS[0] + _WIDE_STEPS[1] * self.dimension

    def footprint(self) -> int:
        return _REMEMBERED * self.dimension

    def start(self) -> DescentState:
        return DescentState(np.empty((0, self.dimension)))

    def review(self, state: DescentState, parts: Parts, accounts: Accounts) -> None:
        """Close what has ended, or should."""
        if state.differencing == COORDINATE and parts.status(COORDINATE).ended:
            state.differencing = NONE
        if state.differencing == NEWTON and (
            verdict := self._judge(NEWTON, state, parts, accounts)
        ):
            state.differencing, state.exact = NONE, verdict not in ("noisy", "flat")
            if verdict == "stalled" and state.inherited:  # perhaps the Hessian was to blame
                self._begin_gradients(state, parts, parts.status(NEWTON).point, None)
            elif state.trusting and verdict not in ("converged", "rugged"):
                state.gradients_at = (
                    state.cost + self._wide_steps if verdict == "overtaken" else NONE
                )
            else:
                self._close(NEWTON, state, parts, accounts)
        if (
            state.trusting
            and state.differencing != NEWTON
            and self._judge(TRUST, state, parts, accounts)
        ):
            self._close(TRUST, state, parts, accounts)

    def begin_if_due(
        self, state: DescentState, parts: Parts, accounts: Accounts, modelling: bool
    ) -> None:
        if state.differencing != NONE:
            return
        room = self._room(parts) >= _ROOM_FOR_GRADIENTS or TRUST not in parts
        lasting = state.trusting and NONE != state.gradients_at <= state.cost
        if COORDINATE in parts and not state.probed and room:
            if TRUST in parts and not state.trusting:
                self._open(state, parts, accounts, modelling)
            state.differencing, state.probed = COORDINATE, True
            parts.begin(COORDINATE, Start(accounts.point))
        elif state.trusting:
            if (
                lasting
                and room
                and not self._stepped
                and self._suits_gradients(state, parts, accounts)
            ):
                trust = parts.status(TRUST)
                self._begin_gradients(state, parts, trust.point, trust.hessian)
        elif self._is_due(state, parts, accounts):
            self._open(state, parts, accounts, modelling)

    def _open(self, state: DescentState, parts: Parts, accounts: Accounts, modelling: bool) -> None:
        state.leading = not state.polished
        state.unaided = state.polished or not accounts.evaluations[CMA]
        point = accounts.point if state.leading else self._new_place(state, parts, modelling)
        wide = modelling or not state.verdict or self._stepped
        state.polished, state.cost, state.gradients_at = True, 0, self._wide_steps
        state.visited = np.vstack([state.visited, point])[-_REMEMBERED:]
        if TRUST in parts and (wide or not self._suits_gradients(state, parts, accounts)):
            scales = parts.status(BAYESIAN).scales if modelling else None
            step_size = _FIRST_STEP if state.unaided else _POLISHING_STEP
            parts.begin(TRUST, Start(point, step_size, scales=scales))
            state.trusting = True
            accounts.forget_gains()
        else:
            self._begin_gradients(state, parts, point, None)

    def _begin_gradients(
        self, state: DescentState, parts: Parts, point: Floats, hessian: Floats | None
    ) -> None:
        curvature = parts.status(COORDINATE).curvature if COORDINATE in parts else None
        parts.begin(NEWTON, Start(point, curvature=curvature, hessian=hessian))
        state.differencing, state.inherited = NEWTON, hessian is not None

    def _new_place(self, state: DescentState, parts: Parts, modelling: bool) -> Floats:
        """The best result that seems to lie in a basin of its own, or else a random point."""
        for point in parts.status(BAYESIAN).rivals() if modelling else ():
            if np.abs(state.visited - point).max(axis=1).min() > _SAME_BASIN:
                return np.array(point)
        points = parts.run.rng.uniform(0.05, 0.95, (1, self.dimension))
        if self.problem.spread:
            points = self.problem.spread(points, parts.run.rng)
        return self.problem.snap(points).ravel()

    def _judge(self, part: int, state: DescentState, parts: Parts, accounts: Accounts) -> str:
        """End the part's search if it should end, and say why it has ended, if it has."""
        status = parts.status(part)
        if status.ended:
            return status.ended
        lag, verdict = status.value - accounts.fitness, status.trouble
        if verdict == "rugged" and self._room(parts) < _LAST_CHANCE:
            verdict = ""
        if state.leading and part == NEWTON and state.trusting and lag > status.recent_gain:
            verdict = "overtaken"
        elif lag > (_HOPELESS if part == NEWTON else _HOPELESS_WIDE) * status.recent_gain:
            verdict = verdict or "converged"
        elif (
            lag > 0
            and part == TRUST
            and np.abs(status.point - accounts.point).max() < _SAME_BASIN / 2
        ):
            verdict = "converged"
        if verdict:
            parts.end(part, verdict)
        return verdict

    def _close(self, part: int, state: DescentState, parts: Parts, accounts: Accounts) -> None:
        status = parts.status(part)
        if state.trusting:
            parts.end(TRUST, status.ended)
        state.trusting, state.verdict, state.ended_at = False, status.ended, parts.run.evaluations
        state.visited = np.vstack([state.visited, status.point])[-_REMEMBERED:]
        if status.value <= accounts.fitness:
            state.polished = state.verdict != "rugged"
        if state.unaided and status.iterations:
            state.best_unaided = min(state.best_unaided, status.value)

    def _is_due(self, state: DescentState, parts: Parts, accounts: Accounts) -> bool:
        """Whether the other parts have had their share since the last descent."""
        if accounts.fitness >= FAILED or not (TRUST in parts or NEWTON in parts):
            return False
        if self._room(parts) < _LAST_CHANCE and not state.polished:
            return state.exact or TRUST in parts
        if state.polished and self.problem.levels.any() and TRUST not in parts:
            return False  # from a new place, it would keep that place's random levels
        early = parts.run.evaluations < EARLY and TRUST in parts
        if state.verdict != "converged":
            share = 0.1 if state.exact else 0.01
            share = 1.0 if early and state.verdict != "rugged" else share
        elif not state.polished:
            share = 10 if early else 0.4
        elif early:
            share = 4.0
        else:  # descents from new places pay only where CMA-ES has failed to do better
            beaten = parts.status(CMA).restarts > 0 and state.best_unaided <= accounts.best[CMA]
            share = 0.25
            if beaten:  # wide steps take many times the CPU time of gradients
                share = 2.0 if self._suits_gradients(state, parts, accounts) else 0.5
        return share * (parts.run.evaluations - state.ended_at) >= state.cost

    def _suits_gradients(self, state: DescentState, parts: Parts, accounts: Accounts) -> bool:
        return NEWTON in parts and state.exact and accounts.workers < _MOST_WORKERS

    def _room(self, parts: Parts) -> float:
        """How many more quasi-Newton iterations the budget allows."""
        return (parts.run.budget - parts.run.evaluations) / self._iteration
