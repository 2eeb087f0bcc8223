"""A fault in an algorithm must not block a session or cost a result.

The fault is logged and counted, and the algorithm starts afresh from the best point so far.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from asktell_algorithms.core.interface import Batch, Results
from asktell_algorithms.core.ranking import fitness_of
from asktell_algorithms.search.counters import Counters
from asktell_algorithms.search.driver import Driver
from asktell_algorithms.search.settings import Plan
from asktell_algorithms.search.store import Store
from asktell_app.telemetry import log
from asktell_app.usecases.courtesy import Courtesy


class GuardedDriver(Driver):
    def __init__(
        self, plan: Plan, counters: Counters, store: Store, events: Counter[str], courtesy: Courtesy
    ) -> None:
        super().__init__(plan, counters, store)
        self._courtesy = courtesy
        self._events = events

    def propose(self, pending: int) -> Batch:
        for _ in range(2):
            with self._guard():
                return super().propose(pending)
        tickets = np.zeros((1, self.plan.algorithm.ticket_width))
        return Batch(self.rng.random((1, self.plan.space.dimension)), tickets)

    def propose_at_least(self, count: int) -> list[Batch]:
        with self._working_on(count):
            return super().propose_at_least(count)

    def absorb(self, results: Results) -> None:
        with self._working_on(len(results)), self._guard():
            super().absorb(results)

    def observe(self, results: Results) -> None:
        with self._working_on(len(results)), self._guard():
            super().observe(results)

    def _working_on(self, points: int) -> AbstractContextManager[None]:
        _ = self.rng  # loads the state; a fault of the database is not the algorithm's
        return self._courtesy.working_on(points)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self._restart()

    def _restart(self) -> None:
        plan, best = self.plan, self.counters.best
        log.exception("%s failed and was restarted", plan.recipe.name)
        self._events["algorithm_restarted"] += 1
        self._live = self.revive(None, int(self.rng.integers(2**63)))
        if best is None:
            return
        point = plan.space.encode(np.array([best.numbers]))
        objective, violation = np.array([plan.sign * best.value]), np.array([[best.violation]])
        tickets = np.zeros((1, plan.algorithm.ticket_width))
        fitness = fitness_of(objective, violation)
        try:
            super().observe(Results(point, tickets, fitness, objective, np.empty((1, 0))))
        except Exception:
            self._live = self.revive(None, int(self.rng.integers(2**63)))
