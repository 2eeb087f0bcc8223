"""The shape of a trust region, which follows the contours of the function."""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.core.arrays import Floats

_LONGEST = 0.6
_SHORTEST = 1e-15
_MOST_BEND = 10.0
"""The most that one update believes a curvature to differ from the mean."""


@dataclass
class Ellipsoid:
    directions: Floats
    """Orthonormal columns."""
    radii: Floats

    @classmethod
    def upright(cls, radii: Floats) -> "Ellipsoid":
        return cls(np.eye(len(radii)), np.clip(radii, _SHORTEST, _LONGEST))

    @property
    def matrix(self) -> Floats:
        """Takes the unit ball to the ellipsoid."""
        return self.directions * self.radii

    def to_ball(self, steps: Floats) -> Floats:
        return steps @ self.directions / self.radii

    def scale(self, factor: float) -> None:
        self.radii = np.clip(self.radii * factor, _SHORTEST, _LONGEST)

    def adapt(self, hessian: Floats, slope: float, rate: float) -> None:
        """Move toward the shape in which this Hessian, given in the ball, would be round.

        Curvature that is small beside the slope says little, and changes little. The volume stays.
        """
        curvatures, axes = np.linalg.eigh(hessian)
        curvatures = np.abs(curvatures) + 0.1 * slope
        if not 0 < curvatures.max() < np.inf:
            return
        logs = np.log(np.clip(curvatures / curvatures.mean(), 1 / _MOST_BEND, _MOST_BEND))
        stretched = self.matrix @ (axes * np.exp(-rate / 2 * (logs - logs.mean())))
        self.directions, radii, _ = np.linalg.svd(stretched)
        radii = np.maximum(radii, _SHORTEST)
        if (short := radii < _LONGEST).any():
            radii[short] *= np.prod(radii[~short] / _LONGEST) ** (1 / short.sum())
        self.radii = np.minimum(radii, _LONGEST)
