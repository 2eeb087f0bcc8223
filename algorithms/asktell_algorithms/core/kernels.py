"""Covariance functions that the families' models share."""

import numpy as np

from asktell_algorithms.core.arrays import Floats


def matern(distances: Floats) -> Floats:
    """The Matérn 5/2 correlation, at distances in length scales times √5."""
    correlation = distances / 3
    correlation += 1
    correlation *= distances
    correlation += 1
    correlation *= np.exp(-distances)
    return correlation
