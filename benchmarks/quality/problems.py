"""The test problems. Every one is minimised and has a known optimum."""

import contextlib
import tempfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from asktell_algorithms.core.arrays import Floats
from benchmarks.quality.axes import Axis

NOISE = 0.01
_CEC_2022_OPTIMA = (300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700)


@dataclass(frozen=True)
class Case:
    """Names one problem."""

    suite: str
    dimension: int
    function: int
    instance: int

    def __str__(self) -> str:
        return f"{self.suite}-d{self.dimension}-f{self.function}-i{self.instance}"

    def seed(self, purpose: str) -> int:
        """The same for every solver and every suite, and never 0, which `cma` reads as unset."""
        name = f"{purpose} {self.dimension} {self.function} {self.instance}"
        return 1 + zlib.crc32(name.encode()) % 2**30


@dataclass(frozen=True)
class Problem:
    function: Callable[[Floats], float]
    """NaN is a crash."""
    optimum: float
    axes: Sequence[Axis]
    distort: Callable[[float], float] = field(default=float)
    """From the true value to the one that the solver sees."""
    constraints: Callable[[Floats], list[float]] | None = None

    @cached_property
    def low(self) -> Floats:
        return np.array([axis.low for axis in self.axes], dtype=float)

    @cached_property
    def high(self) -> Floats:
        return np.array([axis.high for axis in self.axes], dtype=float)


def box(bounds: Iterable[Sequence[float]], integers: int = 0) -> list[Axis]:
    """The first `integers` parameters are whole numbers."""
    return [
        Axis(float(low), float(high), "int" if index < integers else "float")
        for index, (low, high) in enumerate(bounds)
    ]


def bbob(case: Case) -> Problem:
    import cocoex

    function = cocoex.BareProblem("bbob", case.function, case.dimension, case.instance)
    return Problem(function, function.best_value(), box([(-5, 5)] * case.dimension))


def rounded(case: Case) -> Problem:
    return replace(bbob(case), distort=lambda value: float(f"{value:.5g}"))


def noise_on_error(case: Case) -> Problem:
    """The noise fades toward the optimum, as in the bbob-noisy suite."""
    problem, rng = bbob(case), np.random.default_rng(case.seed("noise"))
    return replace(problem, distort=lambda f: f + (f - problem.optimum) * rng.normal(0, NOISE))


def noise_on_value(case: Case) -> Problem:
    """BBOB's optima lie between -1,000 and 1,000, so noise remains at the optimum."""
    rng = np.random.default_rng(case.seed("noise"))
    return replace(bbob(case), distort=lambda value: value * rng.normal(1, NOISE))


def cut_box(case: Case) -> Problem:
    """Move the nearer bound onto the optimum in 4 of 10 coordinates, and close to it in 4 more."""
    problem, rng = bbob(case), np.random.default_rng(case.seed("box"))
    best = problem.function.best_parameter()  # type: ignore[attr-defined]
    gap = rng.permutation(np.resize([0.0, 0.1, 0.0, 0.1, np.inf], case.dimension))
    low = np.where(best < 0, np.maximum(problem.low, best - gap), problem.low)
    high = np.where(best < 0, problem.high, np.minimum(problem.high, best + gap))
    return replace(problem, axes=box(zip(low, high, strict=True)))


def cec_2014(case: Case) -> Problem:
    return _cec("CEC2014Functions", 100 * case.function, case)


def cec_2022(case: Case) -> Problem:
    return _cec("CEC2022Functions", _CEC_2022_OPTIMA[case.function - 1], case)


def _cec(suite: str, optimum: float, case: Case) -> Problem:
    """These suites have no instances: the instance number only seeds the solver."""
    import minionpy

    function = getattr(minionpy, suite)(case.function, case.dimension)
    axes = box([(-100, 100)] * case.dimension)
    return Problem(lambda x: function([x.tolist()])[0], optimum, axes)


@cache
def _mixint_suite(dimension: int, instance: int) -> Any:
    import cocoex

    return cocoex.Suite("bbob-mixint", f"instances:{instance}", f"dimensions:{dimension}")


def mixint(case: Case) -> Problem:
    function = _mixint_suite(case.dimension, case.instance).get_problem(case.function - 1)
    # COCO gives this suite's optimum away only as a file in the working directory.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        function._best_parameter("print")
        best = np.loadtxt("._bbob_problem_best_parameter.txt")
    bounds = zip(function.lower_bounds, function.upper_bounds, strict=True)
    return Problem(function, function(best), box(bounds, function.number_of_integer_variables))
