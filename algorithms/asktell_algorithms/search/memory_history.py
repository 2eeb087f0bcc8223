"""The trials of an `Optimizer`, in arrays that grow."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asktell_algorithms.core.arrays import Floats, Ints
from asktell_algorithms.core.ranking import violation_of
from asktell_algorithms.search.history import (
    COMPLETED,
    FAILED,
    PENDING,
    STATES,
    Points,
    Summary,
    TrialRecord,
)
from asktell_algorithms.search.objectives import MOST_OBJECTIVES
from asktell_algorithms.search.outcome import Outcome, Reading, constraint_matrix
from asktell_algorithms.search.rows import Told

_COLUMNS = [field.name for field in fields(Summary)]


class MemoryHistory:
    """An ordinary trial is a row of some arrays. Any other is also kept as a whole record."""

    def __init__(self) -> None:
        self.size = 0
        self.proposals: dict[int, Floats] = {}
        """Of the pending trials."""
        self._clock = 0.0
        self._table = Summary(
            states=np.zeros(0, dtype=np.int64),
            observed=np.zeros(0, dtype=np.bool_),
            excluded=np.zeros(0, dtype=np.bool_),
            outside=np.zeros(0, dtype=np.bool_),
            values=np.zeros((0, 1)),
            violations=np.zeros(0),
            told_at=np.zeros(0),
        )
        self._numbers: dict[int, Floats] = {}  # by revision, from the id in `_first_ids`
        self._first_ids: dict[int, int] = {}
        self._constraints: dict[int, list[float]] = {}
        self._records: dict[int, TrialRecord] = {}
        self._keys: dict[int, int] = {}
        self._ids_by_key = defaultdict[int, set[int]](set)

    def add_pending(
        self, revision: int, numbers: Floats, proposals: Floats, keys: Sequence[int]
    ) -> None:
        ids = range(self.size + 1, self.size + 1 + len(numbers))
        start = ids.start - self._first_ids.setdefault(revision, ids.start)
        kept = _with_rows(self._numbers.get(revision, numbers[:0]), start + len(numbers))
        kept[start : start + len(numbers)] = numbers
        self._numbers[revision] = kept
        self._grow(len(numbers))
        self.proposals.update(zip(ids, proposals, strict=True))
        for trial_id, key in zip(ids, keys, strict=False):
            self._set_key(trial_id, key)

    def is_ordinary(self, trial_id: int, revision: int, outcome: Outcome | None) -> bool:
        """Whether it is just as an ask under this revision left it, and its result fits a row."""
        return (
            trial_id in self.proposals
            and trial_id not in self._records
            and trial_id >= self._first_ids.get(revision, self.size + 1)
            and (outcome is None or (outcome.message is None and outcome.metadata is None))
        )

    def ordinary_numbers(self, ids: Ints, revision: int) -> Floats:
        return self._numbers[revision][ids - self._first_ids[revision]]

    def note_results(self, told: Told, readings: Sequence[Reading]) -> None:
        """The results of ordinary trials."""
        table, rows = self._table, told.ids - 1
        self._widen(told.values.shape[1])
        table.values[rows, : told.values.shape[1]] = told.values
        table.states[rows] = np.where(np.isnan(told.values[:, 0]), FAILED, COMPLETED)
        table.told_at[rows] = self.now()
        if told.constraints.size:
            table.violations[rows] = violation_of(told.constraints)
            for trial_id, (_, constraints) in zip(told.ids.tolist(), readings, strict=True):
                if constraints:
                    self._constraints[trial_id] = constraints

    def now(self) -> float:
        self._clock += 1
        return self._clock

    def recall(self, keys: Sequence[int]) -> dict[int, Reading | None]:
        found: dict[int, Reading | None] = {}
        for key in keys:
            if ids := self._ids_by_key.get(key):
                records = (self._record(trial_id) for trial_id in sorted(ids, reverse=True))
                told = next((r for r in records if r.usable and r.state != "stopped"), None)
                found[key] = (told.values, told.constraints) if told else None
        return found

    def records(self, ids: Sequence[int]) -> list[TrialRecord]:
        return [copy.copy(self._record(trial_id)) for trial_id in ids]

    def add(self, records: Sequence[TrialRecord]) -> None:
        self._grow(len(records))
        self.replace(records)

    def replace(self, records: Sequence[TrialRecord]) -> None:
        table = self._table
        for record in records:
            row, values = record.id - 1, record.values or ()
            self._records[record.id] = record
            self._set_key(record.id, record.key)
            if record.proposal is None:
                self.proposals.pop(record.id, None)
            else:
                self.proposals[record.id] = record.proposal
            self._widen(len(values))
            table.values[row] = np.nan
            table.values[row, : len(values)] = values
            table.states[row] = STATES.index(record.state)
            table.observed[row], table.excluded[row] = record.observed, record.excluded
            table.outside[row], table.told_at[row] = record.outside, record.told_at or 0.0
            constraints = record.constraints if record.state == "completed" else None
            table.violations[row] = violation_of(constraint_matrix([constraints]))[0]
            self._clock = max(self._clock, record.told_at or 0.0)

    def summary(self, objectives: int) -> Summary:
        self._widen(objectives)
        summary = Summary(*(getattr(self._table, name)[: self.size] for name in _COLUMNS))
        measured = (summary.states != PENDING)[:, np.newaxis]
        summary.values = np.where(measured, summary.values[:, :objectives], np.nan)
        return summary

    def points(self) -> Iterator[Points]:
        by_revision = defaultdict[int, list[TrialRecord]](list)
        for record in map(self._record, range(1, self.size + 1)):
            by_revision[record.revision].append(record)
        for revision, records in by_revision.items():
            ids = np.array([record.id for record in records])
            numbers = np.array([record.numbers for record in records])
            keys = [record.key for record in records]
            yield Points(revision, ids, numbers, self._table.outside[ids - 1], keys)

    def mark(self, ids: Sequence[int], outside: Sequence[bool], keys: Sequence[int | None]) -> None:
        for trial_id, beyond, key in zip(ids, outside, keys, strict=True):
            self._table.outside[trial_id - 1] = beyond
            self._set_key(trial_id, key)
            if record := self._records.get(trial_id):
                record.outside, record.key = beyond, key

    def _record(self, trial_id: int) -> TrialRecord:
        if record := self._records.get(trial_id):
            return record
        table, row = self._table, trial_id - 1
        revision = max(number for number, first in self._first_ids.items() if first <= trial_id)
        state, values = STATES[table.states[row]], table.values[row]
        return TrialRecord(
            trial_id,
            state,
            revision,
            self._numbers[revision][trial_id - self._first_ids[revision]],
            self._keys.get(trial_id),
            self.proposals.get(trial_id),
            outside=bool(table.outside[row]),
            values=values[~np.isnan(values)].tolist() if state == "completed" else None,
            constraints=self._constraints.get(trial_id),
            told_at=float(table.told_at[row]) or None,
        )

    def _set_key(self, trial_id: int, key: int | None) -> None:
        if (old := self._keys.pop(trial_id, None)) is not None:
            self._ids_by_key[old].discard(trial_id)
        if key is not None:
            self._keys[trial_id] = key
            self._ids_by_key[key].add(trial_id)

    def _grow(self, count: int) -> None:
        self.size += count
        table = self._table
        if self.size > (had := len(table.states)):
            for name in _COLUMNS:
                setattr(table, name, _with_rows(getattr(table, name), self.size))
            table.values[had:] = np.nan

    def _widen(self, objectives: int) -> None:
        values = self._table.values
        if objectives > values.shape[1]:
            more = (0, 0), (0, MOST_OBJECTIVES - values.shape[1])
            self._table.values = np.pad(values, more, constant_values=np.nan)


def _with_rows(array: NDArray[Any], rows: int) -> NDArray[Any]:
    """The array itself if it has so many rows, or else a copy that goes on with zeros."""
    if rows <= len(array):
        return array
    grown = np.zeros((max(rows, 2 * len(array), 64), *array.shape[1:]), dtype=array.dtype)
    grown[: len(array)] = array
    return grown
