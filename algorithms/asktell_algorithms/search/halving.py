"""Asynchronous successive halving (Li et al., 2020), in the form that stops and never resumes.

A trial that passes a rung is compared with the latest trials that passed it before, so no worker
waits for another. Two additions protect trials that start slowly and end well: a few trials are
let through the first rungs, and none is stopped while it keeps up with the best complete one.
"""

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.search.counters import Counters
from asktell_algorithms.search.history import History, Summary
from asktell_algorithms.search.plan import Plan
from asktell_algorithms.search.store import Store

_REMEMBERED = 100
"""Trials at each rung."""
_REREAD = 1000
"""The latest trials whose reports fill the rungs again after a correction."""
_SMOOTHING = np.linspace(0.75, 1.0, 5)
"""A trial's value at a rung is its curve's mean over these shares of the rung's step."""
_LET_THROUGH = 5
"""One trial in so many skips the first rung, one in its square the second too, and so on."""


class Rungs:
    """A row of the table is a rung's number, a trial's id, and its values there as minimised."""

    def __init__(self, plan: Plan, counters: Counters, store: Store) -> None:
        self._plan, self._counters, self._store = plan, counters, store
        stopping = plan.stopping
        self._steps = stopping.rungs if stopping and stopping.rule == "halving" else []
        self._factor = stopping.reduction_factor if stopping else 1.0

    def should_stop(self, trial_id: int, reports: Floats) -> bool:
        """Enter a trial at the rungs that its last report passed, and judge it at the highest."""
        if not self._steps or reports[-1, 0] < self._steps[0]:
            return False
        if np.isnan(reports[-1]).any():
            return True
        before = reports[-2, 0] if len(reports) > 1 else -1.0
        entries = self._entries(trial_id, reports, before)
        if not len(entries):
            return False
        table = self._store.table("rungs", entries.shape[1])
        table = table[(table[:, 1] != trial_id) | (table[:, 0] < entries[0, 0])]
        table = self._keep(np.concatenate([table, entries]))
        rung = int(entries[-1, 0])
        if trial_id % _LET_THROUGH ** (rung + 1) == 0:
            return False
        return not self._goes_on(entries[-1, 2:], table[table[:, 0] == rung])

    def redo(self, summary: Summary, history: History) -> None:
        rows = [np.empty((0, 2 + self._plan.objectives.count))]
        if self._steps:
            ids = (np.flatnonzero(~summary.excluded & ~summary.outside) + 1)[-_REREAD:].tolist()
            if (best := self._counters.best) and best.id not in ids:
                ids.insert(0, best.id)
            for record in history.records(ids):
                if record.reports is not None:
                    rows.append(self._entries(record.id, record.reports, -1.0))
        self._keep(np.concatenate(rows))

    def _entries(self, trial_id: int, reports: Floats, after: float) -> Floats:
        """Rows for the rungs above the step `after`. A curve is linear between its reports."""
        finite = reports[~np.isnan(reports).any(axis=1)]
        steps = finite[:, 0]
        curves = (self._plan.objectives.signs * finite[:, 1:]).T / 8  # so that no mean overflows
        rows = [
            [rung, trial_id, *(np.interp(_SMOOTHING * step, steps, c).mean() for c in curves)]
            for rung, step in enumerate(self._steps)
            if len(steps) and after < step * (1 - 1e-9) <= steps[-1]
        ]
        return np.array(rows).reshape(-1, 2 + len(curves))

    def _keep(self, table: Floats) -> Floats:
        best = self._counters.best
        keep = table[:, 1] == (best.id if best else 0)
        for rung in range(len(self._steps)):
            keep[np.flatnonzero(table[:, 0] == rung)[-_REMEMBERED:]] = True
        table = table[keep]
        self._store.keep_table("rungs", table)
        return table

    def _goes_on(self, own: Floats, rung: Floats) -> bool:
        """`rung` includes the trial itself."""
        best, others = self._counters.best, rung[:, 2:]
        if best and best.feasible and (own < others[rung[:, 1] == best.id]).all(axis=1).any():
            return True
        places = max(1, int(len(rung) / self._factor))
        return int((_scores(others, others) < _scores(own[np.newaxis], others)).sum()) < places


def _scores(rows: Floats, others: Floats) -> Floats:
    """How many of the others dominate each row. Ties go by its best rank in any one objective."""
    better, no_worse = others < rows[:, np.newaxis], others <= rows[:, np.newaxis]
    dominators = (no_worse.all(axis=2) & better.any(axis=2)).sum(axis=1)
    scores: Floats = dominators + better.sum(axis=1).min(axis=1) / (len(others) + 1)
    return scores
