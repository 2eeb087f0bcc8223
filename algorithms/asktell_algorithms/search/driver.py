"""An algorithm together with its state, which is loaded only when a call needs it."""

from functools import cached_property
from typing import Any

import numpy as np

from asktell_algorithms.core import codec
from asktell_algorithms.core.blas import OneThread
from asktell_algorithms.core.interface import Batch, Results, Run
from asktell_algorithms.search.counters import Counters, Favourite
from asktell_algorithms.search.settings import Plan
from asktell_algorithms.search.store import Store


class AlgorithmError(RuntimeError):
    """An algorithm broke its contract."""


class Driver:
    def __init__(self, plan: Plan, counters: Counters, store: Store) -> None:
        self.plan = plan
        self.counters = counters
        self.changed = False
        self._store = store

    @cached_property
    def _live(self) -> tuple[Any, np.random.Generator]:
        return self.revive(self._store.saved_state(), self.plan.seed)

    def revive(self, saved: bytes | None, seed: int) -> tuple[Any, np.random.Generator]:
        rng = np.random.Generator(np.random.PCG64(seed))
        state = self.plan.algorithm.start(rng)
        if saved is not None:
            codec.load(saved, state, rng)
        return state, rng

    @property
    def rng(self) -> np.random.Generator:
        return self._live[1]

    def dump(self) -> bytes:
        return codec.dump(*self._live)

    def describe(self) -> dict[str, Any]:
        return self.plan.algorithm.describe(self._live[0])

    def propose(self, pending: int) -> Batch:
        with OneThread():
            batch = self.plan.algorithm.propose(self._live[0], self._run(pending))
        if len(batch) and not (batch.points.min() >= 0 and batch.points.max() <= 1):
            raise AlgorithmError(f"{self.plan.recipe.name} proposed a point outside the cube")
        if not len(batch) and not pending:
            raise AlgorithmError(f"{self.plan.recipe.name} waits, with no result outstanding")
        return batch

    def propose_at_least(self, count: int) -> list[Batch]:
        """Generations until there are `count` points, or the algorithm needs results first."""
        batches, size = [], 0
        while size < count and len(batch := self.propose(self.counters.pending + size)):
            batches.append(batch)
            size += len(batch)
        return batches

    def absorb(self, results: Results) -> None:
        with OneThread():
            self.plan.algorithm.absorb(self._live[0], results, self._run(self.counters.pending))
            self._note_recommendation()

    def observe(self, results: Results) -> None:
        with OneThread():
            self.plan.algorithm.observe(self._live[0], results, self._run(self.counters.pending))
            self._note_recommendation()

    def _run(self, pending: int) -> Run:
        self.changed = True
        return Run(self.rng, self.counters.budget, self.counters.evaluations, pending)

    def _note_recommendation(self) -> None:
        plan = self.plan
        estimate = plan.algorithm.recommend(self._live[0]) if plan.settings.noisy else None
        if estimate is not None:
            self.counters.recommendation = Favourite(
                plan.space.decode(estimate.point[np.newaxis])[0].tolist(),
                plan.sign * float(estimate.objective),
                int(estimate.measurements),
                None if estimate.standard_error is None else float(estimate.standard_error),
            )
