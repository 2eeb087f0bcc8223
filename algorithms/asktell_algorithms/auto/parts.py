"""The parts of `auto` that a problem can use."""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any

import numpy as np

from asktell_algorithms.bayesian.optimisation import Bayesian
from asktell_algorithms.cma.modelled import ModelledCma
from asktell_algorithms.cma.strategy import CmaOptions
from asktell_algorithms.core.interface import Options, Results, Run
from asktell_algorithms.core.part import Advice, Part, Start, Status
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.local.coordinate import CoordinateSearch
from asktell_algorithms.local.mutation import MutationSearch
from asktell_algorithms.local.newton import QuasiNewton

MOST_FOR_COVARIANCE = 100
_MOST_FOR_BAYESIAN = 50
_MOST_FOR_LOCAL = 200


class PartId(IntEnum):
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


COORDINATE, NEWTON, BAYESIAN, CMA, MUTATION = PartId


@dataclass
class PartStates:
    """In the order of `PartId`. A part that the problem cannot use has None."""

    coordinate: Any
    newton: Any
    bayesian: Any
    cma: Any
    mutation: Any

    def __getitem__(self, part: int) -> Any:
        return (self.coordinate, self.newton, self.bayesian, self.cma, self.mutation)[part]


class Parts:
    """The schedule's only way to the parts: each call hands a part its own state."""

    def __init__(self, problem: Problem) -> None:
        n, plain = problem.dimension, Options()
        local = n <= _MOST_FOR_LOCAL and not problem.noisy
        candidates: list[tuple[PartId, Part[Any], bool]] = [
            (COORDINATE, CoordinateSearch(plain, problem), local),
            (NEWTON, QuasiNewton(plain, problem), local and not problem.levels.all()),
            (BAYESIAN, Bayesian(plain, problem), n <= _MOST_FOR_BAYESIAN),
            (CMA, ModelledCma(CmaOptions(diagonal=n > MOST_FOR_COVARIANCE), problem), True),
            (MUTATION, MutationSearch(plain, problem), True),
        ]
        self.usable = {part: algorithm for part, algorithm, usable in candidates if usable}

    def start(self, rng: np.random.Generator) -> PartStates:
        return PartStates(
            *(self.usable[p].start(rng) if p in self.usable else None for p in PartId)
        )

    def reset(self, states: PartStates, part: PartId, run: Run) -> None:
        setattr(states, fields(states)[part].name, self.usable[part].start(run.rng))

    def status(self, states: PartStates, part: int) -> Status:
        return self.usable[PartId(part)].status(states[part])

    def begin(self, states: PartStates, part: PartId, start: Start, run: Run) -> None:
        self.usable[part].begin(states[part], start, run)

    def end(self, states: PartStates, part: int, reason: str, run: Run) -> None:
        self.usable[PartId(part)].end(states[part], reason, run)

    def advise(self, states: PartStates, part: PartId, advice: Advice) -> None:
        if part in self.usable:
            self.usable[part].advise(states[part], advice)

    def share(self, states: PartStates, part: int, results: Results, run: Run) -> None:
        self.usable[PartId(part)].share(states[part], results, run)

    def observe(self, states: PartStates, part: PartId, results: Results, run: Run) -> None:
        self.usable[part].observe(states[part], results, run)
