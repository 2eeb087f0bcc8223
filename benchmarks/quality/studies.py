"""Which solvers meet which problems, with which budgets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from benchmarks.quality import designs, problems
from benchmarks.quality.problems import Case, Problem

SUITES: dict[str, Callable[[Case], Problem]] = {
    "bbob": problems.bbob,
    "rounded": problems.rounded,
    "noise-on-error": problems.noise_on_error,
    "noise-on-value": problems.noise_on_value,
    "mixint": problems.mixint,
    "cut-box": problems.cut_box,
    "cec2022": problems.cec_2022,
    "designs": designs.design,
}


@dataclass(frozen=True)
class Study:
    name: str
    suite: str
    budgets: tuple[int, ...]
    peers: tuple[str, ...] = ()
    limits: Mapping[str, int] = field(default_factory=dict)
    """The largest budget that a slow peer is given."""
    variants: tuple[str, ...] = ("",)
    """How our algorithm is run: endings of its name, as `our_solver` reads them."""
    dimension: int = 10
    functions: Sequence[int] = range(1, 25)
    instances: Sequence[int] = (1, 2, 3)
    stop_when_solved: bool = True

    def cases(self) -> list[Case]:
        return [
            Case(self.suite, self.dimension, function, instance)
            for function in self.functions
            for instance in self.instances
        ]

    def budgets_of(self, solver: str) -> list[int]:
        return [budget for budget in self.budgets if budget <= self.limits.get(solver, budget)]


_FAST = ("slsqp", "ipop", "slsqp-ipop")
_STRONG = (*_FAST, "lq-cma")
_EVOLUTION = ("arrde", "jso", "l-shade", "scipy-de", "random")

_STUDIES = (
    Study(
        "10d",
        "bbob",
        (200, 1000, 10_000),
        (*_STRONG, *_EVOLUTION, "tpe", "ngopt"),
        limits={"lq-cma": 1000, "ngopt": 1000, "tpe": 200},
    ),
    Study("2d", "bbob", (200,), (*_STRONG, *_EVOLUTION, "tpe", "ngopt"), dimension=2),
    Study("5d", "bbob", (500,), (*_STRONG, *_EVOLUTION), dimension=5),
    Study("20d", "bbob", (2000,), (*_STRONG, *_EVOLUTION), dimension=20, instances=(1,)),
    Study("rounded", "rounded", (1000,), _FAST),
    Study("noise", "noise-on-error", (1000,), _FAST),
    Study(
        "noise-floor",
        "noise-on-value",
        (1000,),
        _FAST,
        variants=("", "+noisy"),
        stop_when_solved=False,
    ),
    Study("mixint", "mixint", (1000,), ("optuna-cma", "optuna-cma-margin", "tpe"), instances=(1,)),
    Study("designs", "designs", (5000,), dimension=0, functions=(1, 2, 3), instances=range(1, 6)),
    Study("workers", "bbob", (10_000,), variants=("", "+workers")),
    Study(
        "cost",
        "bbob",
        (10_000,),
        ("ipop",),
        functions=(8, 15, 21),
        instances=(1,),
        stop_when_solved=False,
    ),
    Study("cut-box", "cut-box", (1000,), _STRONG, instances=(1, 2)),
    Study("cec2022", "cec2022", (1000,), _STRONG, functions=range(1, 13), instances=(1, 2)),
)
STUDIES = {study.name: study for study in _STUDIES}
