"""The probability vector, which stands in for a population (Mininno et al. 2008).

The papers work in [−1, 1]. Here everything is in the unit cube, so lengths are half of theirs
and variances a quarter.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from asktell_algorithms.core.arrays import Floats


@dataclass(slots=True)
class ProbabilityVector:
    """For each coordinate, a normal distribution truncated to [0, 1]."""

    mean: Floats
    variance: Floats
    updates: int = 0

    @classmethod
    def wide(cls, dimension: int, sigma: float) -> "ProbabilityVector":
        return cls(np.full(dimension, 0.5), np.full(dimension, sigma**2))

    def sample(self, rng: np.random.Generator, count: int, widening: float = 1.0) -> Floats:
        """(count, D) points by the inverse distribution function. `widening` scales sigma."""
        sigma = np.sqrt(self.variance) * widening
        low, high = ndtr(-self.mean / sigma), ndtr((1.0 - self.mean) / sigma)
        shares = low + rng.random((count, len(sigma))) * (high - low)
        return _clipped(self.mean + sigma * ndtri(shares))

    def update(self, winner: Floats, loser: Floats, size: float, lag: int = 0) -> None:
        """Swap the loser for the winner in a virtual population of `size` members.

        `lag` counts the updates since the newer of the two was drawn.
        """
        step = (winner - loser) / size
        # σ² + μ² − μ′² + (w² − l²)/Np, factored so that a small variance is not rounded away.
        variance = self.variance + step * (winner + loser - 2.0 * self.mean - step)
        self.variance = np.where(variance > 0.0, variance, self.variance)
        if lag >= size:
            # Points drawn from a mean that has since moved would each correct the same error,
            # and together overshoot. The present mean stands in for the loser.
            step = (winner - self.mean) / size
        self.mean = _clipped(self.mean + step)
        self.updates += 1

    def disturb(self, rng: np.random.Generator, amplitude: float, wrap: bool) -> None:
        """Shift the mean and widen the variance at random. `amplitude` is in the papers' units."""
        mean = self.mean + rng.uniform(-amplitude, amplitude, len(self.mean)) / 2
        self.mean = wrapped(mean) if wrap else _clipped(mean)
        self.variance = self.variance + rng.uniform(0, amplitude, len(mean)) / 4


def wrapped(points: Floats) -> Floats:
    """Toroidal repair, which is what the compact and single-solution algorithms use."""
    return np.where(points == 1.0, points, points - np.floor(points))


def _clipped(points: Floats) -> Floats:
    return np.minimum(np.maximum(points, 0.0), 1.0)  # a third of the cost of np.clip
