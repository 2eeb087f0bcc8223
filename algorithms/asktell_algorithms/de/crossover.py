"""Which components a trial takes from its mutant (Tanabe and Fukunaga 2020, S.2 to S.4)."""

import numpy as np

from asktell_algorithms.core.arrays import Bools, Floats
from asktell_algorithms.de.options import Crossover
from asktell_algorithms.de.sampling import below


def crossover_mask(method: Crossover, cr: Floats, size: int, rng: np.random.Generator) -> Bools:
    """(len(cr), size), with at least one True in each row."""
    count = len(cr)
    passes = rng.random((count, size)) < cr[:, None]
    if method == "bin":
        passes[np.arange(count), below(size, rng.random(count))] = True
        return passes
    passes[:, 0] = True
    run = np.logical_and.accumulate(passes, axis=1)
    if method == "sec":
        return rng.permuted(run, axis=1)
    starts = below(size, rng.random((count, 1)))
    return np.take_along_axis(run, (np.arange(size) - starts) % size, axis=1)
