"""The step of a quasi-Newton method under bounds and linearised constraints."""

import numpy as np

from asktell_algorithms.core.arrays import Floats


def constrained_step(
    root: Floats, gradient: Floats, rows: Floats, limits: Floats
) -> tuple[Floats, Floats] | None:
    """Minimise g·d + ½ d·B·d with rows @ d ≤ limits, where B⁻¹ = root @ root.T.

    Returns d and the multipliers, or None if the limits contradict each other. The problem is
    reduced to non-negative least squares, as in Lawson and Hanson (1974), chapter 23.
    """
    newton = -root @ (gradient @ root)
    excess = rows @ newton - limits
    if (excess <= 0).all():
        return newton, np.zeros(len(rows))
    from scipy.optimize import nnls  # slow to import, and most processes never get here

    normals = rows @ root
    norms = np.maximum(np.linalg.norm(normals, axis=1), 1e-150)
    scale = (excess / norms).max()
    system = np.vstack([-normals.T / norms, excess / norms / scale])
    if not np.isfinite(system).all():
        return None
    target = np.append(np.zeros(len(gradient)), 1.0)
    try:
        weights, _ = nnls(system, target, maxiter=30 * len(rows))
    except RuntimeError:
        return None
    slack = 1 - system[-1] @ weights
    if slack < 1e-11:
        return None
    multipliers = weights * scale / slack / norms
    step = newton - root @ (multipliers @ normals)
    if (active := weights > 0).any():  # take the rounding error out of the active limits
        missed = (limits - rows @ step)[active] / norms[active]
        step += root @ np.linalg.lstsq(normals[active] / norms[active, None], missed)[0]
    return step, multipliers
