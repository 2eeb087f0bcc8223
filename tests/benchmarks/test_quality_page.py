"""The verdicts and tables of the search-quality page, from made-up runs."""

import math

import pytest

from benchmarks.quality import ours, page, runs
from benchmarks.quality.objective import Record
from benchmarks.quality.peers import PEERS
from benchmarks.quality.solver import Solver
from benchmarks.quality.targets import TARGETS


def record(reached, **fields):
    extras = {"idle": 0.01, "best_seen": 1.0, "recommendation": 0.1}
    usual = {"error": 1e-6, "evaluations": 200, "seconds": 0.2, "clock": [0.1, 0.2]}
    return Record(**{"hits": [1] * reached, "extras": extras, **usual, **fields})


def winning(run):
    return record(10 if run.solver in PEERS else 40)


@pytest.fixture
def cache(monkeypatch):
    """Takes a function that gives the records which differ from a clear win."""

    def fill(exceptions):
        monkeypatch.setattr(runs.Run, "cached", lambda run: exceptions(run) or winning(run))

    return fill


@pytest.fixture(autouse=True)
def made_up_versions(monkeypatch):
    monkeypatch.setattr(Solver, "releases", {})
    monkeypatch.setattr(ours, "fingerprint", lambda *patterns: "made up")
    yield
    ours.our_solver.cache_clear()


def missed():
    return {text: said for text, said, result in (t.row() for t in TARGETS) if result != "met"}


def test_a_clear_win_meets_every_target(cache):
    cache(lambda run: None)
    assert missed() == {}


def test_a_draw_is_no_worse_but_not_above(cache):
    cache(lambda run: run.solver == "jso" and record(40))
    assert list(missed()) == [
        f"10-D, {budget} evaluations: above every peer" for budget in ("200", "1,000", "10,000")
    ]


def test_a_slow_peer_is_compared_on_its_own_problems(cache):
    cache(lambda run: run.solver == "auto" and run.case.instance == 1 and record(9))
    assert missed()["10-D, 200 evaluations: above every peer"].startswith("−0.020 ± 0.000")
    assert "| Optuna TPE | 0.196† (0.176) |  |  |" in page.text()


@pytest.mark.parametrize(
    ("solver", "suite", "fields", "target"),
    [
        ("auto", "designs", {"error": 0.001}, "Tension spring"),
        ("auto+workers", "bbob", {"extras": {"idle": 0.06}}, "under 5% idle"),
        ("auto+workers", "bbob", {"error": 1e-3}, "0.8 of one worker"),
        ("auto", "bbob", {"seconds": 1.1}, "under 5 ms"),
        ("auto", "bbob", {"clock": [0.1, 0.23]}, "second half"),
        (
            "auto+noisy",
            "noise-on-value",
            {"extras": {"best_seen": 1.0, "recommendation": 1.0}},
            "recommendation",
        ),
    ],
)
def test_a_shortfall_misses_its_own_target_only(cache, solver, suite, fields, target):
    cache(lambda run: (run.solver, run.case.suite) == (solver, suite) and record(40, **fields))
    [text] = missed()
    assert target in text


def test_one_infeasible_run_misses_a_design(cache):
    cache(lambda run: str(run.case) == "designs-d0-f3-i2" and record(0, error=math.inf))
    assert list(missed().values()) == ["worst of 5 seeds: no feasible point"]


def test_one_absent_run_leaves_no_score_and_no_verdict(monkeypatch):
    def cached(run):
        return None if (run.solver, str(run.case)) == ("ipop", "bbob-d5-f7-i2") else winning(run)

    monkeypatch.setattr(runs.Run, "cached", cached)
    text = page.text()
    assert "| 5-D: no worse than any peer |  | not run |" in text
    assert "| IPOP-CMA-ES | 0.196 | 0.196 | 0.196 | 0.196 |  |  | 0.196 |" in text
    assert "| asktell `auto` | **0.784** |" in text
