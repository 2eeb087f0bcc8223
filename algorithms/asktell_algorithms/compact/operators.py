"""Non-uniform mutation and crossover masks, for one point at a time."""

import math
from collections.abc import Callable

import numpy as np

from asktell_algorithms.core.arrays import Bools, Floats

Scale = Callable[[Floats | Bools, Floats], Floats]
"""Applies a diagonal matrix to a step, in whichever basis the point is bred in."""


def non_uniform(
    point: Floats,
    progress: float,
    non_uniformity: float,
    rng: np.random.Generator,
    *,
    only: Bools | None = None,
    scale: Scale = np.multiply,
) -> Floats:
    """NUM, equations 1 and 2 of the cSM paper, on all coordinates or `only` some."""
    rho, coin = rng.random(len(point)), rng.random(len(point))
    shares = 1.0 - rho ** ((1 - progress) ** non_uniformity)
    if only is not None:
        shares *= only
    return point + scale(shares, (coin < 0.5) - point)


def one_coordinate(dimension: int, rng: np.random.Generator) -> Bools:
    mask = np.zeros(dimension, dtype=np.bool_)
    mask[rng.integers(dimension)] = True
    return mask


def binomial_mask(dimension: int, rate: float, rng: np.random.Generator) -> Bools:
    return one_coordinate(dimension, rng) | (rng.random(dimension) < rate)


def exponential_mask(dimension: int, rate: float, rng: np.random.Generator) -> Bools:
    """A cyclic block that goes on with probability `rate`, its length drawn in one go."""
    if rate in (0, 1):
        length = dimension if rate else 1
    else:
        length = 1 + math.floor(math.log(1 - rng.random()) / math.log(rate))
    mask: Bools = (np.arange(dimension) - rng.integers(dimension)) % dimension < length
    return mask


def rate_for_share(dimension: int, share: float) -> float:
    """The rate at which exponential crossover passes `share` of the coordinates half the time."""
    return math.pow(2, -1 / (dimension * share))
