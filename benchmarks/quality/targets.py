"""What the default algorithm is meant to achieve, and whether the cached runs show it."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from benchmarks.quality.designs import DESIGNS
from benchmarks.quality.objective import CLOCK_EVERY, Record, share_reached
from benchmarks.quality.ours import DEFAULT, WORKERS
from benchmarks.quality.runs import records_of, score_of, solver_named
from benchmarks.quality.studies import STUDIES
from benchmarks.report import met_or_missed

Finding = tuple[str, bool]
"""What was measured, and whether that meets the target."""


class _NotRunError(Exception):
    pass


@dataclass(frozen=True)
class Target:
    text: str
    check: Callable[[], Finding]

    def row(self) -> tuple[str, str, str]:
        try:
            measured, met = self.check()
        except _NotRunError:
            return self.text, "", "not run"
        return self.text, measured, met_or_missed(met)


def _records(name: str, solver: str, budget: int = 0, beside: str = "") -> list[Record]:
    """By default at the study's largest budget. `beside` keeps to the problems of that peer."""
    study = STUDIES[name]
    if not (records := records_of(study.given_to(beside), solver, budget or study.budgets[-1])):
        raise _NotRunError
    return records


def _leads(name: str, budget: int, peer: str) -> list[float]:
    ours, theirs = (_records(name, solver, budget, beside=peer) for solver in (DEFAULT, peer))
    return [a.score(budget) - b.score(budget) for a, b in zip(ours, theirs, strict=True)]


def _ahead(name: str, budget: int = 0, *, of: Sequence[str] = (), or_level: bool = True) -> Finding:
    """Our lead over the peer that comes closest, each peer taken on the problems that it ran."""
    study = STUDIES[name]
    budget = budget or study.budgets[-1]
    peers = [peer for peer in of or study.peers if budget in study.budgets_of(peer)]
    leads = {peer: _leads(name, budget, peer) for peer in peers}
    peer = min(leads, key=lambda peer: statistics.mean(leads[peer]))
    lead = statistics.mean(leads[peer])
    error = statistics.stdev(leads[peer]) / math.sqrt(len(leads[peer]))
    mark = study.subsets[peer].mark if peer in study.subsets else ""
    measured = f"{lead:+.3f} ± {error:.3f} against {solver_named(peer).label}{mark}"
    return measured.replace("-0.", "−0."), lead >= 0 if or_level else lead > 0


def _scores(budget: int, aim: float) -> Finding:
    if (score := score_of(STUDIES["10d"], DEFAULT, budget)) is None:
        raise _NotRunError
    return f"{score:.3f}", score >= aim


def _design(number: int) -> Finding:
    pairs = zip(_records("designs", DEFAULT), STUDIES["designs"].cases(), strict=True)
    errors = [record.error for record, case in pairs if case.function == number]
    worst = max(errors) / DESIGNS[number - 1].optimum
    above = f"{max(worst, 0):.3%} above" if math.isfinite(worst) else "no feasible point"
    return f"worst of {len(errors)} seeds: {above}", worst <= 0.01


def _idle() -> Finding:
    shares = [record.extras["idle"] for record in _records("workers", f"{DEFAULT}+workers")]
    mean = statistics.mean(shares)
    return f"{mean:.1%} (worst run {max(shares):.1%})", mean < 0.05


def _kept_score() -> Finding:
    many, one = (
        statistics.mean(share_reached(record.error) for record in _records("workers", solver))
        for solver in (f"{DEFAULT}+workers", DEFAULT)
    )
    return f"{many:.3f} against {one:.3f}", many >= 0.8 * one


def _cost() -> Finding:
    costs = {}
    for budget in STUDIES["10d"].budgets:
        records = _records("10d", DEFAULT, budget)
        costs[budget] = 1000 * sum(r.seconds for r in records) / sum(r.evaluations for r in records)
    measured = ", ".join(f"{cost:.2f} ms over {budget:,}" for budget, cost in costs.items())
    return measured, max(costs.values()) < 5


def _growth() -> Finding:
    records = _records("cost", DEFAULT)
    half = len(records[0].clock) // 2
    first, both = (statistics.mean(r.clock[n - 1] for r in records) for n in (half, 2 * half))
    early, late = (1000 * seconds / (half * CLOCK_EVERY) for seconds in (first, both - first))
    return f"{early:.2f} ms, then {late:.2f} ms", late <= 1.2 * early


def _answer_score(solver: str, answer: str) -> float:
    return statistics.mean(share_reached(r.extras[answer]) for r in _records("noise-floor", solver))


def _recommendation() -> Finding:
    answers = [record.extras for record in _records("noise-floor", f"{DEFAULT}+noisy")]
    better = sum(answer["recommendation"] < answer["best_seen"] for answer in answers)
    worse = sum(answer["recommendation"] > answer["best_seen"] for answer in answers)
    recommended = _answer_score(f"{DEFAULT}+noisy", "recommendation")
    seen = _answer_score(f"{DEFAULT}+noisy", "best_seen")
    measured = (
        f"better in {better} of {len(answers)} runs, worse in {worse}; it scores {recommended:.3f} "
        f"against {seen:.3f} (best seen without `noisy`: {_answer_score(DEFAULT, 'best_seen'):.3f})"
    )
    return measured, better > worse and recommended > seen


TARGETS = (
    *(
        Target(
            f"10-D, {budget:,} evaluations: above every peer",
            partial(_ahead, "10d", budget, or_level=False),
        )
        for budget in STUDIES["10d"].budgets
    ),
    Target(
        "10-D, 10,000 evaluations, instance 1: above lq-CMA-ES",
        partial(_ahead, "10d-lq", or_level=False),
    ),
    *(
        Target(f"10-D, {budget:,} evaluations: a score of {aim}", partial(_scores, budget, aim))
        for budget, aim in ((200, 0.25), (1000, 0.48), (10_000, 0.68))
    ),
    Target("5-D, 50 evaluations: no worse than any peer", partial(_ahead, "small")),
    *(
        Target(f"{STUDIES[name].title}: no worse than any peer", partial(_ahead, name))
        for name in ("2d", "5d", "20d", "cut-box", "cec2022")
    ),
    *(
        Target(
            f"{STUDIES[name].title}: no worse than IPOP-CMA-ES", partial(_ahead, name, of=["ipop"])
        )
        for name in ("rounded", "noise", "noise-floor")
    ),
    Target(
        "Lasting noise, `noisy: true`: the recommendation is truly better than the best seen",
        _recommendation,
    ),
    Target("Mixed integers: above Optuna's samplers", partial(_ahead, "mixint", or_level=False)),
    *(
        Target(f"{design.name}: within 1% of the optimum", partial(_design, number))
        for number, design in enumerate(DESIGNS, 1)
    ),
    Target(f"{WORKERS} workers: under 5% idle", _idle),
    Target(f"{WORKERS} workers: at least 0.8 of one worker's score", _kept_score),
    Target("Ask and tell: under 5 ms an evaluation", _cost),
    Target("Ask and tell: a run's second half costs at most 1.2 times its first", _growth),
)
