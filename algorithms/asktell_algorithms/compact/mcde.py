"""Memetic compact DE: now and then a random local search around the elite."""

from dataclasses import dataclass

from pydantic import Field

from asktell_algorithms.compact.base import SHARED_INTERPRETATIONS, CompactState, Offspring
from asktell_algorithms.compact.de import CrossingCompact, DeOptions
from asktell_algorithms.compact.step import Step
from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.interface import Entry
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.core.validation import Number

_LOCAL = 2
_SMALLEST_SHARE = 0.01


class McdeOptions(DeOptions):
    local_search_probability: Number = Field(0.005, ge=0, le=1)
    """The chance at each step that a local search starts."""
    cube_side: Number = Field(0.1, gt=0, le=1)
    """δ: the side of the cube that a local search first samples, as a share of the range."""
    cube_reduction: Number = Field(0.8, gt=0, lt=1)
    """β: the factor on the side after each failure."""


@dataclass
class McdeState(CompactState):
    cube_side: float = 0.0
    """0 outside a local search."""


class Mcde(CrossingCompact[McdeState]):
    state_type = McdeState

    def __init__(self, options: McdeOptions, problem: Problem) -> None:
        super().__init__(options, problem)
        self.options = options

    def trial(self, state: McdeState, step: Step) -> Floats:
        if not state.cube_side:
            if step.rng.random() >= self.options.local_search_probability:
                return self.rand_1(state, step, self.options.f)
            state.cube_side = self.options.cube_side
        step.kinds = (_LOCAL,)
        return state.elite.point + state.cube_side * (step.rng.random(self.dimension) - 0.5)

    def select_one(self, state: McdeState, offspring: Offspring) -> bool:
        if offspring.kind != _LOCAL:
            return super().select_one(state, offspring)
        improved = state.elite.take(offspring)
        if not improved:
            state.cube_side *= self.options.cube_reduction
            if state.cube_side < _SMALLEST_SHARE * self.options.cube_side:
                state.cube_side = 0.0
        return improved


MCDE = Entry(
    name="mcde",
    family="compact",
    summary="Compact DE that now and then refines its best point by a random local search.",
    source="Neri and Mininno 2010",
    fidelity="reconstructed",
    options=McdeOptions,
    build=Mcde,
    preset={"crossover": "bin", "cr": 0.7, "f": 0.7},
    interpretations=(
        "The local search samples one point at a time, shrinks its cube after each failure, and "
        "ends when the side is below 1 % of the first. It leaves the probability vector alone.",
        *SHARED_INTERPRETATIONS,
    ),
)
