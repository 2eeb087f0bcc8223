"""Random draws and means that the parts of differential evolution share."""

import numpy as np
from scipy.special import ndtr, ndtri

from asktell_algorithms.core.arrays import Floats, Ints

SPREAD = 0.1
"""The scale of nearly every published distribution of F and CR."""


def below(limit: int | Ints, uniform: Floats) -> Ints:
    """Turn draws from [0, 1) into whole numbers below `limit`. Faster than `rng.integers`."""
    return (uniform * limit).astype(np.int64)


def distinct_picks(rng: np.random.Generator, first: Ints, size: int, count: int) -> Ints:
    """(1 + count, n) indices below `size`: `first`, then uniform ones that differ in a column.

    A population too small for that repeats indices, though never the one in `first`.
    """
    if count >= size:
        more = distinct_picks(rng, first, size, count - (size - 1))
        return np.concatenate([distinct_picks(rng, first, size, size - 1), more[1:]])
    picks = np.empty((1 + count, len(first)), dtype=np.int64)
    picks[0] = first
    picks[1:] = rng.random((count, len(first))) * np.arange(size - 1, size - 1 - count, -1)[:, None]
    # Each row counts among the indices that the rows above leave free, so step over those.
    for row in range(count - 1, -1, -1):
        picks[row + 1 :] += picks[row + 1 :] >= picks[row]
    return picks


def roulette(rng: np.random.Generator, weights: Floats | Ints, count: int) -> Ints:
    """Indices drawn in proportion to `weights`."""
    return wheel(weights, rng.random(count))


def wheel(weights: Floats | Ints, pointers: Floats) -> Ints:
    """The index under each pointer, when `weights` divide [0, 1) among them."""
    edges = np.cumsum(weights)
    indices: Ints = np.searchsorted(edges[:-1], pointers * edges[-1], side="right")
    return indices


def unit(values: Floats) -> Floats:
    return np.minimum(np.maximum(values, 0.0), 1.0)


def clipped_normal(
    rng: np.random.Generator, mean: Floats | float, count: int, spread: float = SPREAD
) -> Floats:
    return unit(mean + spread * rng.standard_normal(count))


def truncated_normal(
    rng: np.random.Generator, mean: Floats | float, count: int, spread: float = SPREAD
) -> Floats:
    """A normal that is redrawn until it lies in [0, 1], sampled through its inverse CDF."""
    low, high = ndtr(-mean / spread), ndtr((1 - mean) / spread)
    return unit(mean + spread * ndtri(low + (high - low) * rng.random(count)))


def truncated_cauchy(
    rng: np.random.Generator, centre: Floats | float, count: int, top: float = 1.0
) -> Floats:
    """A Cauchy that is redrawn until it lies in (0, top], and then capped at 1."""
    low, high = np.arctan(-centre / SPREAD), np.arctan((top - centre) / SPREAD)
    return unit(centre + SPREAD * np.tan(high - (high - low) * rng.random(count)))


def positive_cauchy(rng: np.random.Generator, centre: Floats | float, count: int) -> Floats:
    """JADE's F: redrawn while it is not positive, and capped at 1."""
    return truncated_cauchy(rng, centre, count, top=np.inf)


def lehmer_mean(values: Floats, weights: Floats | float = 1.0) -> float:
    """Σw·s² / Σw·s, or 0 if every value is 0."""
    weighted = weights * values
    total = weighted.sum()
    return float((weighted * values).sum() / total) if total > 0 else 0.0
