"""What a session optimises: one value, or several with names."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from asktell_algorithms.core.validation import InputError, Model, Number, shown, suggestion
from asktell_algorithms.space.parameters import Label

MOST_OBJECTIVES = 8

Direction = Literal["minimize", "maximize"]


class Objective(Model):
    """One goal of a session."""

    null_is_default = ("direction",)

    name: Label
    direction: Direction = "minimize"
    worst: Number | None = None
    """The least useful value. With several objectives, a result beyond it is no progress."""
    unit: Label | None = None
    """Shown beside its values. It has no effect on the search."""


class Objectives:
    """A session's objectives, in the order of a result's values."""

    def __init__(self, declared: Sequence[Objective] | None, direction: Direction) -> None:
        self.names = [objective.name for objective in declared or ()]
        """Empty for a single objective without a name."""
        self.count = len(self.names) or 1
        self.several = self.count > 1
        directions = [objective.direction for objective in declared or ()] or [direction]
        self.signs = np.array([1.0 if one == "minimize" else -1.0 for one in directions])
        """Values times these are all to be minimised."""
        worst = [objective.worst for objective in declared or ()] or [None]
        self.worst = self.signs * np.array(worst, dtype=np.float64)
        """As minimised, and NaN where none was given."""

    def in_order(self, given: Sequence[float] | Mapping[str, float], field: str) -> list[float]:
        """The values of a list in the objectives' order, or of an object by name."""
        if not isinstance(given, Mapping):
            if len(given) != self.count:
                raise InputError(field, f"give {self.wanted}, not {len(given)}")
            return list(given)
        if not self.names:
            raise InputError(field, "this session's objective has no name; give one number")
        for name in given.keys() - set(self.names):
            hint = suggestion(name, self.names)
            raise InputError(field, f"unknown objective {shown(name)}; {hint}")
        for name in self.names:
            if name not in given:
                raise InputError(field, f"the objective {name!r} is missing")
        return [given[name] for name in self.names]

    def index(self, name: str | None) -> int:
        """The place of the objective that a request names, by default the first."""
        if name is not None and name not in self.names:
            hint = suggestion(name, self.names)
            raise InputError("objective", f"unknown objective {shown(name)}; {hint}")
        return 0 if name is None else self.names.index(name)

    def match(self, other: "Objectives") -> bool:
        """Whether a list of values means the same under both. A lone objective may be renamed."""
        return self.names == other.names or self.count == other.count == 1

    def by_name(self, values: Sequence[float], later: "Objectives") -> dict[str, float]:
        """A lone objective without a name becomes the first of the `later` ones."""
        return dict(zip(self.names or later.names[:1] or ["value"], values, strict=True))

    def single(self, values: Sequence[float] | None) -> float | None:
        """A result's `value`, which it has only where there is one objective."""
        return None if values is None or self.several else values[0]

    @property
    def wanted(self) -> str:
        return f"{self.count} values ({', '.join(self.names)})" if self.several else "1 value"

    @property
    def missing(self) -> list[float]:
        return [math.nan] * self.count
