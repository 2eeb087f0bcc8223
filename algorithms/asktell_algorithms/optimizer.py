"""The search of the service, in process and with no database."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.validation import InputError, shown
from asktell_algorithms.search.counters import Counters
from asktell_algorithms.search.driver import Driver
from asktell_algorithms.search.loop import Search, Told
from asktell_algorithms.search.outcome import Outcome, constraint_matrix
from asktell_algorithms.search.settings import Plan, SearchSettings
from asktell_algorithms.search.store import Known, MemoryStore, point_keys

_Reading = tuple[float | None, list[float] | None]


@dataclass(slots=True)
class Trial:
    id: int
    x: list[Any]
    params: dict[str, Any] | None = None


@dataclass(frozen=True)
class Best:
    id: int
    x: list[Any]
    params: dict[str, Any] | None
    value: float
    feasible: bool


@dataclass(frozen=True)
class Recommendation:
    x: list[Any]
    params: dict[str, Any] | None
    value: float
    measurements: int
    standard_error: float | None


class Optimizer:
    """Hands out the same points as a session of the service with the same settings.

    The keywords are the fields of a create request that concern the search: `bounds` or `space`,
    `budget`, `algorithm`, `direction`, `seed`, `target`, `synchronous`, `noisy`, `distinct` and
    `start_points`. Bad input raises `InputError`, a `ValueError`, and changes nothing.
    """

    def __init__(self, **settings: Any) -> None:
        self._plan = Plan(SearchSettings.parse(settings))
        self._counters = Counters(self._plan.settings.budget)
        self._store = MemoryStore()
        self._driver = Driver(self._plan, self._counters, self._store)
        self._search = Search(self._plan, self._counters, self._store, self._driver)
        self._open: dict[int, Floats] = {}  # a pending trial's numbers, then its cargo

    def ask(self, count: int = 1) -> list[Trial]:
        """Up to `count` trials. None come while pending results are needed, or once finished."""
        if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
            raise InputError("count", f"give a whole number of at least 1, not {shown(count)}")
        space = self._plan.space
        handout = self._search.ask(int(count))
        ids = range(handout.first_id, handout.first_id + len(handout.numbers))
        self._open.update(zip(ids, np.hstack([handout.numbers, handout.cargo]), strict=True))
        if self._plan.distinct:
            self._store.known.update(dict.fromkeys(point_keys(handout.numbers), Known(True)))
        points = space.values(handout.numbers)
        if space.named:
            return list(map(Trial, ids, points, map(space.params, points)))
        return list(map(Trial, ids, points))

    def tell(self, results: Mapping[int, Any]) -> None:
        """Take results by trial id.

        A result is a number, None for a failed trial, or a mapping with `value` and
        `constraints`. A second result for a trial is ignored, as the first one stands.
        """
        if not isinstance(results, Mapping):
            raise InputError("results", "give a mapping from trial id to value")
        ids, readings = [], []
        for trial_id, given in results.items():
            if isinstance(given, float) and math.isfinite(given):
                reading: _Reading = given, None
            else:
                reading = _read(given, f"results[{trial_id}]")
            if trial_id in self._open:
                ids.append(trial_id)
                readings.append(reading)
            elif trial_id not in range(1, self._counters.last_id + 1):
                raise InputError("results", f"no trial has the id {shown(trial_id)}")
        if ids:
            rows = np.array([self._open.pop(trial_id) for trial_id in ids])
            split = len(self._plan.space.names)
            told = Told(np.array(ids, dtype=np.int64), rows[:, :split], *_arrays(readings))
            self._remember(told.numbers, readings)
            self._search.tell(told, rows[:, split:])

    def observe(self, observations: Iterable[Mapping[str, Any]]) -> None:
        """Take results measured elsewhere: each has `x` or `params`, and `value`.

        They steer the search and count for `best`, but not for the budget.
        """
        points, readings = [], []
        for index, observation in enumerate(observations):
            where, fields = f"observations[{index}]", dict(observation)
            point = fields.pop("x" if "x" in fields else "params", None)
            points.append(self._plan.space.read(point, f"{where}.x"))
            readings.append(_read(fields, where))
        if points:
            numbers = np.array(points)
            self._search.observe(numbers, *_arrays(readings))
            self._remember(numbers, readings)

    def _remember(self, numbers: Floats, readings: list[_Reading]) -> None:
        if self._plan.distinct:
            for key, reading in zip(point_keys(numbers), readings, strict=True):
                self._store.known[key] = Known(False, *reading)

    @property
    def finished(self) -> bool:
        return self._search.finished

    @property
    def evaluations(self) -> int:
        return self._counters.evaluations

    @property
    def pending(self) -> int:
        return self._counters.pending

    @property
    def seed(self) -> int:
        return self._plan.seed

    @property
    def budget(self) -> int:
        """It can be raised, also after the search has finished."""
        return self._counters.budget

    @budget.setter
    def budget(self, budget: int) -> None:
        if not isinstance(budget, int | np.integer) or budget < self._counters.budget:
            raise InputError("budget", f"give a whole number of at least {self._counters.budget}")
        self._counters.budget = int(budget)

    @property
    def best(self) -> Best | None:
        """None until a trial succeeds. It is infeasible only if every result is."""
        return best_of(self._plan, self._counters)

    @property
    def recommendation(self) -> Recommendation | None:
        """With `noisy=True`, the point that repeated measurements favour."""
        return recommendation_of(self._plan, self._counters)

    @property
    def state(self) -> dict[str, Any]:
        """The algorithm's state by name, in unit-cube coordinates. Do not change it."""
        return self._driver.describe()


def best_of(plan: Plan, counters: Counters) -> Best | None:
    if (best := counters.best) is None:
        return None
    [x] = plan.space.values(np.array([best.numbers]))
    return Best(best.id, x, plan.space.params(x), best.value, best.violation == 0)


def recommendation_of(plan: Plan, counters: Counters) -> Recommendation | None:
    if (found := counters.recommendation) is None:
        # The algorithm hears of no result until its first generation is complete.
        best = best_of(plan, counters) if plan.settings.noisy else None
        return None if best is None else Recommendation(best.x, best.params, best.value, 1, None)
    [x] = plan.space.values(np.array([found.numbers]))
    return Recommendation(
        x, plan.space.params(x), found.value, found.measurements, found.standard_error
    )


def _read(given: Any, where: str) -> _Reading:
    return Outcome.parse(given if isinstance(given, Mapping) else {"value": given}, where).reading()


def _arrays(readings: list[_Reading]) -> tuple[Floats, Floats]:
    values, constraints = zip(*readings, strict=True)
    return np.array(values, dtype=np.float64), constraint_matrix(constraints)
