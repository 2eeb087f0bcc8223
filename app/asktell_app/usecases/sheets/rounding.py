"""Telling a point that a sheet has only rounded from one that is really another."""

from decimal import Decimal
from typing import Any

import numpy as np

from asktell_algorithms.core.arrays import Bools, Floats
from asktell_algorithms.space.parameters import Parameter, choice_key
from asktell_algorithms.space.space import Space

_SAVED_DIGITS = 6
"""The fewest significant digits that a spreadsheet saves of a cell in its general format."""
_NEGLIGIBLE = 1e-4
_NEAR = 0.01


def is_as_saved(parameter: Parameter, asked: Any, given: Any) -> bool:
    """Whether a setting is the one that was asked for, but for digits that saving has cut."""
    if parameter.type != "float" or not isinstance(asked, float):
        return choice_key(asked) == choice_key(given)
    low, high = parameter.span
    slack = min(abs(asked) * 5.01 * 10.0**-_SAVED_DIGITS, _NEGLIGIBLE * (high - low))
    return bool(abs(given - asked) <= slack)


def _spreads(space: Space, points: Floats) -> Floats:
    """What a difference in each number is measured against; 0 where none is rounding."""
    spreads = np.zeros_like(points)
    for parameter in space.parameters:
        if parameter.type == "float":
            column, (low, high) = space.columns[parameter.name], parameter.span
            spreads[:, column] = abs(points[:, column]) * 5 if parameter.log else high - low
    return spreads


def _same(first: Floats, second: Floats, slack: Floats) -> Bools:
    with np.errstate(over="ignore"):
        return (abs(first - second) <= slack) | (np.isnan(first) & np.isnan(second))


def matches(space: Space, asked: Floats, given: Floats) -> dict[int, int]:
    """For rows of `given`, the row of `asked` that rounds to it, as 34.83 does to 34.8.

    Each is matched once.
    """
    if not len(asked):
        return {}
    near = _NEAR * _spreads(space, asked)
    free = np.ones(len(given), dtype=np.bool_)
    found = {}
    for index, point in enumerate(asked):
        rows = np.flatnonzero(free)
        for column in range(len(point)):
            rows = rows[_same(given[rows, column], point[column], near[index, column])]
            if not len(rows):
                break
        for row in rows[:20].tolist():
            if _same(given[row], point, _last_digits(given[row])).all():
                found[row], free[row] = index, False
                break
    return found


def _last_digits(point: Floats) -> Floats:
    """Just over half a unit in the last decimal place of each number."""
    finite = np.nan_to_num(point).tolist()
    places = [min(int(Decimal(repr(v)).normalize().as_tuple().exponent), 0) for v in finite]
    return 0.501 * 10.0 ** np.array(places, dtype=np.float64)
