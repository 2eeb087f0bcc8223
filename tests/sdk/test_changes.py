"""Putting results right, and changing a live session."""

import itertools
import threading

import pytest

from asktell import Client, ConflictError, InvalidRequestError
from tests.sdk.helpers import Network, create, leased, states, until

HEAT, DOSE = {"name": "heat", "low": 20, "high": 80}, {"name": "dose", "low": 0, "high": 1}
STIR = {"name": "stir", "low": 0, "high": 9, "was": 3}


def test_the_point_that_was_really_run_is_recorded(client):
    session = create(client, space=[HEAT, DOSE], budget=3)
    first, second = session.ask(2)
    first.tell(1, params={"heat": 71})
    session.tell({second: {"value": 2, "x": [30, 0.5]}})
    session.optimize(lambda point: {"value": 3, "params": {"heat": round(point["heat"])}})
    told = session.trials()
    assert [trial["x"] for trial in told[:2]] == [[71, first.x[1]], [30, 0.5]]
    assert (told[0]["asked_x"], told[2]["x"][0]) == (first.x, round(told[2]["asked_x"][0]))


def test_a_result_is_corrected_excluded_and_included_again(client):
    session = create(client, direction="maximize")
    session.tell(dict(zip(session.ask(3), [882, 90, 70], strict=True)))
    assert session.correct(session.best, 88.2)["revisions"][0]["value"] == 882
    assert [trial["id"] for trial in session.trials(order="best")] == [2, 1, 3]
    session.exclude(2, "the probe was loose")
    assert session.info["best"]["value"] == 88.2
    session.include(session.trials()[1])
    assert session.best.value == 90
    assert session.correct(3, failed=True)["state"] == "failed"
    with pytest.raises(InvalidRequestError, match="trial or its id"):
        session.exclude("../1")


def test_a_loop_may_skip_a_trial_at_no_cost(client):
    session = create(client, budget=2)
    for trial in session:
        trial.skip() if trial.id == 1 else trial.tell(1)
    assert states(session) == ["skipped", "completed", "completed"]


def test_observations_beyond_the_space_are_kept_on_request(client):
    session, rows = create(client, space=[HEAT]), [{"x": [90], "value": 1}, {"x": [50], "value": 2}]
    with pytest.raises(InvalidRequestError, match='outside="keep"'):
        session.observe(rows)
    assert session.observe(rows, outside="keep") == 2
    assert (session.best.value, session.to_dataframe()["outside"].tolist()) == (2, [True, False])


def test_fixed_values_are_held(client):
    session = create(client, space=[HEAT, DOSE])
    batch = session.ask(3, fixed={"heat": 40})
    assert [trial.params["heat"] for trial in batch] == [40] * 3
    assert len({trial.params["dose"] for trial in batch}) == 3
    receipt = session.tell({batch[0]: 1}, ask=1, fixed={"heat": 21, "dose": 0.5})
    assert receipt.trials[0].x == [21, 0.5]


def test_patience_finishes_a_session_until_it_is_removed(client, caplog):
    session = create(client, patience=3, budget=6)
    for _ in range(2):
        session.optimize(lambda x: 1)
    assert (session.finished_because, session.evaluations) == ("patience", 4)
    assert "update(patience=None)" in caplog.text
    session.update(patience=None, name="sdk-renamed")
    session.optimize(lambda x: 1)
    assert (session.finished_because, session.name) == ("budget", "sdk-renamed")


def test_a_loop_goes_on_under_the_settings_that_it_changes(client):
    session, seen = create(client, space=[HEAT], budget=4), []
    for trial in session:
        seen.append(list(trial.params))
        trial.tell(1)
        if len(seen) == 2:
            session.update(space=[STIR, HEAT])
    assert seen == [["heat"], ["heat"], ["stir", "heat"], ["stir", "heat"]]
    assert session.to_dataframe()["stir"].tolist()[:2] == [3, 3]


def test_a_worker_carries_on_when_a_range_changes(client):
    session = create(client, space=[HEAT], budget=4)

    def evaluate(point):
        client.get_session(session.id).update(space=[{**HEAT, "low": 100, "high": 200}])
        return point["heat"]

    assert session.optimize(evaluate).value >= 100


@pytest.mark.parametrize("way", ["optimize", "loop", "batch"])
def test_an_older_script_is_refused_new_trials_and_loses_no_result(client, way):
    settings = {"name": f"sdk-older-{way}", "space": [HEAT]}
    session = create(client, **settings)

    def evaluate(point):
        client.get_session(session.id).update(space=[STIR, HEAT])
        return point["heat"]

    def run(session):
        if way == "optimize":
            session.optimize(evaluate)
        elif way == "loop":
            for trial in session:
                assert trial.tell(evaluate(trial.params)) == "accepted"
        else:
            session.tell({trial: evaluate(trial.params) for trial in session.ask()}, ask=1)
            session.ask()

    for joined in (lambda: session, lambda: create(client, **settings)):
        with pytest.raises(ConflictError, match="stir"):
            run(joined())
    [told] = session.trials()
    assert (told["params"], leased(session)) == ({"stir": 3, "heat": told["value"]}, [])
    assert list(client.get_session(session.id).ask()[0].params) == ["stir", "heat"]


def test_a_refused_worker_waits_for_the_evaluations_under_way(client):
    turns = itertools.count()

    def evaluate(_):
        if next(turns):
            until(refused.is_set)
        else:
            client.get_session(session.id).update(space=[STIR, HEAT])
        return 1

    with Client(client.url, transport=(network := Network())) as own:
        session, refused = create(own, space=[HEAT]), threading.Event()
        network.after = lambda route: network.routes[-2:] == ["tell", "ask"] and refused.set()
        with pytest.raises(ConflictError):
            session.optimize(evaluate, workers=2)
        assert states(session) == ["completed"] * 2
