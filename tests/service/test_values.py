"""Awkward values, on both databases."""

import sys

import pytest

from tests.support.api import Session, refused, sphere, strict

NOT_FINITE = [
    "NaN",
    "Infinity",
    "-Infinity",
    "1e999",
    "-1e999",
    "null",
    '"NaN"',
    '"-inf"',
    "9" * 400,
]


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_a_value_that_is_not_finite_fails_the_trial(http, direction):
    session = Session(http, direction=direction)
    good, *bad = session.take(1 + len(NOT_FINITE))
    for trial, token in zip(bad, NOT_FINITE, strict=True):
        body = f'{{"results": [{{"id": {trial["id"]}, "value": {token}}}]}}'
        answer = strict(session.post("tell", body))
        assert (answer["results"][0]["outcome"], answer["best"]) == ("accepted", None)
    assert session.tell({"id": good["id"], "value": 3})["best"]["id"] == good["id"]
    assert [(t["state"], t["value"]) for t in session.trials()[1:]] == [("failed", None)] * len(bad)
    assert session.show()["failures"] == len(bad)


@pytest.mark.parametrize("algorithm", ["csm-acos-jade", "auto"])
def test_the_search_converges_after_three_failed_generations(http, algorithm):
    session = Session(http, algorithm=algorithm, budget=2000, target=1e-4)
    points = session.run(lambda x: None, batch=30, rounds=3)
    assert session.show()["best"] is None
    points += session.run(batch=30)
    assert all(-5 <= value <= 5 for x in points for value in x)
    assert session.show()["best"]["value"] <= 1e-4


@pytest.mark.parametrize("seed", [0, 2**63 - 1])
def test_extreme_doubles_and_seeds_come_back_exactly(http, seed):
    values = [0.30000000000000004, 5e-324, sys.float_info.max, -sys.float_info.max] * 25
    session = Session(
        http, algorithm={"name": "shade", "options": {"population_size": 7}}, seed=seed
    )
    told = iter(values)
    points = session.run(lambda x: next(told), batch=7)
    assert [(t["x"], t["value"]) for t in session.trials()] == list(
        zip(points, values, strict=True)
    )
    shown = session.show()
    assert (shown["seed"], shown["best"]["value"]) == (seed, -sys.float_info.max)


def test_a_number_in_a_string_is_read_and_other_types_are_refused(http):
    session = Session(http)
    [trial] = session.take()
    for value in (True, [1, 2], {}, "abc", "", "1_0"):
        response = session.post("tell", {"results": [{"id": trial["id"], "value": value}]})
        refused(response, 422, "results[0].value")
    assert session.tell({"id": trial["id"], "value": "0.5"})["best"]["value"] == 0.5


def test_a_fixed_parameter_is_exact(http):
    session = Session(http, bounds=[[2, 2], [-5, 5]])
    assert {x[0] for x in session.run(batch=25)} == {2}


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_points_driven_to_the_edges_stay_inside_and_import_again(http, direction):
    space = [
        {"name": "a", "low": -3.07596, "high": 0.32121},
        {"name": "b", "low": 1e-5, "high": 0.1, "log": True},
    ]
    algorithm = {"name": "de", "options": {"repair": "clip"}}
    session = Session(http, space=space, algorithm=algorithm, budget=600, direction=direction)
    points = session.run(lambda x: x[0] + 1e6 * x[1], batch=50)
    assert all(-3.07596 <= a <= 0.32121 and 1e-5 <= b <= 0.1 for a, b in points)
    corner = [-3.07596, 1e-5] if direction == "minimize" else [0.32121, 0.1]
    assert session.show()["best"]["x"] == pytest.approx(corner, rel=1e-12)

    copy = Session(http, space=space)
    strict(copy.post("observations", {"observations": [{"x": x, "value": 0} for x in points]}))
    assert [trial["x"] for trial in copy.trials()] == points


def test_integers_get_equal_shares(http):
    space = [{"name": "n", "type": "int", "low": 0, "high": 2}]
    session = Session(http, space=space, algorithm="random", budget=3000)
    values = [trial["params"]["n"] for trial in session.take(3000)]
    assert {type(value) for value in values} == {int}
    assert [values.count(n) for n in range(3)] == pytest.approx([1000] * 3, abs=80)


def test_choices_keep_their_types(http):
    choices = [None, True, 1, "1", 0, False]
    space = [{"name": "c", "type": "categorical", "choices": choices}]
    session = Session(http, space=space, algorithm="random")
    assert repr(session.created["space"]) == repr(space)
    assert {repr(trial["x"][0]) for trial in session.take(100)} == set(map(repr, choices))
    observations = [{"params": {"c": choice}, "value": 1} for choice in choices]
    strict(session.post("observations", {"observations": observations}))
    assert repr([trial["x"][0] for trial in session.trials()[100:]]) == repr(choices)


def test_feasible_beats_infeasible_and_then_the_smaller_violation_wins(http):
    session = Session(http, target=-1)
    a, b, c = (trial["id"] for trial in session.take(3))
    answer = session.tell(
        {"id": a, "value": -100, "constraints": [3, -9]},
        {"id": b, "value": -5, "constraints": [1, 1]},
    )
    assert (answer["best"]["id"], answer["best"]["feasible"]) == (b, False)
    assert answer["status"] == "running"
    best = session.tell({"id": c, "value": 7, "constraints": [0, -1]})["best"]
    assert (best["id"], best["feasible"]) == (c, True)
    listed = strict(http.get("/v1/sessions"))["sessions"]
    assert (
        session.show()["best"] == best == next(s for s in listed if s["id"] == session.id)["best"]
    )
    assert [trial["feasible"] for trial in session.trials()] == [False, False, True]


def test_any_text_survives(http):
    name = "a/b %2F ?#'; DROP TABLE x; -- <b>é"
    message, metadata = "nul \0 \u2028 💥 \\u0000", {"\0": [2**70, None, {"k": "'"}]}
    session = Session(http, name=name)
    [trial] = session.take(worker="'; --")
    session.tell({"id": trial["id"], "failed": True, "message": message, "metadata": metadata})
    [stored] = session.trials()
    assert (stored["message"], stored["metadata"], stored["worker"]) == (message, metadata, "'; --")
    quoted = "".join(f"%{byte:02X}" for byte in name.encode())
    assert strict(http.get(f"/v1/sessions/{quoted}"))["id"] == session.id
    refused(http.get("/v1/sessions/a%00b"), 404)


def test_a_long_message_is_cut_rather_than_refused(http):
    session = Session(http)
    [trial] = session.take()
    session.tell({"id": trial["id"], "value": sphere(trial["x"]), "message": "a" * 99_999 + "end"})
    message = session.trials()[0]["message"]
    assert (len(message), message[-4:]) == (8000, "aend")
