"""Results, reshaped so that a Gaussian process fits them well."""

import numpy as np
from scipy.special import ndtri

from asktell_algorithms.core.arrays import Bools, Floats

_OFFSETS = np.array([1e6, 3.0, 0.5, 0.1])
"""Of the warps log(offset + y), with y scaled so that its least is 0 and its median 1."""
WARPS = len(_OFFSETS)


def warps(values: Floats) -> tuple[Floats, Floats]:
    """The objective under each warp, and each warp's log Jacobian. A failure counts as worst."""
    excess = values - np.nanmin(values)
    typical = float(np.median(excess[excess > 0])) if (excess > 0).any() else 1.0
    excess = np.minimum(excess / max(typical, 1e-200), 1e100)
    excess = np.nan_to_num(excess, nan=max(np.nanmax(excess), 1.0))
    warped = np.log1p(excess[:, None] / _OFFSETS)
    # The least value is 0 by construction, which would favour the steepest warp.
    unbiased = np.maximum(excess, np.partition(excess, 1)[1])
    return warped - warped.mean(axis=0), -np.log(unbiased[:, None] + _OFFSETS).sum(axis=0)


def ranked(values: Floats, fitness: Floats) -> Floats:
    """Normal scores by rank, in which a stopped trial follows all that got further.

    Its last value, which is NaN here, cannot be held against theirs.
    """
    _, ranks = np.unique(np.where(np.isnan(values), fitness, values), return_inverse=True)
    scores: Floats = ndtri((ranks + 1) / (ranks.max() + 2))
    return scores


def limits(constraints: Floats, failed: Bools) -> Floats:
    """The constraints that have ever been broken, with their extremes drawn in."""
    broken = constraints[:, (constraints > 0).any(axis=0)]
    if not broken.size:
        return broken
    typical = np.maximum(np.median(np.abs(broken[~failed]), axis=0), 1e-30)
    return np.where(failed[:, None], 1.0, np.arcsinh(broken / typical))
