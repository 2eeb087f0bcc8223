"""Methods in which each member carries its own F and CR (Tanabe and Fukunaga 2020)."""

from abc import abstractmethod
from typing import Any

import numpy as np

from asktell_algorithms.core.arrays import Floats, Ints
from asktell_algorithms.de.control.base import Control, Draw, Memory
from asktell_algorithms.de.generation import Generation, Parents, Selection
from asktell_algorithms.de.sampling import SPREAD, below, distinct_picks, positive_cauchy, unit


class Inherited(Control[Memory]):
    """A successful trial passes its values on. The memory has a place for every slot."""

    def learn(self, memory: Memory, selection: Selection) -> None:
        won = selection.success
        memory.f[selection.slots[won]] = selection.f[won]
        memory.cr[selection.slots[won]] = selection.cr[won]

    def follow(self, memory: Memory, survivors: Ints) -> None:
        for values in (memory.f, memory.cr):
            values[: len(survivors)] = values[survivors]

    def describe(self, memory: Memory, size: int) -> dict[str, Any]:
        return {"f": memory.f[:size], "cr": memory.cr[:size]}


class Jde(Inherited):
    def start(self, rng: np.random.Generator) -> Memory:
        return Memory(np.full(self.slots, 0.5), np.full(self.slots, 0.9))

    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        own = Draw(memory.f[parents.slots], memory.cr[parents.slots])
        change = generation.rng.random((2, len(parents))) < self.chance(generation.fitness)
        new = self.changed(own, generation, parents)
        return Draw(np.where(change[0], new.f, own.f), np.where(change[1], new.cr, own.cr))

    def chance(self, fitness: Floats) -> float:
        """The probability that a trial changes F, and that it changes CR."""
        return 0.1

    def changed(self, own: Draw, generation: Generation, parents: Parents) -> Draw:
        f, cr = generation.rng.random((2, len(parents)))
        return Draw(0.1 + 0.9 * f, cr)


class Fdsade(Jde):
    def chance(self, fitness: Floats) -> float:
        span = np.ptp(fitness)
        diversity = float(((fitness - fitness.min()) / span).std()) if span else 0.0
        return 0.3 * (1 - diversity)


class Isade(Jde):
    def start(self, rng: np.random.Generator) -> Memory:
        return Memory(rng.random(self.slots), rng.random(self.slots))

    def changed(self, own: Draw, generation: Generation, parents: Parents) -> Draw:
        excess = generation.fitness - generation.fitness.min()
        mean, fresh = excess.mean(), super().changed(own, generation, parents)
        if not mean:
            return fresh
        alpha = excess[parents.slots] / mean
        return Draw(
            np.where(alpha < 1, alpha * (own.f - 0.1) + 0.1, fresh.f),
            np.where(alpha < 1, alpha * own.cr, fresh.cr),
        )


class Sde(Inherited):
    """Only F is inherited. Values outside [0, 1) keep their fractional part."""

    def start(self, rng: np.random.Generator) -> Memory:
        return Memory(rng.normal(0.5, 0.15, self.slots) % 1, np.full(self.slots, 0.5))

    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        rng, count, size = generation.rng, len(parents), generation.size
        f1, f2, f3 = memory.f[distinct_picks(rng, below(size, rng.random(count)), size, 2)]
        f = f1 + rng.normal(0, 0.5, count) * (f2 - f3)
        return Draw(f % 1, rng.normal(0.5, 0.15, count) % 1)


class KeptWhileSuccessful(Inherited):
    @abstractmethod
    def fresh(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """New values of F and CR."""

    def start(self, rng: np.random.Generator) -> Memory:
        return Memory(*self.fresh(rng, self.slots))

    def draw(self, memory: Memory, generation: Generation, parents: Parents) -> Draw:
        return Draw(memory.f[parents.slots], memory.cr[parents.slots])

    def learn(self, memory: Memory, selection: Selection) -> None:
        super().learn(memory, selection)  # a late success may carry values since replaced
        lost = selection.slots[~selection.success]
        memory.f[lost], memory.cr[lost] = self.fresh(selection.rng, len(lost))


class Epsde(KeptWhileSuccessful):
    def fresh(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        return (4 + below(6, rng.random(count))) / 10, (1 + below(9, rng.random(count))) / 10


class Cobide(KeptWhileSuccessful):
    cr_if_negative = 0.0

    def fresh(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        coins = rng.random((2, count)) < 0.5
        f = positive_cauchy(rng, np.where(coins[0], 0.65, 1.0), count)  # (14)
        cr = np.where(coins[1], 0.1, 0.95) + SPREAD * rng.standard_cauchy(count)  # (15)
        return f, np.where(cr <= 0, self.cr_if_negative, unit(cr))


class OriginalCobide(Cobide):
    """As in the program of Wang et al. (2014)."""

    cr_if_negative = 0.1
