"""The most recent results: ACoS's archive, and the stand-in for a compact host's population."""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.interface import Results
from asktell_algorithms.core.ranking import FAILED

DEFAULT_WINDOW = 30
"""The smallest population in the two papers, CoDE's."""


@dataclass(slots=True)
class Window:
    """Oldest first."""

    points: Floats
    fitness: Floats

    @classmethod
    def empty(cls, dimension: int) -> "Window":
        return cls(np.empty((0, dimension)), np.empty(0))

    def add(self, results: Results, size: int) -> None:
        """First in, first out. A failure says nothing of the landscape, so it stays out."""
        kept = results.fitness < FAILED
        self.points = np.concatenate([self.points, results.points[kept]])[-size:]
        self.fitness = np.concatenate([self.fitness, results.fitness[kept]])[-size:]
