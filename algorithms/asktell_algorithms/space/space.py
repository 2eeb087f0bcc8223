"""The way between the unit cube and users' parameters.

A point has three forms. Algorithms see its free coordinates in the *unit* cube. Its *numbers*
are one double for each parameter, with a choice's index for a categorical one; this form is
stored and compared. Its *values* are what users see.
"""

import math
import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from asktell_algorithms.core.arrays import Bools, Floats
from asktell_algorithms.core.problem import Problem
from asktell_algorithms.core.validation import InputError, shown, suggestion
from asktell_algorithms.space.held import HeldSpace
from asktell_algorithms.space.parameters import LARGEST_WHOLE, Parameter

_ON_GRID = 1e-6
"""How far from a step, in steps, a given value may lie."""


class Space:
    def __init__(self, parameters: Sequence[Parameter], *, named: bool) -> None:
        self.parameters = tuple(parameters)
        self.named = named
        self.names = [parameter.name for parameter in parameters]
        levels = np.array([parameter.levels for parameter in parameters], dtype=np.int64)
        spans = np.array([parameter.span for parameter in parameters])
        self._fixed = spans[:, 0].copy()
        self._free = np.flatnonzero(levels != 1)
        free = [self.parameters[index] for index in self._free]
        self.free_names = [parameter.name for parameter in free]
        self.dimension = len(free)
        self.levels = levels[self._free]
        self.categorical = np.array([p.type == "categorical" for p in free], dtype=np.bool_)
        self.size: int | None = math.prod(self.levels.tolist()) if self.levels.all() else None
        """How many points it has, if every parameter is discrete."""

        self._low, self._high = spans[self._free].T.copy()
        log = np.array([parameter.log for parameter in free], dtype=np.bool_)
        self._log = np.flatnonzero(log)
        self._log_whole = np.flatnonzero(log & (self.levels > 0))
        self._grid = np.flatnonzero(~log & (self.levels > 0))
        self._stride = np.array([free[index].stride for index in self._grid])
        self._decimals = [(i, d) for i in self._grid if (d := _decimals(free[i])) is not None]
        # On a log scale each whole number owns the stretch that rounds to it.
        margin = 0.5 * (self.levels[self._log] > 0)
        self._origin, top = self._low.copy(), self._high.copy()
        self._origin[self._log] = np.log(self._low[self._log] - margin)
        top[self._log] = np.log(self._high[self._log] + margin)
        self._width = np.maximum(top - self._origin, math.ulp(0.0))
        self._typed = [(i, p.choices) for i, p in enumerate(parameters) if p.type != "float"]
        self._spans = spans
        self.width = len(self.names)
        """How many numbers a point has."""
        self.columns = {name: slice(index, index + 1) for index, name in enumerate(self.names)}
        """Where each parameter is among a point's numbers."""

    def declared(self) -> list[dict[str, Any]]:
        """The parameters as a session's answer shows them."""
        return [parameter.declared() for parameter in self.parameters]

    def problem(
        self,
        *,
        budget: int,
        start_points: Floats,
        noisy: bool = False,
        objectives: int = 1,
        worst: tuple[float, ...] = (),
        early_stopping: bool = False,
    ) -> Problem:
        """What an algorithm is told. `start_points` are numbers."""
        return Problem(
            dimension=self.dimension,
            budget=budget,
            levels=self.levels,
            categorical=self.categorical,
            snap=self.snap,
            start_points=self.encode(start_points),
            noisy=noisy,
            objectives=objectives,
            worst=worst,
            early_stopping=early_stopping,
        )

    def holding(self, values: Mapping[str, Any], where: str) -> HeldSpace:
        """The part of the space in which some parameters have the given values."""
        self._check_names(values, where)
        held = np.full(self.width, np.nan)
        for column, parameter in enumerate(self.parameters):
            if parameter.name in values:
                held[column] = self._read(parameter, values[parameter.name], where, strict=True)
        free = np.isnan(held)
        held = np.where(free, np.nan, self._tidied(np.where(free, self._fixed, held)))
        return HeldSpace(self, held, self._free, self._at_levels)

    def decode(self, unit: Floats) -> Floats:
        """From the unit cube to numbers, which never leave the bounds."""
        free = self._origin + unit * self._width
        if len(self._log):
            with np.errstate(over="ignore"):
                free[:, self._log] = np.exp(free[:, self._log])
            free[:, self._log_whole] = np.rint(free[:, self._log_whole])
        if len(self._grid):
            levels = self.levels[self._grid]
            self._place(free, np.minimum(np.floor(unit[:, self._grid] * levels), levels - 1))
        return self._complete(free)

    def encode(self, numbers: Floats) -> Floats:
        """From numbers to the unit cube, with discrete values at the centres of their levels."""
        free = np.minimum(np.maximum(numbers[:, self._free], self._low), self._high)
        free[:, self._log] = np.log(free[:, self._log])
        unit = (free - self._origin) / self._width
        index = np.rint((free[:, self._grid] - self._low[self._grid]) / self._stride)
        levels = self.levels[self._grid]
        unit[:, self._grid] = (np.minimum(index, levels - 1) + 0.5) / levels
        return np.ascontiguousarray(np.clip(unit, 0.0, 1.0))

    def snap(self, unit: Floats) -> Floats:
        if not self.levels.any():
            return unit.copy()
        return np.where(self.levels > 0, self.encode(self.decode(unit)), unit)

    def readable(self, numbers: Floats) -> bool:
        """Whether `values` and `encode` are safe on these, though they may lie outside."""
        if numbers.shape[1:] != (self.width,) or not np.isfinite(numbers).all():
            return False
        whole = numbers[:, [column for column, _ in self._typed]]
        chosen = [column for column, choices in self._typed if choices]
        return bool(
            (whole == np.rint(whole)).all()
            and (abs(whole) <= LARGEST_WHOLE).all()
            and self._in_range(numbers)[:, chosen].all()
        )

    def holds(self, numbers: Floats) -> bool:
        """Whether these are all points of the space."""
        return self.readable(numbers) and bool(self.fits(numbers).all())

    def fits(self, numbers: Floats) -> Bools:
        """Which points belong to the space as results. They may lie between steps."""
        return np.all(self._in_range(numbers), axis=1)

    def allows(self, numbers: Floats) -> Bools:
        """Which points could be handed out."""
        columns = self._free[self.levels > 0]
        on_grid = self.decode(self.encode(numbers))[:, columns] == numbers[:, columns]
        return self.fits(numbers) & np.all(on_grid, axis=1)

    def why_outside(self, numbers: Floats) -> str:
        """Why one point does not fit; empty if it does."""
        point = numbers.reshape(1, -1)
        for column in np.flatnonzero(~self._in_range(point)[0]):
            parameter, value = self.parameters[column], self.values(point)[0][column]
            low, high = parameter.span
            return f"{parameter.name!r} is {shown(value)}, outside [{low!r}, {high!r}]"
        return ""

    def _in_range(self, numbers: Floats) -> Bools:
        return (numbers >= self._spans[:, 0]) & (numbers <= self._spans[:, 1])

    def listed(self, start: int, count: int) -> Floats:
        """Numbers of `count` points from place `start` in the cyclic list of a discrete space."""
        places = np.arange(start, start + count)
        index = np.empty((count, self.dimension))
        for column, levels in enumerate(self.levels):
            places, index[:, column] = np.divmod(places, levels)
        return self._at_levels(index)

    def _at_levels(self, index: Floats) -> Floats:
        free = self._low + index
        self._place(free, index[:, self._grid])
        return self._complete(free)

    def values(self, numbers: Floats) -> list[list[Any]]:
        """From numbers to what users see."""
        rows: list[list[Any]] = numbers.tolist()
        for column, choices in self._typed:
            for row in rows:
                row[column] = choices[int(row[column])] if choices else int(row[column])
        return rows

    def params(self, values: Sequence[Any]) -> dict[str, Any] | None:
        """One point's values by name, if the user named them."""
        return dict(zip(self.names, values, strict=True)) if self.named else None

    def read(self, point: Any, where: str) -> Floats:
        """The numbers of a point to hand out, which a user gave as a list or by name."""
        return self._read_point(point, where, None, strict=True)

    def read_measured(self, point: Any, where: str, base: Floats | None = None) -> Floats:
        """The numbers of a point that was really run, which may lie outside or between steps.

        Parameters that a mapping leaves out are taken from `base`.
        """
        return self._read_point(point, where, base, strict=False)

    def read_value(self, parameter: Parameter, value: Any, *, strict: bool = True) -> float:
        """The number of one parameter's value. An error's field is the parameter's name."""
        name = parameter.name
        value = value.item() if isinstance(value, np.generic) else value
        if parameter.choices:
            index = parameter.index_of(value)
            if index is None:
                raise InputError(name, f"is {shown(value)}, not in {shown(parameter.choices)}")
            return index
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(name, f"must be a number, not {shown(value)}")
        if not strict:
            if not abs(value) <= sys.float_info.max:
                raise InputError(name, f"must be a finite number, not {shown(value)}")
            if parameter.type == "int" and (value % 1 or abs(value) > LARGEST_WHOLE):
                raise InputError(name, f"is {shown(value)}, not a whole number")
            return float(value)
        low, high = parameter.span
        if not low <= value <= high:
            raise InputError(name, f"is {shown(value)}, outside [{low!r}, {high!r}]")
        if parameter.stride:
            steps = (value - low) / parameter.stride
            slack = 0.0 if parameter.type == "int" else _ON_GRID + 4 * math.ulp(steps)
            if abs(steps - round(steps)) > slack + math.ulp(value) / parameter.stride / 2:
                raise InputError(name, f"is {value!r}, not {low:g} + k·{parameter.stride:g}")
        return float(value)

    def _read_point(self, point: Any, where: str, base: Floats | None, *, strict: bool) -> Floats:
        if isinstance(point, Mapping):
            self._check_names(point, where)
            if base is not None:
                known = self.values(base.reshape(1, -1))[0]
                point = dict(zip(self.names, known, strict=True)) | dict(point)
            for name in self.names:
                if name not in point:
                    raise InputError(where, f"the parameter {name!r} is missing")
            values = [point[name] for name in self.names]
        elif isinstance(point, list | tuple) or np.ndim(point) == 1:
            values = list(point)
        else:
            raise InputError(where, f"give a list or an object of values, not {shown(point)}")
        if len(values) != len(self.names):
            raise InputError(where, f"give {len(self.names)} values, not {len(values)}")
        pairs = zip(self.parameters, values, strict=True)
        return self._tidied(np.array([self._read(*pair, where, strict=strict) for pair in pairs]))

    def _read(self, parameter: Parameter, value: Any, where: str, *, strict: bool) -> float:
        try:
            return float(self.read_value(parameter, value, strict=strict))
        except InputError as error:
            raise InputError(where, f"{error.field!r} {error.reason}") from None

    def _tidied(self, numbers: Floats) -> Floats:
        """One point in which 0.30000000000000004 has become the grid's own 0.3."""
        if len(self._grid):
            columns = self._free[self._grid]
            given, nearest = numbers[columns], self.decode(self.encode(numbers[None]))[0, columns]
            whole = np.array([self.parameters[column].type != "float" for column in columns])
            slack = np.where(whole, 0.0, 2 * _ON_GRID * self._stride + 8 * np.spacing(abs(nearest)))
            numbers[columns] = np.where(abs(given - nearest) <= slack, nearest, given)
        return numbers + 0.0

    def _check_names(self, point: Mapping[Any, Any], where: str) -> None:
        for name in point.keys() - self.columns.keys():
            hint = suggestion(str(name), self.names)
            raise InputError(where, f"unknown parameter {shown(name)}; {hint}")

    def _place(self, free: Floats, index: Floats) -> None:
        free[:, self._grid] = self._low[self._grid] + index * self._stride
        for column, decimals in self._decimals:
            free[:, column] = np.round(free[:, column], decimals)

    def _complete(self, free: Floats) -> Floats:
        free = np.minimum(np.maximum(free, self._low), self._high) + 0.0  # no negative zero
        if self.dimension == len(self.names):
            return free
        numbers = np.tile(self._fixed + 0.0, (len(free), 1))
        numbers[:, self._free] = free
        return numbers


def _decimals(parameter: Parameter) -> int | None:
    """The decimal places of a stepped float's values, where rounding to them is exact."""
    if parameter.type != "float":
        return None
    low, high = parameter.span
    places = max(-int(Decimal(repr(v)).as_tuple().exponent) for v in (low, parameter.stride))
    return places if 0 < places <= 22 and max(abs(low), abs(high)) * 10**places < 1e15 else None
