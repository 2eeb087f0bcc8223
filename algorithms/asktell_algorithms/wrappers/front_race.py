"""The race of a noisy search with several objectives.

Its candidates are kept spread along the front of their means. They race for being the compromise
of that front: the point whose worst scaled objective is least.
"""

from dataclasses import dataclass, replace

import numpy as np

from asktell_algorithms.core import pareto
from asktell_algorithms.core.arrays import Bools, Floats
from asktell_algorithms.core.interface import Estimate, Results
from asktell_algorithms.core.ranking import FAILED, fitness_of
from asktell_algorithms.wrappers.race import CAPACITY, SCALE, Candidates, Race

_TIE_BREAK = 1e-3
"""The weight of the objectives' sum, by which a dominated point loses to the one dominating it."""


@dataclass
class FrontRace(Race):
    worst: Floats
    """As in `pareto.limits_of`."""

    @classmethod
    def before_any(cls, dimension: int, worst: Floats) -> "FrontRace":
        nothing, columns = np.empty((0, dimension)), len(worst)
        candidates = Candidates.noticed(nothing, np.empty((0, columns)))
        return cls(candidates, np.zeros(columns), nothing, worst)

    @property
    def objectives(self) -> int:
        return len(self.worst)

    def take(self, points: Floats, results: Results, requested: Bools) -> None:
        assert results.objectives is not None
        order = pareto.order(results.objectives, results.fitness, CAPACITY, self.worst)
        places = np.where(np.isnan(results.objective), FAILED, order.argsort())
        super().take(points, replace(results, fitness=places), requested)

    def estimate(self, row: int) -> Estimate:
        candidates = self.candidates
        means = (candidates.mean if candidates.count[row, 0] else candidates.first)[row]
        return replace(super().estimate(row), objectives=means[: self.objectives] / SCALE)

    def _scalar(self, values: Floats) -> Floats:
        if not len(values):
            return values[:, 0]
        centres = self._bounds(0.0, 0.0)
        front = pareto.bounded(centres[:, : self.objectives])
        fitness = fitness_of(front[:, 0], centres[:, self.objectives :])
        usable = np.where(self._unreliable(), FAILED, fitness)
        if len(rows := pareto.front_of(front, usable, SCALE * self.worst)):
            front = front[rows]
        ideal, worst = front.min(axis=0), SCALE * self.worst
        spans = np.where(np.isfinite(worst) & (worst > ideal), worst, front.max(axis=0)) - ideal
        spans = np.maximum(spans, self.noise[: self.objectives])
        shares = (pareto.bounded(values) - ideal) / np.where(spans > 1e-200, spans, 1.0)
        distances: Floats = shares.max(axis=1) + _TIE_BREAK * shares.sum(axis=1)
        return distances

    def _sort(self) -> None:
        if len(self.candidates) > CAPACITY:
            values = self._bounds(0.0, 0.0)[:, : self.objectives]
            order = pareto.order(values, self._fitness(0.0), CAPACITY, SCALE * self.worst)
            # Row 0 has led so far, and its measurements are worth keeping.
            self.candidates.keep(np.append(0, order[order != 0])[:CAPACITY])
        super()._sort()
