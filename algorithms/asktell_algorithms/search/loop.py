"""The one rule that makes every algorithm asynchronous, in process and in the service alike.

1. `ask` hands out queued points. When the queue is empty it proposes from the present state.
2. `tell` gathers results. Once there is a generation's worth, from whichever batches, they are
   absorbed together, and queued points that were never handed out are dropped.
3. A late result is absorbed like any other, and always counts for the best so far.

In lockstep (a synchronous session or a sequential algorithm) `ask` proposes only when nothing is
outstanding, and results are absorbed in trial order.
"""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.core.arrays import Floats, Ints, widened
from asktell_algorithms.core.interface import Results
from asktell_algorithms.core.ranking import fitness_of, violation_of
from asktell_algorithms.search.counters import Counters, Incumbent
from asktell_algorithms.search.distinct import DuplicateFilter
from asktell_algorithms.search.driver import Driver
from asktell_algorithms.search.outcome import constraint_matrix
from asktell_algorithms.search.settings import Plan
from asktell_algorithms.search.store import Known, Store, point_keys

# A point travels with its cargo: [1 if the algorithm proposed it, else 0; unit point; ticket].
# A gathered row is [trial id; objective; cargo; constraints].


@dataclass(slots=True)
class Handout:
    """New trials, numbered from `first_id`."""

    first_id: int
    numbers: Floats
    cargo: Floats


@dataclass(slots=True)
class Told:
    """Results as users gave them."""

    ids: Ints
    numbers: Floats
    values: Floats
    """NaN for a failed trial."""
    constraints: Floats


def is_finished(plan: Plan, counters: Counters) -> bool:
    best, target = counters.best, plan.settings.target
    if (
        best
        and target is not None
        and not best.violation
        and plan.sign * (best.value - target) <= 0
    ):
        return True
    return counters.pending == 0 and _room(plan, counters) <= 0


def _room(plan: Plan, counters: Counters) -> int:
    """How many more new trials the budget and the space allow."""
    room = counters.budget - counters.evaluations - counters.pending
    if plan.distinct and plan.space.size is not None:
        return min(room, plan.space.size - counters.known_points)
    return room


def note_best(plan: Plan, counters: Counters, told: Told) -> None:
    """Keep the best result: the smallest violation, then the best value, then the first id."""
    sign, best = plan.sign, counters.best
    if best and not best.violation and not (sign * told.values <= sign * best.value).any():
        return
    violation = np.where(np.isnan(told.values), np.inf, violation_of(told.constraints))
    row = np.lexsort((told.ids, sign * told.values, violation))[0]
    rank = (float(violation[row]), sign * float(told.values[row]), int(told.ids[row]))
    if rank[0] < np.inf and (best is None or rank < (best.violation, sign * best.value, best.id)):
        numbers = told.numbers[row].tolist()
        counters.best = Incumbent(rank[2], numbers, float(told.values[row]), rank[0])


def cargo_width(plan: Plan) -> int:
    return 1 + plan.space.dimension + plan.algorithm.ticket_width


class Search:
    def __init__(self, plan: Plan, counters: Counters, store: Store, driver: Driver) -> None:
        self.plan = plan
        self.counters = counters
        self._store = store
        self._driver = driver
        self._width = cargo_width(plan)
        self._point = slice(1, 1 + plan.space.dimension)

    @property
    def finished(self) -> bool:
        return is_finished(self.plan, self.counters)

    def ask(self, count: int) -> Handout:
        """Up to `count` new trials."""
        plan, counters = self.plan, self.counters
        count = 0 if self.finished else min(count, _room(plan, counters))
        goal = counters.pending + count
        duplicates = DuplicateFilter(plan.space, counters, self._store) if plan.distinct else None
        numbers, cargo = [plan.start_points[:0]], [np.empty((0, self._width))]
        while wanted := goal - counters.pending:
            if counters.starts_used < len(plan.start_points):
                numbers.append(self._next_start_points(wanted, duplicates))
                cargo.append(self._foreign_cargo(numbers[-1]))
            elif counters.queued:
                cargo.append(self._store.dequeue(min(wanted, counters.queued)))
                counters.queued -= len(cargo[-1])
                numbers.append(plan.space.decode(cargo[-1][:, self._point]))
                if duplicates:
                    duplicates.reserve(numbers[-1])
            elif self._refill(wanted, duplicates):
                continue
            else:
                break
            counters.pending += len(numbers[-1])
        handout = Handout(counters.last_id + 1, np.concatenate(numbers), np.concatenate(cargo))
        counters.last_id += len(handout.numbers)
        if duplicates:
            counters.known_points += len(handout.numbers)
        return handout

    def tell(self, told: Told, cargo: Floats) -> None:
        """Take the results of pending trials, each with the cargo it was handed out with."""
        counters = self.counters
        counters.pending -= len(cargo)
        counters.evaluations += len(cargo)
        counters.failures += int(np.isnan(told.values).sum())
        note_best(self.plan, self.counters, told)
        rows = self._rows(told.ids, told.values, cargo, told.constraints)
        if not self.plan.lockstep and not cargo[:, 0].all():
            self._steer(rows[cargo[:, 0] == 0])  # start points do not wait for a generation
            rows = rows[cargo[:, 0] != 0]
        self._gather(rows)
        self._absorb_if_due()

    def observe(self, numbers: Floats, values: Floats, constraints: Floats) -> int:
        """Take results measured elsewhere, and return the first one's id."""
        counters = self.counters
        first_id = counters.last_id + 1
        counters.last_id += len(numbers)
        counters.observations += len(numbers)
        if self.plan.distinct:
            keys = set(point_keys(numbers))
            counters.known_points += len(keys) - len(self._store.recall(list(keys)))
        self._take_foreign(Told(first_id + np.arange(len(numbers)), numbers, values, constraints))
        return first_id

    def amend(self, told: Told) -> None:
        """Take late results of trials that were already counted as failed."""
        self.counters.failures -= int(np.isfinite(told.values).sum())
        self._take_foreign(told)

    def _take_foreign(self, told: Told) -> None:
        note_best(self.plan, self.counters, told)
        cargo = self._foreign_cargo(told.numbers)
        self._steer(self._rows(told.ids, told.values, cargo, told.constraints))

    def _next_start_points(self, count: int, duplicates: DuplicateFilter | None) -> Floats:
        used = self.counters.starts_used
        numbers = self.plan.start_points[used : used + count]
        self.counters.starts_used += len(numbers)
        return numbers[duplicates.claim(numbers)] if duplicates else numbers

    def _foreign_cargo(self, numbers: Floats) -> Floats:
        cargo = np.zeros((len(numbers), self._width))
        cargo[:, self._point] = self.plan.space.encode(numbers)
        return cargo

    def _refill(self, wanted: int, duplicates: DuplicateFilter | None) -> bool:
        """Propose into the empty queue. False means that outstanding results must come first."""
        plan, counters = self.plan, self.counters
        if plan.lockstep and counters.pending:
            return False
        self._absorb_if_due()
        batches = self._driver.propose_at_least(1 if plan.lockstep else wanted)
        if not batches:
            return False
        if not counters.proposed:
            counters.proposed, counters.quorum = True, len(batches[0])
        cargo = np.concatenate(
            [
                np.hstack([np.ones((len(batch), 1)), batch.points, batch.tickets])
                for batch in batches
            ]
        )
        if duplicates:
            fresh, answered = duplicates.split(cargo[:, self._point], self._driver.rng)
            self._gather_answered(cargo, answered)
            cargo = cargo[fresh]
        self._store.enqueue(cargo)
        counters.queued = len(cargo)
        return True

    def _gather_answered(self, cargo: Floats, answered: list[tuple[int, Known]]) -> None:
        if answered:
            values = np.array([known.value for _, known in answered], dtype=np.float64)
            constraints = constraint_matrix([known.constraints for _, known in answered])
            ids = np.zeros(len(answered), dtype=np.int64)
            self._gather(self._rows(ids, values, cargo[[row for row, _ in answered]], constraints))

    def _rows(self, ids: Ints, values: Floats, cargo: Floats, constraints: Floats) -> Floats:
        return np.column_stack([ids, self.plan.sign * values, cargo, constraints])

    def _results(self, rows: Floats) -> Results:
        ticket, end = 2 + self._point.stop, 2 + self._width
        objective, constraints = rows[:, 1].copy(), rows[:, end:].copy()
        fitness = fitness_of(objective, constraints)
        points, tickets = rows[:, 3:ticket].copy(), rows[:, ticket:end].copy()
        return Results(points, tickets, fitness, objective, constraints)

    def _gather(self, rows: Floats) -> None:
        if len(rows):
            self._store.gather(rows)
            self.counters.gathered += len(rows)

    def _absorb_if_due(self) -> None:
        plan, counters = self.plan, self.counters
        idle = not (
            counters.pending or counters.queued or counters.starts_used < len(plan.start_points)
        )
        if not counters.gathered or not (
            idle or (not plan.lockstep and counters.gathered >= counters.quorum)
        ):
            return
        rows = _stack_padded(self._store.take_gathered())
        counters.gathered = 0
        if plan.lockstep:
            rows = rows[np.argsort(rows[:, 0], kind="stable")]
        if not rows[:, 2].all():
            self._driver.observe(self._results(rows[rows[:, 2] == 0]))
            rows = rows[rows[:, 2] != 0]
        if len(rows):
            self._driver.absorb(self._results(rows))
            counters.generations += 1
        self._drop_queue()

    def _steer(self, rows: Floats) -> None:
        self._driver.observe(self._results(rows))
        self._drop_queue()

    def _drop_queue(self) -> None:
        if self.counters.queued:
            self._store.clear_queue()
        self.counters.queued, self.counters.proposed = 0, False


def _stack_padded(chunks: list[Floats]) -> Floats:
    """Stack rows that carry different numbers of constraints."""
    width = max(chunk.shape[1] for chunk in chunks)
    return np.concatenate([widened(chunk, width, np.nan) for chunk in chunks])
