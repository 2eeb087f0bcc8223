"""Asynchronous successive halving (Li et al., 2020), in the form that stops and never resumes.

A trial that passes a rung is compared with the latest trials that passed it before, so no worker
waits for another. Two additions protect trials that start slowly and end well: the places at a
rung are counted from where the best complete trial stood, and no trial is stopped while it falls
fast enough to overtake that one.
"""

import math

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
_LOOK_BACK = 3
"""A curve's pace is measured from its last step divided by this."""
_OPTIMISM = 3.0
"""A curve may keep up this multiple of its pace, as a slow one has yet to reach its steepest."""


class Rungs:
    """A row of the table is a rung's number, a trial's id, and its values there as minimised."""

    def __init__(self, plan: Plan, counters: Counters, store: Store) -> None:
        self._plan, self._counters, self._store = plan, counters, store
        stopping = plan.stopping
        self._steps = stopping.rungs if stopping and stopping.rule == "halving" else []
        self._factor = stopping.reduction_factor if stopping else 1.0
        self._last_step = stopping.max_steps if stopping else 1.0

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
        rung = table[table[:, 0] == entries[-1, 0]]
        return not (self._has_place(entries[-1, 2:], rung) or self._may_overtake(reports))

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
        steps, curves = self._curves(reports)
        rows = [
            [rung, trial_id, *(np.interp(_SMOOTHING * step, steps, c).mean() for c in curves)]
            for rung, step in enumerate(self._steps)
            if len(steps) and after < step * (1 - 1e-9) <= steps[-1]
        ]
        return np.array(rows).reshape(-1, 2 + len(curves))

    def _curves(self, reports: Floats) -> tuple[Floats, Floats]:
        """The steps with finite values, and a row of those values for each objective."""
        finite = reports[~np.isnan(reports).any(axis=1)]
        return finite[:, 0], self._minimised(finite[:, 1:]).T

    def _minimised(self, values: Floats) -> Floats:
        return self._plan.objectives.signs * values / 8  # so that no mean overflows

    def _keep(self, table: Floats) -> Floats:
        best = self._counters.best
        keep = table[:, 1] == (best.id if best else 0)
        for rung in range(len(self._steps)):
            keep[np.flatnonzero(table[:, 0] == rung)[-_REMEMBERED:]] = True
        table = table[keep]
        self._store.keep_table("rungs", table)
        return table

    def _has_place(self, own: Floats, rung: Floats) -> bool:
        """`rung` includes the trial itself."""
        best, others = self._counters.best, rung[:, 2:]
        scores, places = _scores(others, others), max(1, int(len(rung) / self._factor))
        if best and best.feasible:
            places += int((scores[:, np.newaxis] < scores[rung[:, 1] == best.id]).sum())
        return int((scores < _scores(own[np.newaxis], others)).sum()) < places

    def _may_overtake(self, reports: Floats) -> bool:
        """Whether the curve, carried on to the last step, ends ahead of the best complete trial."""
        best, (steps, curves) = self._counters.best, self._curves(reports)
        now = steps[-1]
        then = max(now / _LOOK_BACK, steps[0])
        if not (best and best.feasible and then < now * (1 - 1e-9)):
            return False
        spans = _OPTIMISM * math.log(self._last_step / now) / math.log(now / then)
        ends = [_carried_on(float(np.interp(then, steps, c)), float(c[-1]), spans) for c in curves]
        return bool((ends < self._minimised(np.array(best.values))).all())


def _carried_on(earlier: float, latest: float, spans: float) -> float:
    """The value after so many more such changes. A positive one, like a loss, falls by factors."""
    if latest >= earlier:
        return latest
    if latest > 0:
        return latest * math.pow(latest / earlier, max(spans, 0))
    return latest + (latest - earlier) * spans


def _scores(rows: Floats, others: Floats) -> Floats:
    """How many of the others dominate each row. Ties go by its best rank in any one objective."""
    better, no_worse = others < rows[:, np.newaxis], others <= rows[:, np.newaxis]
    dominators = (no_worse.all(axis=2) & better.any(axis=2)).sum(axis=1)
    scores: Floats = dominators + better.sum(axis=1).min(axis=1) / (len(others) + 1)
    return scores
