"""A (1+1) search that changes a few parameters at a time, in O(D) time and memory.

The number of changes is heavy-tailed, as in Doerr et al. (2017). A category changes to any
other. A number takes a long jump, or a step whose length and sign its own history has set.
"""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.auto.local import first_point
from asktell_algorithms.interface import Algorithm, Batch, Options, Problem, Results, Run
from asktell_algorithms.ranking import FAILED

_JUMP_SHARE = 0.3
_ON_SUCCESS, _ON_FAILURE = 1.5, -0.5
"""What a parameter's own step is multiplied by."""
_FIRST_STEP = 0.2
_NO_AXIS = -1


@dataclass
class MutationState:
    point: Floats
    steps: Floats
    """Each parameter's next step, with its sign."""
    fitness: float = FAILED
    axis: int = 0
    """Parameters take turns to be the one that is sure to change."""


class MutationSearch(Algorithm[MutationState]):
    """A ticket is the axis whose own step was the only change, if there was one."""

    ticket_width = 1

    def __init__(self, options: Options, problem: Problem) -> None:
        self.problem, self.dimension = problem, problem.dimension
        self._level = (problem.levels > 0) / np.maximum(problem.levels, 1)

    def footprint(self) -> int:
        return 4 * self.dimension + 8

    def start(self, rng: np.random.Generator) -> MutationState:
        return MutationState(first_point(self.problem), np.full(self.dimension, _FIRST_STEP))

    def propose(self, state: MutationState, run: Run) -> Batch:
        rng, n = run.rng, self.dimension
        if state.fitness >= FAILED and (state.axis or run.pending):
            return Batch(rng.random((1, n)), np.array([[float(_NO_AXIS)]]))
        count = min(n, int(1 / (1 - rng.random())))
        axes = np.unique(np.append(state.axis % n, rng.integers(n, size=count - 1)))
        state.axis += 1
        start, level, jump = state.point[axes], self._level[axes], rng.random() < _JUMP_SHARE
        if jump:
            steps = _FIRST_STEP * rng.standard_normal(len(axes)) * rng.choice([0.5, 1.5])
        else:
            steps = state.steps[axes] * rng.uniform(0.7, 1.3, len(axes))
            steps[1:] *= rng.choice([-1, 1], len(axes) - 1)
        steps = np.copysign(np.maximum(np.abs(steps), level), steps)
        blocked = np.where(steps > 0, start + level >= 1, start - level <= 0)
        moved = np.clip(start + np.where(blocked, -steps, steps), 0.0, 1.0)
        other = (start + level / 2 + (1 - level) * rng.random(len(axes))) % 1.0
        point = state.point.copy()
        point[axes] = np.where(self.problem.categorical[axes], other, moved)
        ticket = axes[0] if len(axes) == 1 and not jump else _NO_AXIS
        return Batch(self.problem.snap(point[None]), np.array([[float(ticket)]]))

    def absorb(self, state: MutationState, results: Results, run: Run) -> None:
        for axis, fitness in zip(results.tickets[:, 0].astype(int), results.fitness, strict=True):
            if axis != _NO_AXIS:
                step = state.steps[axis] * (_ON_SUCCESS if fitness < state.fitness else _ON_FAILURE)
                too_short = abs(step) < 1e-10 or fitness == state.fitness
                length = _FIRST_STEP if too_short else min(abs(step), 0.5)
                state.steps[axis] = np.copysign(length, step)
        self.observe(state, results, run)

    def observe(self, state: MutationState, results: Results, run: Run) -> None:
        """Move to an equal point too, so as to drift across plateaus."""
        if len(results) and results.fitness.min() <= state.fitness:
            row = results.fitness.argmin()
            state.point = self.problem.snap(results.points[row][None])[0]
            state.fitness = float(results.fitness[row])
