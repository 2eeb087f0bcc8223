"""How the search-quality benchmark scores, drives and caches a run."""

import numpy as np
import pytest

from benchmarks.quality import fingerprint, ours, runs
from benchmarks.quality.designs import DESIGNS, design
from benchmarks.quality.objective import TARGETS, Done, Objective, Record
from benchmarks.quality.plots import ecdf
from benchmarks.quality.problems import Case, Problem, box
from benchmarks.quality.studies import STUDIES


def slope(budget, enough=TARGETS[-1], **fields):
    """The error of a point is its first coordinate."""
    problem = Problem(lambda x: x[0] + 7, 7.0, box([(0, 1000)] * 2), **fields)
    return Objective(problem, budget, enough)


def test_the_score_is_the_share_of_targets_reached_so_far():
    objective = slope(4)
    for error in (500, 9, 50, 0.9):
        objective([error, 0])
    assert [objective.record.score(used) * 51 for used in (1, 2, 3, 4)] == pytest.approx(
        [0, 6, 6, 11]
    )
    with pytest.raises(Done):
        objective([0, 0])
    assert objective.record.error == pytest.approx(0.9)


def test_the_solver_sees_the_distorted_value_and_the_score_the_true_one():
    objective = slope(5, distort=lambda value: -1e9)
    assert objective([500, 0]) == -1e9
    assert objective.record.hits == []


def test_no_credit_is_given_for_breaking_a_constraint_or_leaving_the_box():
    objective = slope(5, constraints=lambda x: [1 - x[1]])
    objective([0, 0])
    assert objective.record.hits == []
    objective([-5, 1])
    assert objective.record.error == 0
    assert objective.over


def test_the_ecdf_is_the_mean_score():
    records = [Record(hits=[1, 5, 5]), Record(hits=[5, 9])]
    shares = ecdf(records, np.array([1.0, 4.0, 5.0, 100.0]))
    assert shares * 2 * len(TARGETS) == pytest.approx([1, 1, 4, 5])


@pytest.mark.parametrize("number", [1, 2, 3])
def test_each_design_gives_its_known_optimum_at_a_feasible_point(number):
    objective = Objective(design(Case("designs", 0, number, 1)), 1)
    objective(DESIGNS[number - 1].best)
    assert abs(objective.record.error) < 1e-5 * DESIGNS[number - 1].optimum


def test_simulated_workers_idle_at_a_barrier_and_not_without_one():
    def idle(**settings):
        objective = slope(120, enough=-1)
        ours.many_workers(objective, 1, algorithm="cma-es", **settings)
        assert objective.record.evaluations == 120
        return objective.record.extras["idle"]

    assert idle() == 0
    assert idle(synchronous=True) > 1 - 6 / ours.WORKERS  # a generation has 6 points


def test_a_run_is_cached_and_seeded(tmp_path, monkeypatch):
    def hits_in(folder):
        monkeypatch.setattr(runs, "_RUNS", tmp_path / folder)
        run = runs.Run("random", Case("designs", 0, 3, 1), 300, stop_when_solved=True)
        assert run.cached() is None
        run.perform()
        assert run.cached().evaluations == 300
        return run.cached().hits

    assert hits_in("first") == hits_in("second") != []


def test_only_a_solver_that_plans_by_the_budget_gets_a_run_for_each():
    budgets = {
        solver: {run.budget for run in runs.runs_of(STUDIES["reporting"], solver, 30)}
        for solver in ("jso", "tpe", "gp")
    }
    assert budgets == {"jso": {30}, "tpe": {300}, "gp": {100}}


def test_our_cached_runs_last_until_code_that_they_use_changes(tmp_path, monkeypatch):
    package = tmp_path / "search"
    package.mkdir()
    monkeypatch.setattr(fingerprint, "PACKAGE", package)

    def after_writing(name, code):
        (package / name).write_text(code)
        return fingerprint.fingerprint()

    after_writing("optimizer.py", "from search.used import step")
    original = after_writing("used.py", "step = 1")
    assert after_writing("unused.py", "step = 3") == original
    assert after_writing("used.py", '"""Reworded."""\nstep = 1  # again') == original
    assert after_writing("used.py", "step = 2") != original
