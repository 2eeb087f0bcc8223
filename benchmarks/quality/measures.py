"""What a study says of a solver: a figure for each function, and their mean with its error."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from benchmarks.quality.objective import TARGETS, Record
from benchmarks.quality.problems import Case
from benchmarks.quality.regret import regret
from benchmarks.quality.runs import records_of, scales
from benchmarks.quality.studies import Study

Keep = Callable[[Case], bool]


@dataclass(frozen=True)
class Estimate:
    mean: float
    error: float
    """The standard error over functions. Instances of one function are too alike to count."""

    @classmethod
    def of(cls, figures: list[float]) -> "Estimate":
        spread = statistics.stdev(figures) if len(figures) > 1 else math.nan
        return cls(statistics.fmean(figures), spread / math.sqrt(len(figures)))


def _figure(study: Study, case: Case, record: Record, budget: int) -> float:
    if study.measure == "score":
        return record.score(budget)
    error = record.error_after(budget)
    if study.measure == "regret":
        return math.log(regret(error, scales(case)))
    return math.log(max(error, TARGETS[-1]))


def figures(study: Study, solver: str, budget: int, keep: Keep | None = None) -> dict[int, float]:
    """By function, the mean over instances of the score, or of the logarithm of regret or error.

    It is empty unless every run is in the cache.
    """
    by_function = defaultdict(list)
    for case, record in zip(study.cases(), records_of(study, solver, budget), strict=False):
        if keep is None or keep(case):
            by_function[case.function].append(_figure(study, case, record, budget))
    return {function: statistics.fmean(own) for function, own in by_function.items()}


def shown(study: Study, figure: float) -> float:
    return figure if study.measure == "score" else math.exp(figure)


def overall(study: Study, solver: str, budget: int, keep: Keep | None = None) -> float | None:
    """The mean score, or the geometric mean of the regret or the error."""
    own = figures(study, solver, budget, keep)
    return shown(study, statistics.fmean(own.values())) if own else None


def difference(
    study: Study, ours: str, peer: str, budget: int, keep: Keep | None = None
) -> Estimate | None:
    """Our figure less the peer's, function by function."""
    mine, theirs = (figures(study, name, budget, keep) for name in (ours, peer))
    return Estimate.of([mine[f] - theirs[f] for f in theirs]) if mine and theirs else None


def closest_peer(study: Study, budget: int, keep: Keep | None = None) -> str | None:
    """The best of the peers that have a figure."""
    sign = -1 if study.measure == "score" else 1
    found = {peer: overall(study, peer, budget, keep) for peer in study.peers}
    ranked = sorted((sign * figure, peer) for peer, figure in found.items() if figure is not None)
    return ranked[0][1] if ranked else None


def mean_rank(study: Study, ours: str, peer: str, budget: int) -> Estimate | None:
    """Our rank of the two by error, where errors within 1% of each other share 1.5."""
    mine, theirs = (figures(study, name, budget) for name in (ours, peer))
    if not (mine and theirs):
        return None
    gaps = [mine[function] - theirs[function] for function in theirs]
    return Estimate.of([1.5 if abs(gap) < 0.01 else 1 + (gap > 0) for gap in gaps])
