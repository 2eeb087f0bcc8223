"""The part of a space in which some parameters have given values."""

import math
from collections.abc import Callable

import numpy as np

from asktell_algorithms.core.arrays import Floats, Ints
from asktell_algorithms.space.decoder import Decoder


class HeldSpace:
    """A `Decoder` with the cube of the whole space."""

    def __init__(
        self, space: Decoder, held: Floats, free: Ints, at_levels: Callable[[Floats], Floats]
    ) -> None:
        self._space, self._held, self._at_levels = space, held, at_levels
        self.dimension = space.dimension
        self.levels = space.levels
        self.categorical = space.categorical
        self._open = np.isnan(held[free])
        point = self.decode(np.zeros((1, self.dimension)))
        self.fixed: Floats = np.where(self._open, np.nan, space.encode(point)[0])
        """The held coordinates, with NaN for the others."""
        levels = self.levels[self._open]
        self.size: int | None = math.prod(levels.tolist()) if levels.all() else None
        self.complete = self.size == 1
        """Whether nothing is left to choose."""

    def decode(self, unit: Floats) -> Floats:
        return np.where(np.isnan(self._held), self._space.decode(unit), self._held)

    def encode(self, numbers: Floats) -> Floats:
        return self._space.encode(numbers)

    def listed(self, start: int, count: int) -> Floats:
        places = np.arange(start, start + count)
        index = np.zeros((count, self.dimension))
        for axis in np.flatnonzero(self._open):
            places, index[:, axis] = np.divmod(places, self.levels[axis])
        return np.where(np.isnan(self._held), self._at_levels(index), self._held)
