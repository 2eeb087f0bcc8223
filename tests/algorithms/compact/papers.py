"""The compact papers work in [−1, 1], and so do these tests. The code works in the unit cube."""

import numpy as np

from asktell_algorithms.compact.vector import ProbabilityVector
from tests.support.stepping import Stepper

ELITE = np.array([0.2, -0.4])
MEAN = np.array([0.1, -0.1])
SIGMA = 0.01


def to_cube(z):
    return (np.asarray(z) + 1) / 2


def to_paper(points):
    return 2 * points - 1


def vector_of(mean, sigma):
    return ProbabilityVector(to_cube(mean), np.broadcast_to(sigma, len(mean)) ** 2 / 4)


def mean_of(compact):
    return to_paper(compact.shown["probability_vector"]["mean"])


def sigma_of(compact):
    return 2 * compact.shown["probability_vector"]["sigma"]


def elite_of(compact):
    return to_paper(compact.shown["elite"])


def seeded(name, elite=ELITE, mean=MEAN, sigma=SIGMA, **options):
    """After its two first points: the elite, with fitness 5, and the centre, with 7."""
    compact = Stepper(name, len(elite), **options)
    compact.plant([to_cube(elite)], 5)
    compact.plant([np.full(len(elite), 0.5)], 7)
    compact.state.vector = vector_of(mean, sigma)
    return compact


def step(compact, fitness=9, rng=None):
    """Answer one batch, and return its point or points."""
    return to_paper(compact.answer(fitness, rng)).squeeze()
