"""Which solvers meet which problems, with which budgets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

from benchmarks.quality import designs, problems
from benchmarks.quality.practical import reporting, task, tuning
from benchmarks.quality.problems import Case, Problem

TASKS = {"tuning": tuning.TASKS, "reporting": reporting.TASKS}
SUITES: dict[str, Callable[[Case], Problem]] = {
    "bbob": problems.bbob,
    "rounded": problems.rounded,
    "noise-on-error": problems.noise_on_error,
    "noise-on-value": problems.noise_on_value,
    "mixint": problems.mixint,
    "cut-box": problems.cut_box,
    "cec2014": problems.cec_2014,
    "cec2022": problems.cec_2022,
    "designs": designs.design,
    **{half: partial(task.instance, tasks) for half, tasks in TASKS.items()},
}


@dataclass(frozen=True)
class Study:
    """Every solver of a study runs all of its problems, so that their figures compare."""

    name: str
    title: str
    suite: str
    budgets: tuple[int, ...]
    peers: tuple[str, ...] = ()
    limits: Mapping[str, int] = field(default_factory=dict)
    """The largest budget that a slow peer is given."""
    variants: tuple[str, ...] = ("",)
    """How our algorithm is run: endings of its name, as `our_solver` reads them."""
    dimension: int = 10
    functions: Sequence[int] = range(1, 25)
    instances: Sequence[int] = (1,)
    stop_when_solved: bool = True
    measure: Literal["score", "regret", "rank"] = "score"

    def cases(self) -> list[Case]:
        return [
            Case(self.suite, self.dimension, function, instance)
            for function in self.functions
            for instance in self.instances
        ]

    def budgets_of(self, solver: str) -> list[int]:
        return [budget for budget in self.budgets if budget <= self.limits.get(solver, budget)]


_FAST = ("slsqp", "ipop")
_STRONG = (*_FAST, "lq-cma")

_TUNING = Study(
    "tuning",
    "Tuning half",
    "tuning",
    (30, 100, 300),
    ("bads", "cobyqa", "gp", "tpe"),
    limits={"gp": 100},
    dimension=0,
    functions=range(1, 13),
    instances=(1, 2),
    measure="regret",
)
_LONG = Study(
    "cec2014",
    "CEC 2014",
    "cec2014",
    (30_000, 100_000),
    ("l-srtde+batches",),
    variants=("+batches",),
    functions=range(2, 31, 3),
    measure="rank",
)
_IMPORT = Study(
    "import",
    "After an import",
    "bbob",
    (100,),
    variants=("+import",),
    dimension=3,
    stop_when_solved=False,
)

REPORTED = (
    replace(_TUNING, name="reporting", title="Reporting half", suite="reporting"),
    Study(
        "10d",
        "10-D",
        "bbob",
        (200, 1000, 10_000),
        (*_STRONG, "arrde", "random"),
        instances=(1, 2, 3),
    ),
    Study("10d-slow", "10-D", "bbob", (200,), (*_STRONG, "bads", "cobyqa", "ngopt", "tpe")),
    Study("2d", "2-D", "bbob", (200,), _STRONG, dimension=2),
    Study("5d", "5-D", "bbob", (50, 500), _STRONG, dimension=5),
    Study("20d", "20-D", "bbob", (2000,), _FAST, dimension=20),
    Study("rounded", "Rounded", "rounded", (1000,), _STRONG),
    Study("noise", "Fading noise", "noise-on-error", (1000,), _STRONG),
    Study(
        "noise-floor",
        "Lasting noise",
        "noise-on-value",
        (1000,),
        _FAST,
        variants=("", "+noisy"),
        stop_when_solved=False,
    ),
    Study("mixint", "Mixed integers", "mixint", (1000,), ("optuna-cma",)),
    Study("cut-box", "Optimum on bounds", "cut-box", (1000,), _FAST),
    Study("cec2022", "CEC 2022", "cec2022", (1000,), _FAST, functions=range(1, 13)),
    Study("workers", "Workers", "bbob", (1000,), variants=("", "+workers")),
    _IMPORT,
    replace(_IMPORT, name="campaign", budgets=(24,), variants=("+campaign",)),
    _LONG,
    Study("cost", "Cost", "bbob", (300, 10_000), functions=(8, 15, 21), stop_when_solved=False),
)
"""The studies of docs/benchmarks.md."""

_OTHERS = (
    _TUNING,
    replace(_LONG, name="tuning-cec2014", functions=[f for f in range(1, 31) if f % 3 != 2]),
    Study("designs", "Designs", "designs", (5000,), dimension=0, functions=(1, 2, 3)),
)
STUDIES = {study.name: study for study in (*REPORTED, *_OTHERS)}
