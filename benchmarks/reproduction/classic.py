"""The functions of the CSM paper's Table V, in their standard forms. Each takes (n, D) points."""

from collections.abc import Callable

import numpy as np
from numpy import cos, exp, pi, sin, sqrt

from asktell_algorithms.core.arrays import Floats

Function = Callable[[Floats], Floats]


def _indices(x: Floats) -> Floats:
    return np.arange(1.0, x.shape[1] + 1)


def _zakharov(x: Floats) -> Floats:
    weighted = x @ _indices(x) / 2
    return (x**2).sum(1) + weighted**2 + weighted**4


def _schwefel_226(x: Floats) -> Floats:
    return (418.98288727243369 - x * sin(sqrt(abs(x)))).sum(1)


def _ackley(x: Floats) -> Floats:
    return 20 - 20 * exp(-0.2 * sqrt((x**2).mean(1))) + np.e - exp(cos(2 * pi * x).mean(1))


def _griewank(x: Floats) -> Floats:
    return (x**2).sum(1) / 4000 - cos(x / sqrt(_indices(x))).prod(1) + 1


def _penalty(x: Floats, edge: float) -> Floats:
    return 100 * (np.maximum(abs(x) - edge, 0) ** 4).sum(1)


def _penalised_1(x: Floats) -> Floats:
    y = 1 + (x + 1) / 4
    waves = 10 * sin(pi * y) ** 2
    inner = ((y[:, :-1] - 1) ** 2 * (1 + waves[:, 1:])).sum(1)
    return pi / x.shape[1] * (waves[:, 0] + inner + (y[:, -1] - 1) ** 2) + _penalty(x, 10)


def _penalised_2(x: Floats) -> Floats:
    waves = sin(3 * pi * x) ** 2
    inner = ((x[:, :-1] - 1) ** 2 * (1 + waves[:, 1:])).sum(1)
    last = (x[:, -1] - 1) ** 2 * (1 + sin(2 * pi * x[:, -1]) ** 2)
    return (waves[:, 0] + inner + last) / 10 + _penalty(x, 5)


def _weierstrass(x: Floats) -> Floats:
    # With b odd, cos(2π·bᵏ·(x + ½)) − cos(π·bᵏ) is 2·sin²(π·bᵏ·x).
    return sum(2 * 0.5**k * (sin(pi * 3**k * x) ** 2).sum(1) for k in range(21))


FUNCTIONS: dict[int, tuple[str, float, float, Function]] = {
    1: ("sphere", -100, 100, lambda x: (x**2).sum(1)),
    2: ("Schwefel 2.22", -10, 10, lambda x: abs(x).sum(1) + abs(x).prod(1)),
    3: ("Schwefel 1.2", -100, 100, lambda x: (x.cumsum(1) ** 2).sum(1)),
    5: ("step", -100, 100, lambda x: (np.floor(x + 0.5) ** 2).sum(1)),
    7: ("different powers", -1, 1, lambda x: (abs(x) ** (_indices(x) + 1)).sum(1)),
    8: ("Zakharov", -5, 10, _zakharov),
    9: ("exponential", -1, 1, lambda x: 1 - exp(-(x**2).sum(1) / 2)),
    11: ("Schwefel 2.26", -500, 500, _schwefel_226),
    13: ("Ackley", -32, 32, _ackley),
    14: ("Griewank", -600, 600, _griewank),
    15: ("penalised 1", -50, 50, _penalised_1),
    16: ("penalised 2", -50, 50, _penalised_2),
    18: ("Alpine", -10, 10, lambda x: abs(x * sin(x) + 0.1 * x).sum(1)),
    25: ("cosine mixture", -1, 1, lambda x: (0.1 - 0.1 * cos(5 * pi * x) + x**2).sum(1)),
    26: ("Weierstrass", -0.5, 0.5, _weierstrass),
}
"""By the paper's number: name, bounds and function. Each has a minimum of 0."""
