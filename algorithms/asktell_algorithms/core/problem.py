"""What an algorithm is told about the space and the session."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Problem:
    """What follows from a session's settings. Fixed parameters are left out."""

    dimension: int
    budget: int
    """The budget in the settings. `Run.budget` is the present one."""
    levels: Ints
    """How many values each coordinate has; 0 where it is continuous."""
    categorical: Bools
    """Which coordinates have levels without an order."""
    snap: Callable[[Floats], Floats]
    """Move each discrete coordinate of some points to the centre of its level."""
    start_points: Floats
    """The user's start points. Their results arrive through `observe`."""
    noisy: bool = False
    objectives: int = 1
    worst: tuple[float, ...] = ()
    """With several objectives: each one's least useful value, as minimised. NaN where unknown."""
    early_stopping: bool = False
    """Whether some results come from trials that were stopped early."""

    @classmethod
    def continuous(cls, dimension: int, budget: int) -> "Problem":
        levels = np.zeros(dimension, dtype=np.int64)
        return cls(dimension, budget, levels, levels > 0, np.copy, np.empty((0, dimension)))


def level_widths(levels: Ints) -> Floats:
    """How much of the unit interval one level of each coordinate takes; 0 where continuous."""
    return (levels > 0) / np.maximum(levels, 1)
