"""Bringing points back into the unit cube. Components that are inside stay as they are."""

from typing import Literal

import numpy as np

from asktell_algorithms.core.arrays import Floats

Repair = Literal["clip", "redraw", "midpoint", "reflect", "toroidal"]


def repair(method: Repair, points: Floats, parents: Floats, rng: np.random.Generator) -> Floats:
    """`parents` lie inside the cube and broadcast against `points`; only midpoint reads them."""
    outside = (points < 0) | (points > 1)
    if not outside.any():
        return points
    bound = np.clip(points, 0.0, 1.0)
    match method:
        case "clip":
            return bound
        case "redraw":
            bound[outside] = rng.random(np.count_nonzero(outside))
            return bound
        case "midpoint":
            return np.where(outside, (bound + parents) / 2, points)
        case "reflect":
            return np.clip(2 * bound - points, 0.0, 1.0)
        case "toroidal":
            return np.where(outside, points % 1.0, points)
