"""The search distribution of CMA-ES and its update.

Equation numbers are those of Hansen's tutorial (2016). The diagonal form, whose covariance is a
vector, learns faster as in Ros and Hansen (2008).
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from asktell_algorithms.core.arrays import Bools, Floats

_LEAST_EIGENVALUE = 1e-18
"""As a share of the largest."""


@dataclass(frozen=True)
class Rates:
    """Recombination weights, best first, and learning rates."""

    weights: Floats
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float


def default_size(dimension: int) -> int:
    return 4 + int(3 * math.log(dimension))  # (48)


@lru_cache(maxsize=256)
def rates_for(n: int, size: int, diagonal: bool, active: bool) -> Rates:
    raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))  # (49)
    good, bad = raw[: size // 2], np.minimum(raw[size // 2 :], 0.0)
    mu_eff = float(good.sum() ** 2 / (good**2).sum())
    speed = (n + 2) / 3 if diagonal else 1.0
    c_1 = min(0.5, speed * min(2, size / 3) / ((n + 1.3) ** 2 + mu_eff))  # (57)
    c_mu = min(1 - c_1, speed * 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))  # (58)
    negative = min(  # (50) to (52)
        1 + c_1 / c_mu,
        1 + 2 * bad.sum() ** 2 / (bad**2).sum() / (mu_eff + 2),
        (1 - c_1 - c_mu) / (n * c_mu),
    )
    weights = np.concatenate([good / good.sum(), active * negative * bad / -bad.sum()])  # (53)
    c_sigma = min(0.5, (mu_eff + 2) / (n + mu_eff + 3))
    d_sigma = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma  # (55)
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # (56)
    return Rates(weights, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu)


@dataclass
class Gaussian:
    """N(mean, step_size² · S·C·S), with C the covariance and S the diagonal matrix `stretch`."""

    mean: Floats
    step_size: float
    covariance: Floats
    axes: Floats | None
    """C's eigenvectors as columns; None in the diagonal form."""
    lengths: Floats
    """The roots of C's eigenvalues."""
    stretch: Floats
    sigma_path: Floats
    covariance_path: Floats
    generation: int = 0

    @classmethod
    def round(cls, mean: Floats, step_size: float, diagonal: bool) -> "Gaussian":
        n = len(mean)
        covariance, axes = (np.ones(n), None) if diagonal else (np.eye(n), np.eye(n))
        paths = np.zeros(n), np.zeros(n)
        return cls(mean, step_size, covariance, axes, np.ones(n), np.ones(n), *paths)

    def deviations(self) -> Floats:
        """The standard deviation of each coordinate."""
        variances = self.covariance if self.axes is None else self.covariance.diagonal()
        return self.step_size * self.stretch * np.sqrt(variances)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        return self.colour(rng.standard_normal((count, len(self.mean))))

    def colour(self, normal: Floats) -> Floats:
        """From standard normal coordinates to points: (38) to (40)."""
        steps = normal * self.lengths
        if self.axes is not None:
            steps = steps @ self.axes.T
        return self.mean + self.step_size * self.stretch * steps

    def whiten(self, points: Floats) -> Floats:
        """The inverse of `colour`."""
        steps = (points - self.mean) / (self.step_size * self.stretch)
        return (steps if self.axes is None else steps @ self.axes) / self.lengths

    def update(self, ranked: Floats, foreign: Bools, rates: Rates) -> None:
        """Learn from points sorted best first. `foreign` ones were not drawn from it as it is."""
        n = len(self.mean)
        steps = (ranked - self.mean) / (self.step_size * self.stretch)
        normal = self.whiten(ranked)
        squares = np.maximum((normal * normal).sum(axis=1), 1e-30)
        weights = rates.weights
        if foreign.any():  # shortened to a plausible length, as in Hansen (2011)
            limit = math.sqrt(n) + 2 * n / (n + 2)
            shrink = np.where(foreign, np.minimum(1.0, limit / np.sqrt(squares)), 1.0)
            steps, normal = steps * shrink[:, None], normal * shrink[:, None]
            squares = squares * shrink**2
        positive = np.maximum(weights, 0.0)
        shift, normal_shift = positive @ steps, positive @ normal  # (41)
        self.mean = self.mean + self.step_size * self.stretch * shift  # (42)
        self.generation += 1

        c_s, c_c = rates.c_sigma, rates.c_c
        if self.axes is not None:
            normal_shift = self.axes @ normal_shift
        gain = math.sqrt(c_s * (2 - c_s) * rates.mu_eff)
        self.sigma_path = (1 - c_s) * self.sigma_path + gain * normal_shift  # (43)
        square = float(self.sigma_path @ self.sigma_path)
        steady = square / (1 - (1 - c_s) ** (2 * self.generation)) / n < 2 + 4 / (n + 1)
        gain = steady * math.sqrt(c_c * (2 - c_c) * rates.mu_eff)
        path = self.covariance_path = (1 - c_c) * self.covariance_path + gain * shift  # (45)

        scaled = rates.c_mu * np.where(weights < 0, weights * n / squares, weights)  # (46)
        kept = 1 - rates.c_1 * (1 - (not steady) * c_c * (2 - c_c)) - rates.c_mu * weights.sum()
        if self.axes is None:
            learnt = rates.c_1 * path**2 + scaled @ steps**2
        else:
            learnt = rates.c_1 * np.outer(path, path) + (steps.T * scaled) @ steps
        self.covariance = kept * self.covariance + learnt  # (47)

        expected = math.sqrt(2) * math.exp(math.lgamma((n + 1) / 2) - math.lgamma(n / 2))
        change = c_s / rates.d_sigma * (math.sqrt(square) / expected - 1)
        self.step_size *= math.exp(min(1.0, change))  # (44)
        gap = 1 + int(1 / (10 * n * (rates.c_1 + rates.c_mu)))
        if self.axes is None or self.generation % gap == 0:
            self.decompose()

    def decompose(self) -> None:
        """Bring `axes` and `lengths` up to date, and keep the covariance positive definite."""
        if self.axes is None:
            self.covariance = np.maximum(self.covariance, _LEAST_EIGENVALUE * self.covariance.max())
            self.lengths = np.sqrt(self.covariance)
            return
        self.covariance = (self.covariance + self.covariance.T) / 2
        values, self.axes = np.linalg.eigh(self.covariance)
        lack = max(0.0, _LEAST_EIGENVALUE * values[-1] - values[0])
        if lack:
            self.covariance += 2 * lack * np.eye(len(values))
        self.lengths = np.sqrt(values + 2 * lack)
