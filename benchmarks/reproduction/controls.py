"""The 24 parameter control methods of Tanabe & Fukunaga (2020), on BBOB."""

from statistics import fmean

import numpy as np
from scipy.stats import wilcoxon

from asktell_algorithms.de.control import CONTROLS
from benchmarks.report import table
from benchmarks.reproduction.comparison import NOT_RUN, Section, counted, verdict
from benchmarks.reproduction.findings import UNEXPLAINED
from benchmarks.reproduction.problems import Task
from benchmarks.reproduction.runs import SEEDS, Choice, Record, RunCache

_PRESETS_OWN = {"sade-2009", "shade-2013", "cobide-2014", "l-shade", "jso"}
_METHODS = [name for name in CONTROLS if name not in _PRESETS_OWN]
_PAPERS_BEST = ("competitive", "shade", "cobide")
_TASKS = [Task("bbob", function, 100_000) for function in range(1, 25)]
_TARGETS = np.logspace(2, -8, 51)
_FEWEST_FOR_A_TEST = 4
"""With fewer runs on each side the rank-sum test cannot reach 5 %."""

Instance = dict[str, list[Record]]
"""For each method, one run on each function."""


def _choice(method: str) -> Choice:
    restart = method not in ("sinde", "detvsf")
    options = {"mutation": "current-to-pbest/1", "control": method, "restart": restart}
    return {"name": "de", "options": options}


def _instances(cached: RunCache) -> list[Instance]:
    """Those whose runs are all done."""
    instances = [
        {
            method: [cached.record(_choice(method), task, seed) for task in _TASKS]
            for method in _METHODS
        }
        for seed in SEEDS
    ]
    return [runs for runs in instances if all(map(all, runs.values()))]


def _share(errors: list[float]) -> float:
    return float(np.less_equal.outer(errors, _TARGETS).mean())


def _behind(records: list[Record], leaders: list[Record]) -> str:
    """The signed-rank test, pairing the scores of runs on the same problem."""
    gaps = [_share([a.error]) - _share([b.error]) for a, b in zip(leaders, records, strict=True)]
    if not any(gaps):
        return ""
    return "yes" if wilcoxon(np.round(gaps, 9)).pvalue < 0.05 else "no"


def _beaten_by(method: str, instances: list[Instance]) -> float:
    """The average performance score (S.15). Runs that solve the function are ranked by effort."""

    def ranks(name: str, function: int) -> list[float]:
        records = [instance[name][function] for instance in instances]
        return [record.evaluations + record.error for record in records]

    return fmean(
        sum(verdict(ranks(method, function), ranks(other, function)) == "+" for other in _METHODS)
        for function in range(len(_TASKS))
    )


def bbob(cached: RunCache) -> Section:
    heading = "## Parameter control methods on BBOB"
    if not (instances := _instances(cached)):
        return Section(f"{heading}\n\nThis part is {NOT_RUN}.")
    runs = {name: [record for each in instances for record in each[name]] for name in _METHODS}
    final = {name: _share([record.error for record in runs[name]]) for name in _METHODS}
    order = sorted(_METHODS, key=final.__getitem__, reverse=True)
    tested = len(instances) >= _FEWEST_FOR_A_TEST
    rows = [
        (
            place,
            f"**`{name}`**" if name in _PAPERS_BEST else f"`{name}`",
            f"{final[name]:.3f}",
            f"{_share([record.early_error for record in runs[name]]):.3f}",
            _behind(runs[name], runs[order[0]]),
            *([f"{_beaten_by(name, instances):.1f}"] if tested else []),
        )
        for place, name in enumerate(order, 1)
    ]
    header = ["place", "`control`", "score", "score at 10,000", "behind the first"]
    rank_sum = (
        '"Beaten by" counts the methods that the rank-sum test finds better on a function, and '
        "averages over the functions."
        if tested
        else f"A rank-sum test on each function needs {_FEWEST_FOR_A_TEST} runs, so there is none."
    )
    text = f"""{heading}

The protocol of Tanabe & Fukunaga (2020) for current-to-pbest/1/bin: 24 functions, 10 parameters,
50 members, 100,000 evaluations, and restarts for all but `sinde` and `detvsf`. Their supplement
gives plots, not figures, and finds the three methods in bold in front. The study has 15 runs on
each function; this table has {len(instances)}, which makes {len(runs["fixed"])} runs a cell.

A score is the share of the 51 targets from 1e2 to 1e-8 that were reached. "Behind the first" is
the signed-rank test at 5 %, over pairs of runs on the same problem.
{rank_sum}

{table(header + ["beaten by"] * tested, rows)}"""
    close = f"{UNEXPLAINED} These runs do not tell it from the first, though."
    misses = [
        (
            f"BBOB, `{name}`: in place {order.index(name) + 1}",
            close if _behind(runs[name], runs[order[0]]) == "no" else UNEXPLAINED,
        )
        for name in _PAPERS_BEST
        if name not in order[:3]
    ]
    leading = counted([name in order[:3] for name in _PAPERS_BEST])
    summary = f"Of the control methods that lead their study, {leading} are in our first three."
    return Section(text, [summary], misses)
