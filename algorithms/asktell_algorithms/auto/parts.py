"""The parts of `auto` that a problem can use."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from asktell_algorithms.auto.bayesian import Bayesian, BayesianState
from asktell_algorithms.auto.coordinate import CoordinateSearch, CoordinateState
from asktell_algorithms.auto.modelled_cma import ModelledCma, ModelledState
from asktell_algorithms.auto.mutation import MutationSearch, MutationState
from asktell_algorithms.auto.newton import NewtonState, QuasiNewton
from asktell_algorithms.cma.strategy import CmaOptions
from asktell_algorithms.core.interface import Algorithm, Options
from asktell_algorithms.core.problem import Problem

MOST_FOR_COVARIANCE = 100
_MOST_FOR_BAYESIAN = 50
_MOST_FOR_LOCAL = 200


class Part(IntEnum):
    """The numbers are stored, in tickets and in states."""

    COORDINATE_SEARCH = 0
    QUASI_NEWTON = 1
    BAYESIAN = 2
    SURROGATE_CMA_ES = 3
    MUTATION_SEARCH = 4

    @property
    def label(self) -> str:
        """Its name in the catalogue."""
        return self.name.lower().replace("_", "-")


COORDINATE, NEWTON, BAYESIAN, CMA, MUTATION = Part


@dataclass
class PartStates:
    """In the order of `Part`. A part that the problem cannot use has None."""

    coordinate: CoordinateState | None
    newton: NewtonState | None
    bayesian: BayesianState | None
    cma: ModelledState
    mutation: MutationState

    def __getitem__(self, part: int) -> Any:
        return (self.coordinate, self.newton, self.bayesian, self.cma, self.mutation)[part]


class Parts:
    def __init__(self, problem: Problem) -> None:
        n, plain = problem.dimension, Options()
        self.coordinate = CoordinateSearch(plain, problem)
        self.newton = QuasiNewton(plain, problem)
        self.bayesian = Bayesian(plain, problem)
        self.cma = ModelledCma(CmaOptions(diagonal=n > MOST_FOR_COVARIANCE), problem)
        self.mutation = MutationSearch(plain, problem)
        local = n <= _MOST_FOR_LOCAL and not problem.noisy
        candidates: list[tuple[Part, Algorithm[Any], bool]] = [
            (COORDINATE, self.coordinate, local),
            (NEWTON, self.newton, local and not problem.levels.all()),
            (BAYESIAN, self.bayesian, n <= _MOST_FOR_BAYESIAN),
            (CMA, self.cma, True),
            (MUTATION, self.mutation, True),
        ]
        self.usable = {part: algorithm for part, algorithm, usable in candidates if usable}

    def start(self, rng: np.random.Generator) -> PartStates:
        states: list[Any] = [self.usable[p].start(rng) if p in self.usable else None for p in Part]
        return PartStates(*states)
