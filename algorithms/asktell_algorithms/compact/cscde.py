"""Compound sinusoidal compact DE: the scale factor follows a sum of sine waves."""

import math

from asktell_algorithms.compact.base import CompactState
from asktell_algorithms.compact.de import DE_INTERPRETATIONS, CrossingCompact, CrossoverOptions
from asktell_algorithms.compact.step import Step
from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.interface import Entry


def compound_sine(steps: int, progress: float, dimension: int) -> float:
    """The mean of log2(D) waves about ½, with periods D, 2D, ... and a growing amplitude."""
    waves = max(1, round(math.log2(dimension)))
    total = sum(math.sin(2 * math.pi * steps / (k * dimension)) for k in range(1, waves + 1))
    return (1 + progress * total / waves) / 2


class Cscde(CrossingCompact[CompactState]):
    state_type = CompactState

    def trial(self, state: CompactState, step: Step) -> Floats:
        factor = compound_sine(state.schedule.used, state.schedule.progress, self.dimension)
        return self.rand_1(state, step, factor)


CSCDE = Entry(
    name="cscde",
    family="compact",
    summary="Compact DE whose scale factor swings ever more widely, so that it needs no tuning.",
    source="Khalfi, Draa and Iacca 2021",
    fidelity="reconstructed",
    options=CrossoverOptions,
    build=Cscde,
    interpretations=(
        "The published formulas were not available. F is the mean over k = 1 … log2(D) of "
        "½(1 + τ·sin(2πt/(kD))), with t the evaluations and τ the share of the budget used. The "
        "crossover rate, which the original also varies, is that of compact DE.",
        *DE_INTERPRETATIONS,
    ),
)
