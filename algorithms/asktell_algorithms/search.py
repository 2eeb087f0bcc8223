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

from asktell_algorithms.arrays import Floats, Ints, widened
from asktell_algorithms.distinct import Sieve
from asktell_algorithms.driver import Driver
from asktell_algorithms.interface import Results
from asktell_algorithms.ledger import Incumbent, Ledger
from asktell_algorithms.outcome import constraint_matrix
from asktell_algorithms.ranking import fitness_of, violation_of
from asktell_algorithms.settings import Plan
from asktell_algorithms.shelf import Known, Shelf, point_keys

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


def is_finished(plan: Plan, ledger: Ledger) -> bool:
    best, target = ledger.best, plan.settings.target
    if (
        best
        and target is not None
        and not best.violation
        and plan.sign * (best.value - target) <= 0
    ):
        return True
    return ledger.pending == 0 and _room(plan, ledger) <= 0


def _room(plan: Plan, ledger: Ledger) -> int:
    """How many more new trials the budget and the space allow."""
    room = ledger.budget - ledger.evaluations - ledger.pending
    if plan.distinct and plan.space.size is not None:
        return min(room, plan.space.size - ledger.known_points)
    return room


def note_best(plan: Plan, ledger: Ledger, told: Told) -> None:
    """Keep the best result: the smallest violation, then the best value, then the first id."""
    sign, best = plan.sign, ledger.best
    if best and not best.violation and not (sign * told.values <= sign * best.value).any():
        return
    violation = np.where(np.isnan(told.values), np.inf, violation_of(told.constraints))
    row = np.lexsort((told.ids, sign * told.values, violation))[0]
    rank = (float(violation[row]), sign * float(told.values[row]), int(told.ids[row]))
    if rank[0] < np.inf and (best is None or rank < (best.violation, sign * best.value, best.id)):
        numbers = told.numbers[row].tolist()
        ledger.best = Incumbent(rank[2], numbers, float(told.values[row]), rank[0])


def cargo_width(plan: Plan) -> int:
    return 1 + plan.space.dimension + plan.algorithm.ticket_width


class Search:
    def __init__(self, plan: Plan, ledger: Ledger, shelf: Shelf, driver: Driver) -> None:
        self.plan = plan
        self.ledger = ledger
        self._shelf = shelf
        self._driver = driver
        self._width = cargo_width(plan)
        self._point = slice(1, 1 + plan.space.dimension)

    @property
    def finished(self) -> bool:
        return is_finished(self.plan, self.ledger)

    def ask(self, count: int) -> Handout:
        """Up to `count` new trials."""
        plan, ledger = self.plan, self.ledger
        count = 0 if self.finished else min(count, _room(plan, ledger))
        goal = ledger.pending + count
        sieve = Sieve(plan.space, ledger, self._shelf) if plan.distinct else None
        numbers, cargo = [plan.start_points[:0]], [np.empty((0, self._width))]
        while wanted := goal - ledger.pending:
            if ledger.starts_used < len(plan.start_points):
                numbers.append(self._next_start_points(wanted, sieve))
                cargo.append(self._foreign_cargo(numbers[-1]))
            elif ledger.queued:
                cargo.append(self._shelf.dequeue(min(wanted, ledger.queued)))
                ledger.queued -= len(cargo[-1])
                numbers.append(plan.space.decode(cargo[-1][:, self._point]))
                if sieve:
                    sieve.reserve(numbers[-1])
            elif self._refill(wanted, sieve):
                continue
            else:
                break
            ledger.pending += len(numbers[-1])
        handout = Handout(ledger.last_id + 1, np.concatenate(numbers), np.concatenate(cargo))
        ledger.last_id += len(handout.numbers)
        if sieve:
            ledger.known_points += len(handout.numbers)
        return handout

    def tell(self, told: Told, cargo: Floats) -> None:
        """Take the results of pending trials, each with the cargo it was handed out with."""
        ledger = self.ledger
        ledger.pending -= len(cargo)
        ledger.evaluations += len(cargo)
        ledger.failures += int(np.isnan(told.values).sum())
        note_best(self.plan, self.ledger, told)
        rows = self._rows(told.ids, told.values, cargo, told.constraints)
        if not self.plan.lockstep and not cargo[:, 0].all():
            self._steer(rows[cargo[:, 0] == 0])  # start points do not wait for a generation
            rows = rows[cargo[:, 0] != 0]
        self._gather(rows)
        self._absorb_if_due()

    def observe(self, numbers: Floats, values: Floats, constraints: Floats) -> int:
        """Take results measured elsewhere, and return the first one's id."""
        ledger = self.ledger
        first_id = ledger.last_id + 1
        ledger.last_id += len(numbers)
        ledger.observations += len(numbers)
        if self.plan.distinct:
            keys = set(point_keys(numbers))
            ledger.known_points += len(keys) - len(self._shelf.recall(list(keys)))
        self._take_foreign(Told(first_id + np.arange(len(numbers)), numbers, values, constraints))
        return first_id

    def amend(self, told: Told) -> None:
        """Take late results of trials that were already counted as failed."""
        self.ledger.failures -= int(np.isfinite(told.values).sum())
        self._take_foreign(told)

    def _take_foreign(self, told: Told) -> None:
        note_best(self.plan, self.ledger, told)
        cargo = self._foreign_cargo(told.numbers)
        self._steer(self._rows(told.ids, told.values, cargo, told.constraints))

    def _next_start_points(self, count: int, sieve: Sieve | None) -> Floats:
        used = self.ledger.starts_used
        numbers = self.plan.start_points[used : used + count]
        self.ledger.starts_used += len(numbers)
        return numbers[sieve.claim(numbers)] if sieve else numbers

    def _foreign_cargo(self, numbers: Floats) -> Floats:
        cargo = np.zeros((len(numbers), self._width))
        cargo[:, self._point] = self.plan.space.encode(numbers)
        return cargo

    def _refill(self, wanted: int, sieve: Sieve | None) -> bool:
        """Propose into the empty queue. False means that outstanding results must come first."""
        plan, ledger = self.plan, self.ledger
        if plan.lockstep and ledger.pending:
            return False
        self._absorb_if_due()
        batches = self._driver.propose_at_least(1 if plan.lockstep else wanted)
        if not batches:
            return False
        if not ledger.proposed:
            ledger.proposed, ledger.quorum = True, len(batches[0])
        cargo = np.concatenate(
            [
                np.hstack([np.ones((len(batch), 1)), batch.points, batch.tickets])
                for batch in batches
            ]
        )
        if sieve:
            fresh, answered = sieve.sift(cargo[:, self._point], self._driver.rng)
            self._gather_answered(cargo, answered)
            cargo = cargo[fresh]
        self._shelf.enqueue(cargo)
        ledger.queued = len(cargo)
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
            self._shelf.gather(rows)
            self.ledger.gathered += len(rows)

    def _absorb_if_due(self) -> None:
        plan, ledger = self.plan, self.ledger
        idle = not (ledger.pending or ledger.queued or ledger.starts_used < len(plan.start_points))
        if not ledger.gathered or not (
            idle or (not plan.lockstep and ledger.gathered >= ledger.quorum)
        ):
            return
        rows = _stack_padded(self._shelf.take_gathered())
        ledger.gathered = 0
        if plan.lockstep:
            rows = rows[np.argsort(rows[:, 0], kind="stable")]
        if not rows[:, 2].all():
            self._driver.observe(self._results(rows[rows[:, 2] == 0]))
            rows = rows[rows[:, 2] != 0]
        if len(rows):
            self._driver.absorb(self._results(rows))
            ledger.generations += 1
        self._drop_queue()

    def _steer(self, rows: Floats) -> None:
        self._driver.observe(self._results(rows))
        self._drop_queue()

    def _drop_queue(self) -> None:
        if self.ledger.queued:
            self._shelf.clear_queue()
        self.ledger.queued, self.ledger.proposed = 0, False


def _stack_padded(chunks: list[Floats]) -> Floats:
    """Stack rows that carry different numbers of constraints."""
    width = max(chunk.shape[1] for chunk in chunks)
    return np.concatenate([widened(chunk, width, np.nan) for chunk in chunks])
