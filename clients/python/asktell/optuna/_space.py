"""The asktell space that covers what a study's trials have asked for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from random import Random
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial

from asktell._values import Json

_UNIT = FloatDistribution(0.0, 1.0)


@dataclass(frozen=True)
class Axis:
    """One of the study's parameters, as the session has it."""

    name: str
    distribution: BaseDistribution
    relative: bool = False
    """Its range changes from trial to trial, so the session searches a share of the range."""

    def parameter(self) -> Json:
        if isinstance(own := self.distribution, CategoricalDistribution):
            return {"name": self.name, "choices": _labels(own)}
        own = _numeric(own)
        kind = "int" if isinstance(own, IntDistribution) else "float"
        shape = {"low": own.low, "high": own.high, "log": own.log, "step": own.step}
        return {"name": self.name, "type": kind, **shape}

    def covers(self, wanted: BaseDistribution) -> bool:
        return self.relative or wanted == self.distribution

    def to_optuna(self, value: Any, wanted: BaseDistribution) -> Any:
        if isinstance(wanted, CategoricalDistribution):
            labels = list(map(_typed, _labels(wanted)))
            return wanted.choices[labels.index(_typed(value))]
        if wanted == self.distribution and not self.relative:
            return value
        return value_at(wanted, _share(self.distribution, value))

    def from_optuna(self, value: Any, used: BaseDistribution) -> Any:
        """Raises ValueError for a value that the session has no room for."""
        internal = used.to_internal_repr(value)
        if isinstance(used, CategoricalDistribution):
            return _labels(used)[int(internal)]
        if not (used if self.relative else self.distribution)._contains(internal):
            raise ValueError(f"{self.name} is out of range")
        return _share(used, internal) if self.relative else self._on_grid(internal)

    def anything(self, random: Random) -> Any:
        own = self.distribution
        return self.from_optuna(value_at(own, random.random()), own)

    def _on_grid(self, value: float) -> float:
        own = _numeric(self.distribution)
        return value_at(own, _share(own, value)) if own.step else value


def axes_of(trials: Iterable[FrozenTrial]) -> dict[str, Axis]:
    """Every parameter of every branch. A range that changed only once was edited: take the new."""
    ranges: dict[str, list[BaseDistribution]] = {}
    for trial in trials:
        for name, distribution in trial.distributions.items():
            if not distribution.single() and ranges.setdefault(name, [])[-1:] != [distribution]:
                ranges[name].append(distribution)
    return {
        name: Axis(name, _UNIT, relative=True) if len(seen) > 2 else Axis(name, seen[-1])
        for name, seen in sorted(ranges.items())
    }


def value_at(distribution: BaseDistribution, share: float) -> Any:
    """The value below which this share of the distribution lies."""
    if isinstance(distribution, CategoricalDistribution):
        choices = distribution.choices
        return choices[min(int(share * len(choices)), len(choices) - 1)]
    own = _numeric(distribution)
    start, end = _ends(own)
    value = start + share * (end - start)
    value = math.exp(value) if own.log else value
    if own.step:
        value = own.low + round((value - own.low) / own.step) * own.step
    return min(max(value, own.low), own.high)


def _share(distribution: BaseDistribution, value: float) -> float:
    own = _numeric(distribution)
    start, end = _ends(own)
    share = ((math.log(value) if own.log else value) - start) / (end - start)
    return min(max(share, 0.0), 1.0)


def _ends(own: FloatDistribution | IntDistribution) -> tuple[float, float]:
    """The range on its own scale, with as much room for the outer steps as for the others."""
    margin = (own.step or 0) / 2
    low, high = own.low - margin, own.high + margin
    return (math.log(low), math.log(high)) if own.log else (low, high)


def _numeric(distribution: BaseDistribution) -> FloatDistribution | IntDistribution:
    if not isinstance(distribution, FloatDistribution | IntDistribution):
        raise TypeError(f"asktell cannot sample from {distribution!r}")
    return distribution


def _typed(label: Any) -> tuple[bool, Any]:
    return isinstance(label, bool), label


def _labels(distribution: CategoricalDistribution) -> list[Any]:
    """The choices themselves where JSON can tell them apart, and otherwise their positions."""
    choices = list(distribution.choices)
    plain = all(
        type(choice) in (str, int, bool, type(None))
        or (type(choice) is float and math.isfinite(choice))
        for choice in choices
    )
    if plain and len(set(map(_typed, choices))) == len(choices):
        return choices
    return list(range(len(choices)))
