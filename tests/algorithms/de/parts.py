"""Small inputs for the parts of differential evolution."""

import numpy as np

from asktell_algorithms.de.control import control_for
from asktell_algorithms.de.generation import Generation, Parents, Selection
from asktell_algorithms.de.options import DeOptions
from tests.support.stepping import MANY, shares_of


def generation_of(fitness, members=None, archive=None, number=1, progress=0.0, rng=None):
    members = np.eye(len(fitness)) if members is None else np.array(members, dtype=float)
    archive = members[:0] if archive is None else archive
    rng = rng or np.random.default_rng(1)
    return Generation(rng, members, np.array(fitness, dtype=float), archive, number, progress)


def selection_of(success, number=1, best=0.0, rng=None, **columns):
    """A column that is not given is 0, but for the slots, which count up, and the gain."""
    success = np.array(success, dtype=bool)
    columns = {"slots": np.arange(len(success)), "gain": success} | columns
    kinds = dict.fromkeys(("slots", "strategies", "tags"), int)
    kinds |= dict.fromkeys(("f", "cr", "gain", "fitness"), float)
    arrays = {
        name: np.broadcast_to(columns.get(name, 0), len(success)).astype(kind)
        for name, kind in kinds.items()
    }
    rng = rng or np.random.default_rng(1)
    return Selection(rng=rng, number=number, success=success, best=best, **arrays)


def pairs(draw):
    """How often each (F, CR) was drawn."""
    return shares_of(np.column_stack([draw.f, draw.cr]))


class Method:
    """A control method with its memory."""

    def __init__(self, name, size=4, strategies=1, **options):
        self.size, self.rng = size, np.random.default_rng(1)
        self.control = control_for(DeOptions(control=name, **options), size, strategies)
        self.memory = self.control.start(self.rng)

    def draw(self, slots=None, bases=None, strategy=0, fitness=None, **generation):
        """By default MANY draws for the first member, in a population sorted best first."""
        slots = np.zeros(MANY, dtype=int) if slots is None else np.array(slots)
        bases = slots if bases is None else np.array(bases)
        fitness = np.arange(self.size) if fitness is None else fitness
        generation = generation_of(fitness, **{"rng": self.rng} | generation)
        parents = Parents(slots, bases, np.full(len(slots), strategy))
        return self.control.draw(self.memory, generation, parents)

    def learn(self, success, **selection):
        self.control.learn(self.memory, selection_of(success, **selection))
