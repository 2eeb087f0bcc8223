"""Importance, predictions and hypervolume, on functions whose answers are known."""

import math

import numpy as np
import pytest

from tests.algorithms.search.driving import optimizer, refusal, run, tell_values

FUNCTIONS = {
    # Each has the order of its first three parameters, and then one that does nothing.
    "bowl": lambda x: 30 * (x[0] - 0.3) ** 2 + 10 * (x[1] - 0.7) ** 2 + 3 * (x[2] - 0.4) ** 2,
    "slopes": lambda x: 8 * x[0] - 4 * x[1] + 2 * x[2],
    "product": lambda x: 9 * (x[0] - 0.4) * (x[1] - 0.5) + 3 * x[0] + 0.5 * math.sin(5 * x[2]),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_importance_from_60_trials_of_auto(name):
    shuffled = [2, 0, 3, 1]
    search = optimizer(bounds=[(0, 1)] * 4, algorithm="auto", budget=60)
    run(search, lambda x: FUNCTIONS[name]([x[place] for place in shuffled]))
    shares = search.importance()["importance"]
    assert list(shares) == [f"x{place}" for place in shuffled]
    assert sum(shares.values()) == pytest.approx(1)
    assert shares["x1"] < 0.01


def test_a_pile_of_trials_does_not_decide_what_matters():
    rng, search = np.random.default_rng(1), optimizer(bounds=[(0, 1)] * 2)
    pile = np.column_stack([np.full(3000, 0.5), rng.random(3000)])
    points = np.vstack([rng.random((25, 2)), pile])
    search.observe({"x": x, "value": 12 * (x[0] - 0.5) ** 2 + x[1]} for x in points)
    share = 144 / 180 / (144 / 180 + 1 / 12)
    assert search.importance()["importance"]["x0"] == pytest.approx(share, abs=0.03)


def test_importance_with_choices_conditions_and_a_fixed_parameter():
    space = [
        {"name": "gas", "choices": ["argon", "air"]},
        {"name": "flow", "low": 1, "high": 9, "when": {"gas": "argon"}},
        {"name": "idle", "low": 0, "high": 1},
        {"name": "set", "low": 2, "high": 2},
    ]
    search = optimizer(space=space, budget=40)
    run(search, lambda x: x[1] if x[0] == "argon" else 20, count=40)
    shares = search.importance()["importance"]
    assert (list(shares), shares["set"]) == (["gas", "flow", "idle", "set"], 0)


def test_it_says_when_it_cannot_tell():
    rng = np.random.default_rng(3)
    for budget, function, words in [
        (6, sum, "takes 10"),
        (30, lambda x: 1.0, "same value"),
        (60, lambda x: rng.normal(), "no pattern"),
    ]:
        run(search := optimizer(budget=budget), function, count=budget)
        answer = search.importance()
        assert (answer["importance"], words in answer["note"]) == (None, True)
        assert search.predict([[30, 0.5]])["predictions"] is None
    run(search := optimizer(budget=30), sum, count=30, fixed={"heat": 40})
    assert "hardly vary 'heat'" in search.importance()["note"]


def test_predictions_are_less_sure_away_from_the_trials():
    rng, search = np.random.default_rng(2), optimizer(bounds=[(0, 1)] * 2, direction="maximize")
    search.observe(
        {"x": x, "value": 1e6 * math.sin(9 * x[0]) + x[1]} for x in rng.random((30, 2)) / 2
    )
    near, far = search.predict([[0.2, 0.2], {"x0": 1, "x1": 1}])["predictions"]
    assert near["value"] == pytest.approx(1e6 * math.sin(1.8), rel=0.02)
    assert far["standard_deviation"] > 10 * near["standard_deviation"]
    with refusal(r"points\[0\]", "outside"):
        search.predict([[2, 0]])


@pytest.mark.parametrize("more", [0, 2])
def test_the_hypervolume_over_time(more):
    goals = [{"name": "a", "direction": "maximize", "worst": 0}, {"name": "b", "worst": 10}]
    search = optimizer(objectives=goals + [{"name": f"c{i}", "worst": 1} for i in range(more)])
    rest = (0,) * more
    tell_values(search, [(1, 5, *rest), None, (3, 8, *rest), (9, 11, *rest)])
    answer = search.hypervolume()
    assert (answer["ids"], answer["exact"]) == ([1, 3, 4], not more)
    assert answer["hypervolume"] == pytest.approx([5, 9, 9], rel=0.05 if more else 1e-12)
