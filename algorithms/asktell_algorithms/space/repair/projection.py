"""The nearest amounts that meet linear rules, with steps left aside."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lstsq

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.space.sums import EPSILON

_SLACK = 1e-13
"""Keeps a region without an inside from looking empty."""
_TOUCHING = 1e-11
_MARGINS = 0.25 ** np.arange(1, 11)
_INSIDE = 8 * EPSILON
"""A sum stays this far inside a min or max, so that it does in whatever order it is added up."""


@dataclass(frozen=True)
class Polytope:
    """The amounts with `low <= matrix @ amounts <= high`, within bounds that each call gives."""

    matrix: Floats
    low: Floats
    high: Floats

    def project(self, points: Floats, lower: Floats, upper: Floats, scale: Floats) -> Floats:
        """The nearest amounts to each row, with distances measured in units of `scale`.

        Where there are none, the row that comes back breaks a rule.
        """
        points = np.ascontiguousarray(np.minimum(np.maximum(points, lower), upper))
        if len(self.matrix) == 1:
            return self._onto_one_rule(points, lower, upper, scale)
        rows = zip(points, lower, upper, scale, strict=True)
        return np.array([self._onto_all_rules(*row) for row in rows]).reshape(points.shape)

    def centre(self, lower: Floats, upper: Floats, least: Floats, most: Floats) -> Floats:
        """Amounts well inside, where the sums alone could reach from `least` to `most`."""
        widths, middle = (upper - lower)[None], (lower / 2 + upper / 2)[None]
        spans = np.minimum(self.high, most) - np.maximum(self.low, least)
        for margin in _MARGINS:
            inner = replace(self, low=self.low + margin * spans, high=self.high - margin * spans)
            [point] = inner.project(
                middle, lower + margin * widths, upper - margin * widths, widths
            )
            if (abs(inner._gaps(point)) <= 1e-9 * (abs(self.matrix) @ abs(point))).all():
                return np.asarray(point)
        return np.asarray(self.project(middle, lower[None], upper[None], widths)[0])

    def _gaps(self, points: Floats, inside: float = 0.0) -> Floats:
        """What must be added to each sum. A row's result does not depend on the other rows."""
        terms = points[..., None, :] * self.matrix
        totals = terms.sum(axis=-1)
        margin = np.minimum(inside * abs(terms).sum(axis=-1), (self.high - self.low) / 2)
        gaps: Floats = (
            np.minimum(np.maximum(totals, self.low + margin), self.high - margin) - totals
        )
        return gaps

    def _onto_one_rule(self, points: Floats, lower: Floats, upper: Floats, scale: Floats) -> Floats:
        """All amounts move together, and each stops at its bound, until the gap is closed."""
        [weights], gaps = self.matrix, self._gaps(points)
        ends = np.where(gaps * np.sign(weights) > 0, upper, lower)
        room = abs((ends - points) * weights)
        rates = abs(weights) * scale
        rates = np.maximum(rates / np.maximum(rates.max(axis=1)[:, None], 1e-300), 1e-100) ** 2
        with np.errstate(over="ignore"):
            order = np.arange(len(points))[:, None], np.argsort(room / rates, axis=1, kind="stable")
            stopped = room[order].cumsum(axis=1) - room[order]
            moving = rates[order][:, ::-1].cumsum(axis=1)[:, ::-1]
            shares = rates * ((abs(gaps) - stopped) / moving).max(axis=1)[:, None]
        arrived = (shares >= room * (1 - _INSIDE)) & (gaps != 0)
        steps = np.sign(gaps) * np.minimum(shares, room) / weights
        points = np.where(arrived, ends, points + steps)

        rates *= (points > lower) & (points < upper)
        shares = rates / np.maximum(rates.cumsum(axis=1)[:, -1:], 1e-300)
        points = np.ascontiguousarray(points)
        points += self._gaps(points, _INSIDE) * shares / weights
        return np.minimum(np.maximum(points, lower), upper)

    def _onto_all_rules(self, point: Floats, lower: Floats, upper: Floats, scale: Floats) -> Floats:
        """Least distance programming, as in chapter 23 of Lawson and Hanson (1974)."""
        from scipy.optimize import nnls  # slow to import, and most processes never get here

        free = lower < upper
        if not free.any() or not self._gaps(point).any():
            return point
        start, units = point[free], scale[free]
        rows = self.matrix[:, free] * units
        norms = np.maximum(abs(rows).max(axis=1), 1e-300)
        rows /= norms[:, None]
        totals, identity = self.matrix @ point, np.eye(len(start))
        with np.errstate(over="ignore"):
            below, above = (self.low - totals) / norms, (totals - self.high) / norms
        needs = np.concatenate(
            [below, above, (lower[free] - start) / units, (start - upper[free]) / units]
        )
        sides = np.vstack([rows, -rows, identity, -identity])
        binding = np.isfinite(needs) & sides.any(axis=1)
        system = np.vstack([sides[binding].T, needs[binding] - _SLACK])
        goal = np.zeros(len(system))
        goal[-1] = 1.0
        try:
            residual = system @ nnls(system, goal, maxiter=10 * sum(system.shape))[0] - goal
        except (RuntimeError, np.linalg.LinAlgError):
            return point
        if residual[-1] > -1e-12:
            return point
        point = point.copy()
        point[free] -= units * residual[:-1] / residual[-1]
        return self._polished(point, lower, upper, scale)

    def _polished(self, point: Floats, lower: Floats, upper: Floats, scale: Floats) -> Floats:
        """With amounts at a bound exactly there, and the others mending the last digits."""
        point = np.where(point - lower <= _TOUCHING * scale, lower, point)
        point = np.where(upper - point <= _TOUCHING * scale, upper, point)
        free = (point > lower) & (point < upper)
        rows = self.matrix[:, free] * scale[free]
        norms, totals = abs(rows).sum(axis=1), self.matrix @ point
        tight = np.minimum(totals - self.low, self.high - totals) <= _TOUCHING * norms
        if (tight := tight & (norms > 0)).any():
            gaps, norms = self._gaps(point, _INSIDE)[tight], norms[tight]
            scaled = rows[tight] / norms[:, None]
            steps = lstsq(scaled, gaps / norms, 1e-10, check_finite=False, lapack_driver="gelsy")[0]
            point[free] += scale[free] * steps
        return np.minimum(np.maximum(point, lower), upper)
