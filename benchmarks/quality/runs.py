"""One solver on one problem, run once and then read from the cache."""

import contextlib
import json
import math
import warnings
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

from benchmarks.quality.objective import TARGETS, Done, Objective, Record
from benchmarks.quality.ours import our_solver
from benchmarks.quality.peers import PEERS
from benchmarks.quality.problems import Case
from benchmarks.quality.regret import FLOOR, Scales, scales_of
from benchmarks.quality.solver import Solver
from benchmarks.quality.studies import SUITES, TASKS, Study
from benchmarks.report import CACHE, write_json

_RUNS = CACHE / "quality" / "3"
"""Raise the number when a problem, the scoring or the way our side is driven changes."""


def solver_named(name: str) -> Solver:
    return PEERS.get(name) or our_solver(name.removeprefix("asktell:"))


@dataclass(frozen=True)
class Run:
    solver: str
    case: Case
    budget: int
    stop_when_solved: bool

    @property
    def _path(self) -> Path:
        solver = solver_named(self.solver)
        ending = "" if self.stop_when_solved else "-whole"
        return _RUNS / f"{solver.name}-{solver.version}" / f"{self.case}-{self.budget}{ending}.json"

    @property
    def _enough(self) -> float:
        """The error below which more evaluations cannot change the run's figure."""
        if not self.stop_when_solved:
            return -math.inf
        return FLOOR * scales(self.case).error if self.case.suite in TASKS else TARGETS[-1]

    def cached(self) -> Record | None:
        return Record(**json.loads(self._path.read_text())) if self._path.exists() else None

    def perform(self) -> None:
        if self._path.exists():  # another process may have got there first
            return
        problem, solver = SUITES[self.case.suite](self.case), solver_named(self.solver)
        objective = Objective(problem, self.budget, self._enough)
        quiet = warnings.catch_warnings(action="ignore" if self.solver in PEERS else "default")
        try:
            with quiet, contextlib.suppress(Done):
                solver.solve(objective, self.case.seed("solver"))
        except Exception as error:
            error.add_note(f"while running {self.solver} on {self.case}, budget {self.budget}")
            raise
        write_json(self._path, asdict(objective.finish()))


@cache
def scales(case: Case) -> Scales:
    path = _RUNS / "scales" / f"{case}.json"
    if not path.exists():
        write_json(path, asdict(scales_of(SUITES[case.suite](case))))
    return Scales(**json.loads(path.read_text()))


def runs_of(study: Study, solver: str, budget: int) -> list[Run]:
    """The runs whose scores at `budget` make one cell of a table, in the order of the cases."""
    if not solver_named(solver).reads_budget:
        budget = max(study.budgets_of(solver))
    return [Run(solver, case, budget, study.stop_when_solved) for case in study.cases()]


def records_of(study: Study, solver: str, budget: int) -> list[Record]:
    """A cell's records. There are none unless every one of its runs is in the cache."""
    if budget not in study.budgets_of(solver):
        return []
    records = [run.cached() for run in runs_of(study, solver, budget)]
    return [] if None in records else [record for record in records if record]
