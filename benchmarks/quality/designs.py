"""Classic constrained designs, in the forms that Coello Coello (2000) uses.

Constraints are left in their own units, which differ by many orders of magnitude.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.core.arrays import Floats
from benchmarks.quality.problems import Case, Problem, box

_PLATE = 0.0625
"""The vessel's plates come in multiples of this thickness."""


def _spring_weight(x: Floats) -> float:
    wire, coil, turns = x
    return (turns + 2) * coil * wire**2


def _spring_limits(x: Floats) -> list[float]:
    wire, coil, turns = x
    section = 12566 * (coil * wire**3 - wire**4) or 1e-30
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        (4 * coil**2 - wire * coil) / section + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def _vessel_cost(x: Floats) -> float:
    shell, head, radius, length = x * (_PLATE, _PLATE, 1, 1)
    return (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )


def _vessel_limits(x: Floats) -> list[float]:
    shell, head, radius, length = x * (_PLATE, _PLATE, 1, 1)
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return [0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume, length - 240]


def _beam_cost(x: Floats) -> float:
    weld, joint, height, width = x
    return 1.10471 * weld**2 * joint + 0.04811 * height * width * (14 + joint)


def _beam_limits(x: Floats) -> list[float]:
    weld, joint, height, width = x
    load, span, young, rigidity = 6000, 14, 30e6, 12e6
    offset = ((weld + height) / 2) ** 2
    radius = math.sqrt(joint**2 / 4 + offset)
    inertia = 2 * math.sqrt(2) * weld * joint * (joint**2 / 12 + offset)
    direct = load / (math.sqrt(2) * weld * joint)
    torsion = load * (span + joint / 2) * radius / inertia
    shear = math.sqrt(direct**2 + direct * torsion * joint / radius + torsion**2)
    buckling = 4.013 * young * height * width**3 / 6 / span**2
    buckling *= 1 - height / (2 * span) * math.sqrt(young / (4 * rigidity))
    return [
        shear - 13_600,
        6 * load * span / (width * height**2) - 30_000,
        weld - width,
        0.10471 * weld**2 + 0.04811 * height * width * (14 + joint) - 5,
        0.125 - weld,
        4 * load * span**3 / (young * height**3 * width) - 0.25,
        load - buckling,
    ]


@dataclass(frozen=True)
class Design:
    name: str
    cost: Callable[[Floats], float]
    limits: Callable[[Floats], list[float]]
    bounds: list[tuple[float, float]]
    optimum: float
    best: list[float]
    """A feasible point next to the known optimum."""
    integers: int = 0


DESIGNS = (
    Design(
        "Tension spring",
        _spring_weight,
        _spring_limits,
        [(0.05, 2), (0.25, 1.3), (2, 15)],
        0.012665233,
        [0.0516891, 0.3567177, 11.28902],
    ),
    Design(
        "Pressure vessel (whole plate gauges)",
        _vessel_cost,
        _vessel_limits,
        [(1, 99), (1, 99), (10, 200), (10, 200)],
        6059.714335,
        [13, 7, 42.098445, 176.63661],
        integers=2,
    ),
    Design(
        "Welded beam",
        _beam_cost,
        _beam_limits,
        [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
        1.724852,
        [0.20573, 3.470489, 9.036624, 0.20573],
    ),
)


def design(case: Case) -> Problem:
    """The instance number only seeds the solver."""
    chosen = DESIGNS[case.function - 1]
    best = np.array(chosen.best)
    if max(chosen.limits(best)) > 0 or abs(chosen.cost(best) / chosen.optimum - 1) > 1e-5:
        raise ValueError(f"{chosen.name} does not give its known optimum at its known best point")
    axes = box(chosen.bounds, chosen.integers)
    return Problem(chosen.cost, chosen.optimum, axes, constraints=chosen.limits)
