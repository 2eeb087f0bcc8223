"""Recording all that is not an ordinary result of an ordinary pending trial.

That is: observations, results at another point than was asked for, results from before a change
of the settings, and those of trials that were stopped, skipped or given up. Everything is checked
before anything changes.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.given import read_point, read_values
from asktell_algorithms.search.history import TrialRecord, TrialState, takes_result
from asktell_algorithms.search.loop import Search
from asktell_algorithms.search.outcome import Fields, Observation, Outcome, Reading, reading_of
from asktell_algorithms.search.plan import Plan
from asktell_algorithms.search.rebuilding import count, keys_of, present_numbers, told_of
from asktell_algorithms.search.reports import with_report

Change = tuple[TrialRecord, TrialRecord]
"""A trial before and after."""
TellOutcome = Literal["accepted", "duplicate", "superseded"]

_SLIGHTLY = 0.05
"""A point that moved further than this in the unit cube no longer answers its proposal."""


def is_ordinary(search: Search, trial_id: int, outcome: Outcome | None) -> bool:
    """Whether `Search.tell` can take a pending trial's result. None stands for a plain number."""
    if search.plan.stopping or trial_id <= search.counters.rebuilt_at:
        return False
    return outcome is None or not (outcome.gives_point or outcome.stopped)


def _with_result(
    plan: Plan, old: TrialRecord, outcome: Outcome, where: str, revision: int | None, now: float
) -> TrialRecord:
    """The trial as it is with this result. `revision` is the one that its worker knows."""
    reading, dropped = read_values(plan, outcome, where, old.revision, revision)
    new = _with_outcome(plan, old, outcome, reading, now)
    new.observed = old.observed or old.state == "skipped"  # its place in the budget is gone
    if dropped:
        new.edits = {**new.edits, "dropped_values": dropped}
    return moved(plan, new, outcome, where, revision)


def judge(
    search: Search, results: Sequence[tuple[int, Outcome, str]], revision: int | None
) -> tuple[list[Change], list[TellOutcome]]:
    """What some results would change, and each one's outcome. The first for a trial stands.

    Each comes with its trial's id and its place in the request.
    """
    ids = list({trial_id for trial_id, _, _ in results})
    before, now = dict(zip(ids, search.history.records(ids), strict=True)), search.history.now()
    after: dict[int, TrialRecord] = {}
    outcomes: list[TellOutcome] = []
    for trial_id, outcome, where in results:
        standing = after.get(trial_id) or before[trial_id]
        new = _with_result(search.plan, standing, outcome, where, revision, now)
        if _accepts(standing, new):
            after[trial_id] = new
            outcomes.append("accepted")
        else:
            outcomes.append("duplicate" if same_result(standing, new) else "superseded")
    return [(before[trial_id], new) for trial_id, new in after.items()], outcomes


def _accepts(old: TrialRecord, new: TrialRecord) -> bool:
    """A trial that was told to stop is no failure, whatever its worker makes of being ended."""
    if old.state == "stopped":
        return new.state == "completed"
    return takes_result(old.state, old.told_at)


def same_result(one: TrialRecord, other: TrialRecord) -> bool:
    return (
        one.state == other.state
        and (one.values, one.constraints) == (other.values, other.constraints)
        and one.numbers.tobytes() == other.numbers.tobytes()
    )


def moved(
    plan: Plan, record: TrialRecord, given: Fields, where: str, revision: int | None = None
) -> TrialRecord:
    """The trial at the point that `given.x` or `given.params` names, if either does."""
    if not given.gives_point:
        return record
    own_revision, numbers = read_point(plan, given, where, record, revision)
    new = replace(record, revision=own_revision, numbers=numbers)
    if (asked := point_by_name(plan, record)) == point_by_name(plan, new):
        return record
    if not record.observed:
        new.edits = {"asked": asked, **record.edits}
    present, fits = present_numbers(plan, [new])
    new.outside, [new.key] = not fits[0], keys_of(plan, present, fits)
    return new


def point_by_name(plan: Plan, record: TrialRecord) -> dict[str, Any]:
    """In the present order, followed by any parameters that have been dropped."""
    revision, own = plan.at(record.revision), record.numbers[np.newaxis]
    values = zip(plan.space.names, revision.values(own)[0], strict=True)
    return dict(values) | revision.dropped(own)[0]


def settle(search: Search, changes: Sequence[Change]) -> None:
    """Store trials that have ended or were skipped, and let the search learn from them."""
    plan, counters = search.plan, search.counters
    write(search, changes)
    if plan.stopping:
        for _, new in changes:
            if new.state == "completed" and not new.observed:
                counters.steps += max(0.0, plan.stopping.max_steps - new.last_step)
    usable = [(old, new) for old, new in changes if new.usable]
    if late := [new for old, new in usable if old.proposal is None]:
        search.observe(told_of(plan, late))
    if awaited := [(old.proposal, new) for old, new in usable if old.proposal is not None]:
        told = told_of(plan, [new for _, new in awaited])
        proposals = search.unproposed(told.numbers)
        for row, (proposal, new) in enumerate(awaited):
            if new.id > counters.rebuilt_at:
                _answer(plan, proposals[row : row + 1], proposal, "asked" in new.edits)
        search.learn(told, proposals)


def _answer(plan: Plan, row: Floats, proposal: Floats, was_moved: bool) -> None:
    """Turn an unproposed row into the answer to `proposal`, unless its point is far from that."""
    layout, point = plan.layout, plan.layout.points(row).copy()
    asked = plan.space.encode(plan.space.decode(layout.points(proposal[np.newaxis])))
    if not was_moved or np.abs(point - asked).max() <= _SLIGHTLY:
        row[:] = proposal
        if was_moved:
            layout.points(row)[:] = point


def write(search: Search, changes: Sequence[Change]) -> None:
    """Replace trials in the history, and keep the counters in step."""
    counters, history = search.counters, search.history
    pairs = [(old.key, new.key) for old, new in changes if old.key != new.key]
    keys = list({key for pair in pairs for key in pair if key is not None})
    known = len(history.recall(keys)) if keys else 0
    history.replace([new for _, new in changes])
    if keys:
        counters.known_points += len(history.recall(keys)) - known
        counters.recheck_queue = True
    for old, new in changes:
        count(counters, old, -1)
        count(counters, new, 1)
        counters.rewrites += old.told_at is not None


def observe(search: Search, observations: Sequence[Observation], *, keep_outside: bool) -> None:
    """Add results that were measured elsewhere. They cost no budget."""
    plan, counters, history = search.plan, search.counters, search.history
    records, now = [], history.now()
    for index, observation in enumerate(observations):
        where = f"observations[{index}]"
        _, numbers = read_point(plan, observation, where)
        blank = TrialRecord(counters.last_id + 1 + index, "pending", plan.revision, numbers)
        blank.observed, blank.excluded = True, observation.excluded
        reading = observation.reading(plan.objectives, where)
        records.append(_with_outcome(plan, blank, observation, reading, now))
    if not records:
        return
    numbers, fits = present_numbers(plan, records)
    if not (keep_outside or fits.all()):
        _refuse_outside(plan, observations, numbers, np.flatnonzero(~fits).tolist())
    for record, fit, key in zip(records, fits.tolist(), keys_of(plan, numbers, fits), strict=True):
        record.outside, record.key = not fit, key
        count(counters, record, 1)
    if keys := list({record.key for record in records if record.key is not None}):
        counters.known_points += len(keys) - len(history.recall(keys))
    counters.last_id += len(records)
    history.add(records)
    if usable := [record for record in records if record.usable]:
        search.observe(told_of(plan, usable))


def _refuse_outside(
    plan: Plan, observations: Sequence[Observation], numbers: Floats, rows: list[int]
) -> None:
    field = f"observations[{rows[0]}].{'x' if observations[rows[0]].params is None else 'params'}"
    raise InputError(
        field,
        f"{plan.space.why_outside(numbers[rows[0]])}. Outside the space: {len(rows)} of "
        f"{len(observations)} observations. Widen the space, or give outside=keep to keep them",
    )


def _with_outcome(
    plan: Plan, old: TrialRecord, outcome: Outcome, reading: Reading, now: float
) -> TrialRecord:
    state: TrialState = "failed" if reading[0] is None else "completed"
    new = replace(old, state=state, proposal=None, told_at=now)
    new.values, new.constraints = reading
    new.message, new.metadata = outcome.message, outcome.metadata
    if outcome.stopped:
        new.state = "stopped"
        if outcome.step is not None:
            values = reading[0] or plan.objectives.missing
            new.reports = with_report(old.reports, outcome.step, values)
        if not outcome.gives_values and old.reports is not None:
            new.values, _ = reading_of(old.reports[-1, 1:].tolist(), None)
    return new
