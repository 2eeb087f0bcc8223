"""What the contract suite runs over, and a way to call an algorithm with nothing in between."""

from collections import deque
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from asktell_algorithms.core import codec
from asktell_algorithms.core.interface import Results, Run
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.core.ranking import fitness_of
from asktell_algorithms.de.options import ControlName
from asktell_algorithms.registry import AlgorithmChoice, all_names, resolve

VARIANTS = {
    **{
        f"control={control}": {"name": "csm-acos-de", "options": {"control": control}}
        for control in get_args(ControlName)
    },
    **{
        f"{host}-{label}": {"name": f"csm-acos-{host}", "csm": csm, "acos": acos}
        for host in ("l-shade", "pso-w", "compact-de")
        for label, csm, acos in [
            ("normal", {"kernel": "normal", "selection": "tournament"}, {"archive_size": 0}),
            ("baseline", {"selection": "random", "ranking": False}, {"fixed_probability": 1}),
        ]
    },
    "restart": {"name": "csm-acos-jade", "options": {"restart": True}},
    "inheritance": {"name": "csm-acos-compact-de", "options": {"resampled_inheritance": True}},
}

every_name = pytest.mark.parametrize("choice", all_names())
every_name_and_variant = pytest.mark.parametrize(
    "choice", [*all_names(), *(pytest.param(c, id=label) for label, c in VARIANTS.items())]
)


def entry_of(choice):
    return resolve(AlgorithmChoice.parse(choice)).entry


def budget_for(choice, *, single, population):
    """Algorithms that take a step for each point need fewer points, and spend longer on each."""
    entry = entry_of(choice)
    steps = entry.family in ("compact", "single", "model") or entry.name == "auto"
    return single if steps else population


def sphere(points):
    """Its optimum is far from the centre of the cube, so a pull to the centre does not pay."""
    points = np.asarray(points)
    return np.square(points - np.resize([0.25, 0.8], points.shape[-1])).sum(axis=-1)


class Rig:
    """An algorithm with its state. Every batch is checked against the interface."""

    def __init__(self, choice, dimension, budget, seed=1, **problem):
        recipe = resolve(AlgorithmChoice.parse(choice))
        self.algorithm = recipe.build(replace(Problem.continuous(dimension, budget), **problem))
        self.dimension = dimension
        self.run = Run(np.random.default_rng(seed), budget, 0)
        self.state = self.algorithm.start(self.run.rng)

    @property
    def room(self):
        return self.run.budget - self.run.evaluations - self.run.pending

    def propose(self):
        batch = self.algorithm.propose(self.state, self.run)
        assert len(batch) or self.run.pending, "it waits, with no result outstanding"
        assert batch.points.shape == (len(batch), self.dimension)
        assert batch.tickets.shape == (len(batch), self.algorithm.ticket_width)
        assert not len(batch) or 0 <= batch.points.min() <= batch.points.max() <= 1
        batch.points, batch.tickets = batch.points[: self.room], batch.tickets[: self.room]
        self.run.pending += len(batch)
        return batch

    def absorb(self, batch, values):
        self.run.pending -= len(batch)
        self.run.evaluations += len(batch)
        none = np.empty((len(batch), 0))
        points, tickets = batch.points.copy(), batch.tickets.copy()
        vectors, first = (values.copy(), values[:, 0]) if values.ndim > 1 else (None, values)
        fitness = fitness_of(first.copy(), none)
        results = Results(points, tickets, fitness, first.copy(), none, vectors)
        self.algorithm.absorb(self.state, results, self.run)

    def step(self, function=sphere):
        """One generation, and its values."""
        batch = self.propose()
        values = function(batch.points)
        self.absorb(batch, values)
        return values

    def finish(self, function=sphere):
        """Use the rest of the budget, and return the best value in that stretch."""
        best = np.inf
        while self.room:
            best = min(best, self.step(function).min())
        return best

    def describe(self):
        return self.algorithm.describe(self.state)


class Restarted(Rig):
    """Saved after every call, and loaded into a state started from another seed."""

    def propose(self):
        self.reload()
        return super().propose()

    def absorb(self, batch, values):
        self.reload()
        super().absorb(batch, values)

    def reload(self):
        saved = codec.dump(self.state, self.run.rng)
        self.run.rng = np.random.default_rng(0)
        self.state = self.algorithm.start(self.run.rng)
        codec.load(saved, self.state, self.run.rng)


def points_of(rig, function=sphere):
    """A whole run, in whose second half a batch is always outstanding if the algorithm allows."""
    points, waiting = [], deque()
    while rig.room:
        if batch := rig.propose():
            points.append(batch.points.copy())
            waiting.append(batch)
        overlap = len(batch) and rig.run.progress > 0.5 and not rig.algorithm.sequential
        while len(waiting) > (1 if overlap else 0):
            batch = waiting.popleft()
            rig.absorb(batch, function(batch.points))
    return np.concatenate(points)
