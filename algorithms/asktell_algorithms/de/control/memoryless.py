"""Methods that set F and CR by chance, by the clock or by looking at the population.

Equation numbers are those of Tanabe and Fukunaga (2020).
"""

from typing import ClassVar

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.de.control.base import Draw, Memory, Memoryless
from asktell_algorithms.de.generation import Generation, Parents
from asktell_algorithms.de.sampling import below, clipped_normal, truncated_normal


def _for_all(parents: Parents, f: Floats | float, cr: float) -> Draw:
    return Draw(np.full(len(parents), f), np.full(len(parents), cr))


class Fixed(Memoryless):
    defaults: ClassVar = {"f": 0.5, "cr": 0.9}

    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        return _for_all(parents, self.settings["f"], self.settings["cr"])


class Dersf(Memoryless):
    defaults: ClassVar = {"cr": 0.9}

    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        return _for_all(parents, generation.rng.uniform(0.5, 1, len(parents)), self.settings["cr"])


class Detvsf(Memoryless):
    defaults: ClassVar = {"cr": 0.9}

    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        return _for_all(parents, 0.4 + 0.8 * (1 - generation.progress), self.settings["cr"])


class Sinde(Memoryless):
    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        wave = generation.progress * np.sin(2 * np.pi * 0.25 * generation.number)
        return _for_all(parents, (1 + wave) / 2, (1 - wave) / 2)  # (1), (2)


class Zmde(Memoryless):
    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        rng, count = generation.rng, len(parents)
        return Draw(clipped_normal(rng, 0.75, count), rng.uniform(0.8, 1, count))


class Code(Memoryless):
    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        pairs = below(3, generation.rng.random(len(parents)))
        return Draw(np.array([1.0, 1.0, 0.8])[pairs], np.array([0.1, 0.9, 0.2])[pairs])


class Swde(Memoryless):
    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        coins = generation.rng.random((2, len(parents))) < 0.5
        return Draw(np.where(coins[0], 0.5, 2.0), np.where(coins[1], 0.0, 1.0))


class Depd(Memoryless):
    defaults: ClassVar = {"cr": 0.5}

    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        small, large = sorted([abs(generation.fitness.min()), abs(generation.fitness.max())])
        f = max(0.4, 1 - small / large) if large else 0.4  # (3)
        return _for_all(parents, f, self.settings["cr"])


class Rde(Memoryless):
    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        place = generation.ranks[parents.bases] / (generation.size - 1)
        return Draw(0.6 + 0.35 * place, 0.95 - 0.1 * place)  # (16), (17)


class Ide(Memoryless):
    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        rng, place = generation.rng, (generation.ranks + 1) / generation.size
        return Draw(
            truncated_normal(rng, place[parents.bases], len(parents)),
            truncated_normal(rng, place[parents.slots], len(parents)),
        )
