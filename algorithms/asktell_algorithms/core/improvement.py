"""What a point is worth, given a model's normal belief about its results."""

import math

import numpy as np
from scipy.special import erfcx, log_ndtr

from asktell_algorithms.core.arrays import Floats


def log_improvement(mean: Floats, deviation: Floats, best: float) -> Floats:
    """The logarithm of the expected improvement, which keeps a slope where that underflows."""
    z = np.clip((best - mean) / deviation, -1e6, 1e100)
    low = np.minimum(z, 5.0)
    ratio = math.sqrt(math.pi / 2) * erfcx(-low / math.sqrt(2))  # Φ(z) / φ(z)
    tail = np.log(np.maximum(1 + low * ratio, 1e-13)) - (low**2 + math.log(2 * math.pi)) / 2
    return np.log(deviation) + np.where(z > 5, np.log(np.maximum(z, 5.0)), tail)


def log_feasibility(means: Floats, deviations: Floats) -> Floats:
    """The logarithm of the chance that every column is at most 0."""
    total: Floats = log_ndtr(np.clip(-means / deviations, -1e6, 1e6)).sum(axis=1)
    return total
