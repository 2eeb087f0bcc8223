"""Where a Gaussian process expects most, and how to find that place."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx, log_ndtr

from asktell_algorithms.bayesian.process import Process
from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.problem import Problem, level_widths

_CANDIDATES = 150
_CLIMBS = 3
_STEP_LENGTHS = np.array([2.0, 1.0, 0.6, 0.3, 0.1, 0.03])[:, None]
_WORTHLESS = -1e15


class Acquisition:
    """The log of a point's expected improvement on `best`, times its chance of being feasible.

    The process's first target is the objective and the others are constraints. `best` is infinite
    while no point is feasible. The points in `taken`, if any, are worth nothing.
    """

    def __init__(self, process: Process, best: float, taken: Floats) -> None:
        self._process, self._best = process, best
        self._taken = {point.tobytes() for point in taken}

    def __call__(self, points: Floats) -> Floats:
        means, deviations = self._process.predict(points)
        total = np.zeros(len(points))
        if means.shape[1] > 1:
            total += log_ndtr(np.clip(-means[:, 1:] / deviations[:, 1:], -1e6, 1e6)).sum(axis=1)
        if self._best < np.inf:
            total += log_improvement(means[:, 0], deviations[:, 0], self._best)
        if self._taken:
            total[[point.tobytes() in self._taken for point in points]] = _WORTHLESS
        return total


def log_improvement(mean: Floats, deviation: Floats, best: float) -> Floats:
    """The logarithm of the expected improvement, which keeps a slope where that underflows."""
    z = np.clip((best - mean) / deviation, -1e6, 1e100)
    low = np.minimum(z, 5.0)
    ratio = math.sqrt(math.pi / 2) * erfcx(-low / math.sqrt(2))  # Φ(z) / φ(z)
    tail = np.log(np.maximum(1 + low * ratio, 1e-13)) - (low**2 + math.log(2 * math.pi)) / 2
    return np.log(deviation) + np.where(z > 5, np.log(np.maximum(z, 5.0)), tail)


@dataclass
class Region:
    """The box of points within `radii` of `centre`."""

    problem: Problem
    centre: Floats
    radii: Floats

    def maximise(self, score: Callable[[Floats], Floats], rng: np.random.Generator) -> Floats:
        points = self._scatter(self.centre, _CANDIDATES, rng)
        point = points[score(points).argmax()]
        if self.problem.levels.any():
            points = np.vstack([point, self._scatter(point, _CANDIDATES // 2, rng)])
            point = points[score(points).argmax()]
        for _ in range(_CLIMBS * (not self.problem.categorical.all())):
            point = self._climb(point, score)
        best: Floats = point
        return best

    def _inside(self, points: Floats) -> Floats:
        low, high = np.maximum(self.centre - self.radii, 0), np.minimum(self.centre + self.radii, 1)
        ordered = np.minimum(np.maximum(points, low), high)
        return self.problem.snap(np.where(self.problem.categorical, points, ordered))

    def _scatter(self, point: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Steps of many lengths, in any number of coordinates."""
        shape, levels = (count, len(point)), self.problem.levels
        change = rng.random(shape) < (2.0 * len(point)) ** rng.uniform(-1, 0.3, (count, 1))
        change[np.arange(count), rng.integers(len(point), size=count)] = True
        lengths = self.radii * np.minimum(1.0, 10 ** rng.uniform(-2, 1, (count, 1)))
        lengths = np.maximum(lengths, level_widths(levels))
        moved = point + lengths * rng.uniform(-1, 1, shape)
        moved = np.where(self.problem.categorical, rng.random(shape), moved)
        return self._inside(np.where(change, moved, point))

    def _climb(self, point: Floats, score: Callable[[Floats], Floats]) -> Floats:
        """One step of Newton's method with a diagonal Hessian, from central differences."""
        ordered = ~self.problem.categorical
        width = 0.02 * max(1e-4, float(np.abs(point - self.centre)[ordered].max()))
        probes = width * np.eye(len(point))[ordered]
        values = score(np.vstack([point + probes, point - probes, point]))
        up, down = values[:-1].reshape(2, -1)
        bend = np.maximum(np.abs(2 * values[-1] - up - down), np.abs(up - down) / 100 + 1e-100)
        step = ((up - down) / (2 * bend)) @ probes
        points = np.vstack([point, self._inside(point + _STEP_LENGTHS * step)])
        best: Floats = points[score(points).argmax()]
        return best
