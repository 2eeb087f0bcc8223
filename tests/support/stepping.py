"""Driving an algorithm step by step, with chance tamed enough to work its equations by hand."""

import math
from collections import Counter

import numpy as np
from scipy.special import ndtr

from asktell_algorithms.core.interface import Batch, Results, Run
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.registry import AlgorithmChoice, resolve

MANY = 20_000
"""Draws for a check of a distribution."""
CHANCE = 0.015
"""Over four standard errors of a share of MANY draws."""


class Steady:
    """A generator whose uniform draws are all `u` and whose standard normal ones are all `z`."""

    def __init__(self, u, z=0.0):
        self.u, self.z = u, z

    def random(self, size=None):
        return self.u if size is None else np.full(size, self.u)

    def uniform(self, low, high, size=None):
        return low + (high - low) * self.random(size)

    def integers(self, low, high=None, size=None):
        low, high = (0, low) if high is None else (low, high)
        return np.floor(self.uniform(low, high, size)).astype(np.int64)

    def standard_normal(self, size):
        return np.full(size, self.z)

    def standard_exponential(self):
        return -math.log(self.u)


class Stepper:
    """One algorithm of the catalogue in the unit cube, with its state open to the test."""

    def __init__(self, name, dimension=2, budget=100_000, seed=1, **options):
        recipe = resolve(AlgorithmChoice(name=name, options=options))
        self.algorithm = recipe.build(Problem.continuous(dimension, budget))
        self.run = Run(np.random.default_rng(seed), budget, 0)
        self.state = self.algorithm.start(self.run.rng)

    @property
    def shown(self):
        return self.algorithm.describe(self.state)

    def propose(self, rng=None):
        """With `rng` in place of the run's generator for this call."""
        run = self.run
        return self.algorithm.propose(
            self.state, Run(rng or run.rng, run.budget, run.evaluations, run.pending)
        )

    def tell(self, batch, fitness, rng=None):
        results = _results(batch, fitness)
        self.run.evaluations += len(batch)
        run = Run(rng or self.run.rng, self.run.budget, self.run.evaluations, self.run.pending)
        self.algorithm.absorb(self.state, results, run)

    def answer(self, fitness, rng=None):
        """Propose a batch, give it this fitness, and return its points."""
        batch = self.propose(rng)
        self.tell(batch, fitness, rng)
        return batch.points

    def plant(self, points, fitness):
        """Answer the next batch as if it had held these points."""
        self.tell(Batch(np.array(points, dtype=float), self.propose().tickets), fitness)

    def observe(self, points, fitness):
        tickets = np.zeros((len(points), self.algorithm.ticket_width))
        results = _results(Batch(np.array(points, dtype=float), tickets), fitness)
        self.algorithm.observe(self.state, results, self.run)

    def minimise(self, function, evaluations=None):
        """Go on until this many evaluations are used, by default all. Returns the least value."""
        least = math.inf
        while self.run.evaluations < (evaluations or self.run.budget):
            batch = self.propose()
            values = function(batch.points)
            least = min(least, values.min())
            self.tell(batch, values)
        return least


def _results(batch, fitness):
    fitness = np.broadcast_to(fitness, len(batch)).astype(float)
    return Results(batch.points, batch.tickets, fitness, fitness, np.empty((len(batch), 0)))


def rows(batch, which):
    return Batch(batch.points[which], batch.tickets[which])


def sphere(points):
    """On [−5, 5] in each coordinate, with its minimum of 0 away from the centre."""
    return ((10 * points - 5 - np.linspace(-3.7, 2.9, points.shape[1])) ** 2).sum(axis=1)


def assert_follows(draws, cdf):
    """The share of draws up to x is cdf(x), for x all over (0, 1)."""
    grid = np.linspace(0.001, 0.999, 97)
    shares = np.searchsorted(np.sort(draws), grid, side="right") / len(draws)
    np.testing.assert_allclose(shares, cdf(grid), atol=2.2 / math.sqrt(len(draws)))


def shares_of(draws):
    """How often each value, or each row, occurs."""
    values = draws.tolist() if draws.ndim == 1 else zip(*draws.T.tolist(), strict=True)
    return {value: count / len(draws) for value, count in Counter(values).items()}


def normal(mean, deviation):
    """This and the next few are distribution functions."""
    return lambda x: ndtr((x - mean) / deviation)


def cauchy(centre, scale):
    return lambda x: 0.5 + np.arctan((x - centre) / scale) / np.pi


def uniform(low=0.0, high=1.0):
    return lambda x: np.clip((x - low) / (high - low), 0, 1)


def redrawn(cdf, low=0.0, high=1.0):
    """Drawing again until the value lies between low and high."""
    return lambda x: (cdf(x) - cdf(low)) / (cdf(high) - cdf(low))
