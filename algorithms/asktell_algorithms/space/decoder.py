"""What the search needs of a space, or of the part of it that an ask holds."""

from typing import Protocol

import numpy as np

from asktell_algorithms.core.arrays import Bools, Floats, Ints


class Decoder(Protocol):
    dimension: int
    levels: Ints
    categorical: Bools

    @property
    def size(self) -> int | None:
        """How many points it has, if they can be counted."""

    def decode(self, unit: Floats) -> Floats:
        """From the unit cube to the numbers of points that may be handed out."""

    def encode(self, numbers: Floats) -> Floats:
        """From numbers to the unit cube."""

    def spread(self, unit: Floats, rng: np.random.Generator) -> Floats:
        """Replace each place that breaks a rule by one drawn evenly from those that do not."""

    def listed(self, start: int, count: int) -> Floats:
        """Numbers of `count` points from place `start` in the cyclic list of all `size`."""
