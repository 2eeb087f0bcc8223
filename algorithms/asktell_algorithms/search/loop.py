"""The one rule that makes every algorithm asynchronous, in process and in the service alike.

1. `ask` hands out queued points. When the queue is empty it proposes from the present state.
2. `tell` gathers results. Once there is a generation's worth, from whichever batches, they are
   absorbed together, and queued points that were never handed out are dropped.
3. A late result is absorbed like any other, and always counts for the best so far.

In lockstep (a synchronous session or a sequential algorithm) `ask` proposes only when nothing is
outstanding, and results are absorbed in trial order.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.interface import Batch, Results
from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.counters import Counters
from asktell_algorithms.search.distinct import DuplicateFilter
from asktell_algorithms.search.driver import AlgorithmError, Driver
from asktell_algorithms.search.history import History, point_keys
from asktell_algorithms.search.outcome import reading_arrays
from asktell_algorithms.search.plan import Plan
from asktell_algorithms.search.progress import finished_because, room
from asktell_algorithms.search.rebuilding import results_to_relearn
from asktell_algorithms.search.rows import Told, stacked
from asktell_algorithms.search.standings import Standings
from asktell_algorithms.search.store import Store
from asktell_algorithms.space.held import HeldSpace

_OPENING = 50
"""Evaluations during which a proposal that breaks a rule is drawn again, and not projected."""


@dataclass(slots=True)
class Handout:
    """New trials, numbered from `first_id`."""

    first_id: int
    numbers: Floats
    proposals: Floats
    keys: list[int]
    """Empty unless points must be distinct."""


class Search:
    """Results are put into the history before the search is told of them.

    With `on_error`, an algorithm's error is reported to it and the state is rebuilt. Without,
    the error is raised.
    """

    def __init__(
        self,
        plan: Plan,
        counters: Counters,
        store: Store,
        history: History,
        on_error: Callable[[AlgorithmError], None] | None = None,
    ) -> None:
        self.plan, self.counters, self.store, self.history = plan, counters, store, history
        self.driver = Driver(plan, counters, store)
        self._on_error = on_error

    def adopt(self, plan: Plan) -> None:
        """Go on under other settings. Unless they give the same algorithm, `rebuild` next."""
        self.plan = self.driver.plan = plan

    @property
    def standings(self) -> Standings:
        return Standings(self.plan, self.counters, self.store, self.history)

    @property
    def finished(self) -> bool:
        return finished_because(self.plan, self.counters) is not None

    def ask(self, count: int, held: HeldSpace | None = None) -> Handout:
        """Up to `count` new trials, for the caller to add to the history."""
        plan, counters = self.plan, self.counters
        count = 0 if self.finished else min(count, room(plan, counters))
        goal, first_id = counters.pending + count, counters.last_id + 1
        duplicates = None
        if plan.distinct:
            duplicates = DuplicateFilter(held or plan.space, counters, self.history)
        parts = [(plan.start_points[:0], np.empty((0, plan.layout.proposal_width)))]
        while wanted := goal - counters.pending:
            if held and held.complete:
                parts.append(self._named_point(wanted, held, duplicates))
            elif not held and counters.starts_used < len(plan.start_points):
                parts.append(self._next_start_points(wanted, duplicates))
            elif counters.queued:
                parts.append(self._dequeue(wanted, held, duplicates))
            elif duplicates and duplicates.exhausted:
                if held and counters.last_id < first_id:
                    raise InputError("fixed", "every point with these values has been tried")
                break
            elif self._refill(wanted, held, duplicates):
                continue
            else:
                break
            counters.pending += len(parts[-1][0])
            counters.last_id += len(parts[-1][0])
        numbers, proposals = map(np.concatenate, zip(*parts, strict=True))
        if duplicates and not (held and held.complete):
            counters.known_points += len(numbers)
        return Handout(first_id, numbers, proposals, point_keys(numbers) if duplicates else [])

    def tell(self, told: Told, proposals: Floats) -> None:
        """Take the results of trials handed out since the last rebuild, with their proposals."""
        counters = self.counters
        counters.pending -= len(proposals)
        counters.evaluations += len(proposals)
        counters.failures += int(np.isnan(told.values[:, 0]).sum())
        self.learn(told, proposals)

    def learn(self, told: Told, proposals: Floats) -> None:
        """Take in the usable results of trials that have just been counted as evaluations."""
        counters, layout = self.counters, self.plan.layout
        if (improving := self.standings.note(told)) is not None:
            counters.improved_at = counters.evaluations - int((told.ids > improving).sum())
        rows = layout.gathered(told, self.plan.objectives.signs, proposals)
        if not self.plan.lockstep and not (proposed := layout.is_proposed(proposals)).all():
            if not self._steer(rows[~proposed]):  # such points do not wait for a generation
                return
            rows = rows[proposed]
        self._gather(rows)
        self._absorb_if_due()

    def observe(self, told: Told) -> None:
        """Take in usable results that no pending trial was waiting for."""
        if self.standings.note(told) is not None:
            self.counters.improved_at = self.counters.evaluations
        signs = self.plan.objectives.signs
        self._steer(self.plan.layout.gathered(told, signs, self.unproposed(told.numbers)))

    def rebuild(self) -> None:
        """Start the algorithm afresh under the present settings, and show it the valid history."""
        plan, counters = self.plan, self.counters
        counters.rebuilds += 1
        counters.rebuilt_at, counters.recommendation = counters.last_id, None
        self.drop_queue()
        self.store.take_gathered()
        counters.gathered = counters.repeats = counters.sweep = 0
        self.driver.restart()
        if told := results_to_relearn(plan, self.history):
            rows = plan.layout.gathered(told, plan.objectives.signs, self.unproposed(told.numbers))
            try:
                self.driver.observe(plan.layout.results(rows))
            except AlgorithmError as error:
                self._report(error)
                self.driver.restart()

    def unproposed(self, numbers: Floats) -> Floats:
        return self.plan.layout.unproposed(self.plan.space.encode(numbers))

    def drop_queue(self) -> None:
        counters = self.counters
        if counters.queued:
            self.store.clear_queue()
        counters.queued, counters.proposed = 0, False

    def _named_point(
        self, count: int, held: HeldSpace, duplicates: DuplicateFilter | None
    ) -> tuple[Floats, Floats]:
        """A point that the user named in full is handed out even if it is a repeat."""
        numbers = held.decode(np.zeros((1, held.dimension))).repeat(count, axis=0)
        if duplicates:
            self.counters.known_points += len(duplicates.claim(numbers[:1]))
            self.counters.recheck_queue = True
        return numbers, self.unproposed(numbers)

    def _next_start_points(
        self, count: int, duplicates: DuplicateFilter | None
    ) -> tuple[Floats, Floats]:
        used = self.counters.starts_used
        numbers = self.plan.start_points[used : used + count]
        self.counters.starts_used += len(numbers)
        if duplicates:
            numbers = numbers[duplicates.claim(numbers)]
        return numbers, self.unproposed(numbers)

    def _dequeue(
        self, wanted: int, held: HeldSpace | None, duplicates: DuplicateFilter | None
    ) -> tuple[Floats, Floats]:
        """Held values are put in here, so that the rest of the queue stays as it was proposed."""
        counters, layout, space = self.counters, self.plan.layout, held or self.plan.space
        proposals = np.array(self.store.dequeue(min(wanted, counters.queued)))
        counters.queued -= len(proposals)
        if held:
            np.copyto(layout.points(proposals), held.fixed, where=~np.isnan(held.fixed))
            counters.recheck_queue = True
        if duplicates and counters.recheck_queue:
            proposals = self._without_repeats(proposals, duplicates)
        numbers = space.decode(layout.points(proposals))
        if held:
            layout.points(proposals)[:] = held.encode(numbers)
        if duplicates:
            duplicates.reserve(numbers)
        return numbers, proposals

    def _refill(
        self, wanted: int, held: HeldSpace | None, duplicates: DuplicateFilter | None
    ) -> bool:
        """Propose into the empty queue. False means that outstanding results must come first."""
        plan, counters = self.plan, self.counters
        if plan.lockstep and counters.pending:
            return False
        self._absorb_if_due(at_once=plan.lockstep and held is not None)
        batches = self._propose(1 if plan.lockstep else wanted, held.fixed if held else None)
        if not batches:
            return False
        if not counters.proposed:
            counters.proposed, counters.quorum = True, len(batches[0])
        proposals = np.concatenate([plan.layout.proposals(batch) for batch in batches])
        if plan.spreads_first_points and counters.evaluations <= min(
            counters.budget // 10, _OPENING
        ):
            points = plan.layout.points(proposals)
            points[:] = (held or plan.space).spread(points, self.driver.rng)
        counters.recheck_queue = held is not None
        if duplicates and not held:
            proposals = self._without_repeats(proposals, duplicates)
        self.store.enqueue(proposals)
        counters.queued = len(proposals)
        return True

    def _propose(self, count: int, fixed: Floats | None) -> list[Batch]:
        """An algorithm that fails again once rebuilt is replaced by a random point."""
        for _ in range(2):
            try:
                return self.driver.propose_at_least(count, fixed)
            except AlgorithmError as error:
                self._report(error)
                self.rebuild()
        layout = self.plan.layout
        points = self.driver.rng.random((count, layout.dimension))
        return [Batch(points, np.zeros((count, layout.ticket_width)))]

    def _without_repeats(self, proposals: Floats, duplicates: DuplicateFilter) -> Floats:
        """Repeats of told points are answered from the history, and the others are dropped."""
        layout, objectives = self.plan.layout, self.plan.objectives
        fresh, answered = duplicates.split(layout.points(proposals), self.driver.rng)
        if answered:
            repeats = proposals[list(answered)]
            ids = np.zeros(len(repeats), dtype=np.int64)
            told = Told(ids, repeats[:0], *reading_arrays(list(answered.values()), objectives))
            self._gather(layout.gathered(told, objectives.signs, repeats))
        return proposals[fresh]

    def _gather(self, rows: Floats) -> None:
        if len(rows):
            self.store.gather(rows)
            self.counters.gathered += len(rows)

    def _absorb_if_due(self, *, at_once: bool = False) -> None:
        plan, counters, layout = self.plan, self.counters, self.plan.layout
        starts_left = counters.starts_used < len(plan.start_points)
        idle = at_once or not (counters.pending or counters.queued or starts_left)
        full = not plan.lockstep and counters.gathered >= counters.quorum
        if not counters.gathered or not (idle or full):
            return
        rows = stacked(self.store.take_gathered())
        counters.gathered = 0
        if plan.lockstep:
            rows = rows[np.argsort(layout.ids(rows), kind="stable")]
        if not (proposed := layout.is_proposed(layout.proposals_in(rows))).all():
            if not self._steer(rows[~proposed]):
                return
            rows = rows[proposed]
        if len(rows) and self._show(self.driver.absorb, rows):
            counters.generations += 1

    def _steer(self, rows: Floats) -> bool:
        return self._show(self.driver.observe, rows)

    def _show(self, method: Callable[[Results], None], rows: Floats) -> bool:
        """False if the algorithm failed, and has learnt all results so far from the history."""
        try:
            method(self.plan.layout.results(rows))
        except AlgorithmError as error:
            self._report(error)
            self.rebuild()
            return False
        self.drop_queue()
        return True

    def _report(self, error: AlgorithmError) -> None:
        if self._on_error is None:
            raise error
        self._on_error(error)
