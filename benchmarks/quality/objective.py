"""The function as a solver sees it, which counts and scores every evaluation."""

import math
import time
from dataclasses import dataclass, field

import numpy as np

from asktell_algorithms.core.arrays import Floats
from benchmarks.quality.problems import Problem

TARGETS: list[float] = np.logspace(2, -8, 51).tolist()


def share_reached(error: float) -> float:
    return sum(error <= target for target in TARGETS) / len(TARGETS)


class Done(BaseException):
    """Ends a run from inside any solver. Some of them catch and retry an `Exception`."""


@dataclass
class Record:
    """What is kept of one run."""

    hits: list[int] = field(default_factory=list)
    """The evaluation that first reached each target, for the targets reached."""
    error: float = math.inf
    """The lowest true value of a feasible point, less the optimum."""
    progress: list[list[float]] = field(default_factory=list)
    """Pairs of an evaluation and the error after it, for each evaluation that lowered it."""
    evaluations: int = 0
    seconds: float = 0.0
    extras: dict[str, float] = field(default_factory=dict)

    def score(self, evaluations: int) -> float:
        return sum(hit <= evaluations for hit in self.hits) / len(TARGETS)

    def error_after(self, evaluations: int) -> float:
        return min((e for used, e in self.progress if used <= evaluations), default=math.inf)


class Objective:
    """Raises `Done` when called past the budget, or once the error is down to `enough`."""

    def __init__(self, problem: Problem, budget: int, enough: float = -math.inf) -> None:
        self.problem = problem
        self.dimension = len(problem.low)
        self.budget = budget
        self.record = Record()
        self._enough = enough
        self._started = time.process_time()

    @property
    def over(self) -> bool:
        return self.record.evaluations == self.budget or self.record.error <= self._enough

    def __call__(self, point: Floats | list[float]) -> float:
        problem, record = self.problem, self.record
        if self.over:
            raise Done
        x = np.minimum(np.maximum(point, problem.low), problem.high)
        value = float(problem.function(x))
        record.evaluations += 1
        error = value - problem.optimum
        if error < record.error and (not problem.constraints or max(problem.constraints(x)) <= 0):
            record.error = error
            record.progress.append([record.evaluations, error])
            reached = sum(error <= target for target in TARGETS)
            record.hits += [record.evaluations] * (reached - len(record.hits))
        return problem.distort(value)

    def true_error(self, point: list[float]) -> float:
        """For scoring a solver's answer. It does not count as an evaluation."""
        return float(self.problem.function(np.array(point, dtype=float))) - self.problem.optimum

    def finish(self) -> Record:
        self.record.seconds = time.process_time() - self._started
        return self.record
