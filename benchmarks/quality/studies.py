"""Which solvers meet which problems, with which budgets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

from benchmarks.quality import designs, problems
from benchmarks.quality.practical import task, tuning
from benchmarks.quality.problems import Case, Problem

TASKS = {"tuning": tuning.TASKS}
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
class Subset:
    """The problems of a peer that is too slow for all: the first instance of some functions."""

    step: int
    mark: str
    description: str


FIRST_INSTANCE = Subset(1, "†", "instance 1 only")
EVERY_THIRD = Subset(3, "‡", "instance 1 of every third function (f1, f4 … f22)")


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    suite: str
    budgets: tuple[int, ...]
    peers: tuple[str, ...] = ()
    limits: Mapping[str, int] = field(default_factory=dict)
    """The largest budget that a slow peer is given."""
    subsets: Mapping[str, Subset] = field(default_factory=dict)
    variants: tuple[str, ...] = ("",)
    """How our algorithm is run: endings of its name, as `our_solver` reads them."""
    dimension: int = 10
    functions: Sequence[int] = range(1, 25)
    instances: Sequence[int] = (1, 2, 3)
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

    def given_to(self, solver: str) -> "Study":
        """The part of the study that a solver runs, and on which we are compared with it."""
        if (subset := self.subsets.get(solver)) is None:
            return self
        functions, instances = self.functions[:: subset.step], self.instances[:1]
        return replace(self, functions=functions, instances=instances, subsets={})


_FAST = ("slsqp", "slsqp-ipop", "ipop")
_STRONG = (*_FAST, "lq-cma")
_CLASSIC = (*_STRONG, "arrde", "jso", "l-shade", "scipy-de", "random")
_ALL = (*_CLASSIC, "ngopt", "tpe")
_SPARING_LQ = {"lq-cma": FIRST_INSTANCE}

_PRACTICAL = Study(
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
    instances=(1,),
    measure="rank",
)

_IMPORT = Study(
    "import",
    "After an import",
    "bbob",
    (100,),
    variants=("+import",),
    dimension=3,
    instances=(1,),
    stop_when_solved=False,
)

_STUDIES = (
    _PRACTICAL,
    _IMPORT,
    replace(_IMPORT, name="campaign", budgets=(24,), variants=("+campaign",)),
    _LONG,
    replace(_LONG, name="tuning-cec2014", functions=[f for f in range(1, 31) if f % 3 != 2]),
    Study(
        "10d",
        "10-D",
        "bbob",
        (200, 1000, 10_000),
        _ALL,
        limits={"lq-cma": 1000, "ngopt": 1000, "tpe": 200},
        subsets={"ngopt": FIRST_INSTANCE, "tpe": FIRST_INSTANCE},
    ),
    Study("10d-lq", "10-D", "bbob", (10_000,), ("lq-cma",), instances=(1,)),
    Study(
        "2d",
        "2-D",
        "bbob",
        (200,),
        _ALL,
        subsets={"ngopt": FIRST_INSTANCE, "tpe": FIRST_INSTANCE},
        dimension=2,
    ),
    Study("5d", "5-D", "bbob", (500,), _CLASSIC, dimension=5),
    Study(
        "small",
        "5-D",
        "bbob",
        (50,),
        _ALL,
        subsets={"ngopt": FIRST_INSTANCE, "tpe": FIRST_INSTANCE},
        dimension=5,
    ),
    Study(
        "20d",
        "20-D",
        "bbob",
        (2000,),
        _CLASSIC,
        subsets={"lq-cma": EVERY_THIRD},
        dimension=20,
        instances=(1,),
    ),
    Study("rounded", "Rounded", "rounded", (1000,), _STRONG, subsets=_SPARING_LQ),
    Study("noise", "Fading noise", "noise-on-error", (1000,), _STRONG, subsets=_SPARING_LQ),
    Study(
        "noise-floor",
        "Lasting noise",
        "noise-on-value",
        (1000,),
        _FAST,
        variants=("", "+noisy"),
        instances=(1, 2),
        stop_when_solved=False,
    ),
    Study(
        "mixint",
        "Mixed integers",
        "mixint",
        (1000,),
        ("tpe", "optuna-cma", "optuna-cma-margin"),
        instances=(1,),
    ),
    Study(
        "cut-box",
        "Optimum on bounds",
        "cut-box",
        (1000,),
        _STRONG,
        subsets=_SPARING_LQ,
        instances=(1, 2),
    ),
    Study(
        "cec2022",
        "CEC 2022",
        "cec2022",
        (1000,),
        _STRONG,
        subsets=_SPARING_LQ,
        functions=range(1, 13),
        instances=(1, 2),
    ),
    Study(
        "designs",
        "Designs",
        "designs",
        (5000,),
        dimension=0,
        functions=(1, 2, 3),
        instances=range(1, 6),
    ),
    Study(
        "cost",
        "Cost",
        "bbob",
        (10_000,),
        functions=(8, 15, 21),
        instances=(1,),
        stop_when_solved=False,
    ),
    Study("workers", "Workers", "bbob", (1000,), variants=("", "+workers"), instances=(1,)),
)
STUDIES = {study.name: study for study in _STUDIES}
