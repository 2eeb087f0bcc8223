"""Points of an earlier space, seen from a later one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from asktell_algorithms.core.arrays import Bools, Floats
from asktell_algorithms.core.validation import InputError
from asktell_algorithms.space.parameters import LARGEST_WHOLE, Parameter
from asktell_algorithms.space.space import Space


class Conversion:
    """Matches parameters by name and choices by value.

    `was` gives the value of each parameter that the old space lacks.
    """

    def __init__(self, old: Space, new: Space, was: Mapping[str, Any]) -> None:
        self._old, self._new, self._was = old, new, was
        self._before = dict(zip(old.names, old.parameters, strict=True))
        for index, name in enumerate(new.names):
            if name not in self._before and name not in was:
                reason = f"give the value that earlier trials had for the new parameter {name!r}"
                raise InputError(f"space[{index}].was", reason)

    def numbers(self, old_numbers: Floats) -> tuple[Floats, Bools]:
        """The points in the new space, and which of them fit it."""
        new = self._new
        numbers = np.empty((len(old_numbers), new.width))
        fits = np.ones(len(numbers), dtype=np.bool_)
        for parameter in new.parameters:
            block = self._converted(parameter, old_numbers)
            lost = np.isnan(block)
            numbers[:, new.columns[parameter.name]] = np.where(lost, parameter.span[0], block)
            fits &= ~lost.any(axis=1)
        return numbers, fits & new.fits(numbers)

    def values(self, old_numbers: Floats) -> list[list[Any]]:
        """What users see, in the new order. A value that no longer exists is shown as it was."""
        old, was = self._old, self._was
        place = {name: index for index, name in enumerate(old.names)}
        return [
            [row[place[name]] if name in place else was[name] for name in self._new.names]
            for row in old.values(old_numbers)
        ]

    def dropped(self, old_numbers: Floats) -> list[dict[str, Any]]:
        """Each point's values of the parameters that the new space lacks."""
        old = self._old
        gone = [(i, name) for i, name in enumerate(old.names) if name not in self._new.columns]
        if not gone:
            return [{} for _ in old_numbers]
        return [{name: row[index] for index, name in gone} for row in old.values(old_numbers)]

    def _converted(self, parameter: Parameter, old_numbers: Floats) -> Floats:
        """One parameter's new numbers, with NaN for values that it cannot have."""
        before = self._before.get(parameter.name)
        if before is None:
            return np.full((len(old_numbers), 1), self._read(parameter, self._was[parameter.name]))
        block = old_numbers[:, self._old.columns[parameter.name]]
        if before.choices:
            table = np.array([self._read(parameter, choice) for choice in before.choices])
            return table[block.astype(np.int64)]
        if parameter.choices:
            found, places = np.unique(block, return_inverse=True)
            return np.array([self._read(parameter, value) for value in found])[places]
        if parameter.type == "int":
            return np.where((block % 1 == 0) & (abs(block) <= LARGEST_WHOLE), block, np.nan)
        return block

    def _read(self, parameter: Parameter, value: Any) -> float:
        try:
            return float(self._new.read_value(parameter, value, strict=False))
        except InputError:
            return np.nan
