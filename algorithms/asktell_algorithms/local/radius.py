"""How a trust region's size follows the results of its steps.

It shrinks slowly. That keeps the results spread out, and the curvature is learnt far sooner.
"""

from typing import NamedTuple

_ON_SUCCESS, _ON_FAILURE = 1.35, 0.68
_ON_WIDE_SUCCESS, _ON_WIDE_FAILURE = 1.08, 0.85
"""The more parameters, the more failures share one factor."""
_ON_EXACT, _ON_NOISE = 0.5, 1.1


class Ticket(NamedTuple):
    """What was known of a step when it was chosen. Distances are in radii."""

    epoch: float
    length: float
    expected_gain: float
    centre_fitness: float
    reach: float
    """The distance to the model's minimum."""
    wide: float
    """1 for a step that kept its distance from all other points, else 0."""

    def gain(self, fitness: float) -> float:
        return self.centre_fitness - fitness

    def went_far(self, fitness: float) -> bool:
        """Whether a long step toward the model's minimum gained much of what it should."""
        enough = self.gain(fitness) > max(0.0, 0.3 * self.expected_gain)
        return enough and self.length > 0.6 and not self.wide


def growth(step: Ticket, fitness: float, dimension: int, others: int, signal: float) -> float:
    """What the radii are multiplied by, after a step that ran beside so many `others`.

    `signal` is how much the objective varies within the region, over its noise.
    """
    gain, factor, shared = step.gain(fitness), 1.0, 1 + 0.15 * others
    if step.reach < 0.1 and abs(gain - step.expected_gain) < 0.01 * abs(step.expected_gain):
        factor = _ON_EXACT  # the model is right, and its minimum is near
    elif step.went_far(fitness):
        factor, shared = _ON_SUCCESS, 1
    elif not step.wide and gain <= 0:
        factor, shared = _ON_FAILURE ** (1 / (1 + dimension / 6)), 1
    elif step.wide and gain > 0 and step.length > 0.7:
        factor = _ON_WIDE_SUCCESS
    elif step.wide and gain <= 0 and step.reach < 0.3:
        factor = _ON_WIDE_FAILURE ** (1 / (1 + dimension / 3))
    if factor < 1 and signal < 2:  # any smaller, and it would see only noise
        factor = _ON_NOISE if signal < 1 else 1.0
    return float(factor ** (1 / shared))
