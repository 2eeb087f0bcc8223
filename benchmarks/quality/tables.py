"""The tables of docs/benchmarks.md, from cached runs. A cell whose runs are missing is empty."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from benchmarks.quality.measures import (
    Keep,
    closest_peer,
    difference,
    figures,
    mean_rank,
    overall,
)
from benchmarks.quality.ours import DEFAULT
from benchmarks.quality.peers import PEERS
from benchmarks.quality.runs import records_of, solver_named
from benchmarks.quality.studies import REPORTED, TASKS, Study
from benchmarks.report import table

_GOOD_AT_THE_CENTRE = (23, 29)


@dataclass(frozen=True)
class Column:
    title: str
    study: Study
    budget: int
    keep: Keep | None = None

    def figure(self, solver: str) -> float | None:
        if solver not in (DEFAULT, *self.study.peers):
            return None
        return overall(self.study, solver, self.budget, self.keep)


def _cells(found: Sequence[float | None], *, highest: bool, form: str = ".3f") -> list[str | None]:
    """The best is bold, and so is any that looks the same."""
    best = (max if highest else min)((f for f in found if f is not None), default=math.nan)
    texts = (None if figure is None else f"{figure:{form}}" for figure in found)
    return [f"**{text}**" if text == f"{best:{form}}" else text for text in texts]


def comparison(columns: Sequence[Column]) -> str:
    """A row for each solver, and a last row that sets `auto` against each column's best peer."""
    solvers = [DEFAULT, *(p for p in PEERS if any(p in column.study.peers for column in columns))]
    scored = columns[0].study.measure == "score"
    cells = [
        [*_cells(list(map(column.figure, solvers)), highest=scored), _margin(column)]
        for column in columns
    ]
    labels = [solver_named(name).label for name in solvers]
    labels.append("*Lead over the best peer*" if scored else "*Ratio to the best peer*")
    return table(["", *(column.title for column in columns)], zip(labels, *cells, strict=True))


def _margin(column: Column) -> str | None:
    peer = closest_peer(column.study, column.budget, column.keep)
    if not (gap := peer and difference(column.study, DEFAULT, peer, column.budget, column.keep)):
        return None
    if column.study.measure == "score":
        return f"{gap.mean:+.3f} ± {gap.error:.3f}".replace("-", "−")
    low, ratio, high = (math.exp(gap.mean + side * gap.error) for side in (-1, 0, 1))
    return f"{ratio:.2f} ({low:.2f} to {high:.2f})"


def by_task(study: Study) -> str:
    """For each budget, our regret and then that of whichever peer did best on the task."""

    def pair(function: int, budget: int) -> str | None:
        ours, *peers = (figures(study, s, budget).get(function) for s in (DEFAULT, *study.peers))
        theirs = [figure for figure in peers if figure is not None]
        if ours is None or not theirs:
            return None
        both = [math.exp(ours), math.exp(min(theirs))]
        return " / ".join(map(str, _cells(both, highest=False)))

    rows = (
        [task.name, task.kind, len(task.axes), *(pair(number, b) for b in study.budgets)]
        for number, task in enumerate(TASKS[study.suite], 1)
    )
    return table(["Problem", "Kind", "Parameters", *study.budgets], rows)


def long_runs(study: Study) -> str:
    [variant], [peer] = study.variants, study.peers
    ours = DEFAULT + variant

    def row(title: str, part: Study, budget: int) -> list[str | None]:
        if not (rank := mean_rank(part, ours, peer, budget)):
            return [title, f"{budget:,}", *[None] * 4]
        ranks = _cells([rank.mean, 3 - rank.mean], highest=False, form=".2f")
        errors = [overall(part, name, budget) for name in (ours, peer)]
        ranks[0] = f"{ranks[0]} ± {rank.error:.2f}"
        return [title, f"{budget:,}", *ranks, *_cells(errors, highest=False, form=".3g")]

    others = [function for function in study.functions if function not in _GOOD_AT_THE_CENTRE]
    parts = {"All": study, "Without f23 and f29": replace(study, functions=others)}
    names = [f"`{name.removesuffix(variant)}`" for name in (ours, peer)]
    header = [f"{measure} of {name}" for measure in ("Rank", "Error") for name in names]
    rows = (row(title, part, budget) for title, part in parts.items() for budget in study.budgets)
    return table(["Functions", "Evaluations", *header], rows)


def peers() -> str:
    def row(name: str, study: Study) -> list[str | None]:
        peer, records = PEERS[name], records_of(study, name, study.budgets_of(name)[-1])
        costs = [1000 * record.seconds / record.evaluations for record in records]
        packages = ", ".join(f"`{package}` {number}" for package, number in peer.releases.items())
        cost = f"{statistics.median(costs):.2f}" if costs else None
        return [peer.label, packages, peer.settings, cost]

    first = {name: study for study in reversed(REPORTED) for name in study.peers}
    rows = (row(name, first[name]) for name in PEERS if name in first)
    return table(("Peer", "Package", "Set-up", "CPU ms an evaluation"), rows)
