"""Several objectives, and spaces with structure."""

import math
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest

import asktell
from asktell import EvaluationError, InvalidRequestError
from tests.sdk.helpers import create, in_turn, states

GOALS = [{"name": "gain", "direction": "maximize"}, {"name": "cost"}]


def test_values_may_come_in_order_or_by_name(client):
    forms = [
        (1, 2),
        np.array([1.0, 2.0]),
        {"cost": 2, "gain": np.float32(1)},
        {"gain": 1, "cost": 2, "constraints": [-1]},
        {"values": {"cost": 2, "gain": 1}},
        {"value": [1, 2], "metadata": {"a": 1}},
        namedtuple("Measured", "cost gain")(2, 1),
        pd.Series({"cost": 2, "gain": 1}),
    ]
    session = create(client, objectives=GOALS, budget=len(forms) + 4)
    first, second, third = session.ask(3)
    first.tell((1, 2))
    second.tell(values={"cost": 2, "gain": 1})
    session.tell({third: [1, 2]})
    assert session.optimize(in_turn(*forms, math.nan), progress=True).values == [1, 2]
    assert [trial["values"] for trial in session.trials()] == [[1, 2]] * (len(forms) + 3) + [None]


@pytest.mark.parametrize(
    "returned", [1.0, (1, 2, 3), {"gain": 1}, {"gain": 1, "costs": 2}, {1.0, 2.0}], ids=str
)
def test_the_wrong_values_spend_nothing(client, returned):
    session = create(client, objectives=GOALS)
    with pytest.raises(EvaluationError, match="the function returned"):
        session.optimize(lambda x: returned)
    [trial] = session.ask()
    with pytest.raises(InvalidRequestError):
        trial.tell(returned)
    assert states(session) == ["pending"]


def test_the_front_and_the_table_have_every_objective(client):
    session = create(client, objectives=GOALS)
    session.tell(dict(zip(session.ask(3), [(1, 1), (3, 2), (2, 3)], strict=True)))
    assert sorted(trial["id"] for trial in session.front()) == [1, 2]
    assert session.to_dataframe()[["gain", "cost"]].values.tolist() == [[1, 1], [3, 2], [2, 3]]
    session.correct(3, cost=0.5)
    assert sorted(trial["values"] for trial in session.front()) == [[2, 0.5], [3, 2]]
    dominated, front = session.plot_front().data
    assert (dominated.x, sorted(front.x)) == ((1,), [2, 3])


def test_maximize_gives_its_direction_to_objectives_that_have_none():
    goals = ["a", {"name": "b", "direction": "minimize"}]
    result = asktell.maximize(tuple, [(0, 1)] * 2, objectives=goals, budget=2, algorithm="random")
    assert [goal["direction"] for goal in result.info["objectives"]] == ["maximize", "minimize"]


def test_a_function_gets_only_active_parameters_that_obey_the_rules(client):
    space = {
        "a": {"low": 0, "high": 1},
        "b": {"low": 0, "high": 1},
        "gas": {"choices": ["argon", "air"]},
        "flow": {"low": 1, "high": 9, "when": {"gas": ["argon"]}},
        "mesh": {"type": "ordinal", "choices": np.array([16, 24, 64])},
        "route": {"type": "permutation", "choices": ("n", "e", "s")},
    }
    settings, seen = {"space": space, "rules": [{"sum": ["a", "b"], "equals": 1}]}, []
    (session := create(client, **settings)).optimize(lambda point: seen.append(point) or 1)
    assert {(p["gas"], "flow" in p) for p in seen} == {("argon", True), ("air", False)}
    assert all(p["a"] + p["b"] == pytest.approx(1) for p in seen)
    assert len(session.plot_slices("flow").data[1].x) == sum("flow" in p for p in seen)
    (copy := create(client, **settings)).observe(session.to_dataframe())
    assert [trial["params"] for trial in copy.trials()] == seen


def test_candidates_in_a_data_frame_are_matched_by_heading(client):
    space = [{"name": "a", "low": 0, "high": 9}, {"name": "n", "type": "int", "low": 0, "high": 9}]
    frame = pd.DataFrame({"n": [1, 2], "a": [3.5, 4.0]})
    session = create(client, space=space, candidates=frame, algorithm="auto")
    session.optimize(lambda point: point["a"])
    assert sorted(trial["x"] for trial in session.trials()) == [[3.5, 1], [4, 2]]
    assert session.finished_because == "exhausted"
