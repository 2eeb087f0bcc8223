"""Early stopping over HTTP. The rule itself is tested in process."""

import time

from tests.support.api import Session, refused, strict

HALVING = {"max_steps": 27, "min_steps": 1}


def test_a_stopped_trial_needs_no_tell_and_is_no_failure(http):
    session = Session(http, early_stopping=HALVING, budget=2)
    [good, _] = session.take(2, lease_seconds=100)
    answer = session.report(1, 1, value=0.5)
    assert (answer["stop"], answer["lease_expires_at"] >= good["lease_expires_at"]) == (False, True)
    for _ in range(2):
        assert session.report(2, 1, value=0.9) == {
            "stop": True,
            "state": "stopped",
            "lease_expires_at": None,
        }
    assert session.tell({"id": 1, "value": 3})["status"] == "finished"
    shown = session.show()
    assert [shown[n] for n in ("evaluations", "failures", "stopped", "steps")] == [2, 0, 1, 28]
    assert session.trials(state="stopped")[0]["reports"] == [{"step": 1, "value": 0.9}]
    assert shown["best"]["id"] == 1
    assert session.tell({"id": 2, "value": 0.1})["best"]["id"] == 2
    assert session.show()["stopped"] == 0


def test_a_report_keeps_the_trial_from_lapsing(http):
    session = Session(http, early_stopping=HALVING)
    session.take(lease_seconds=10**6)
    before = session.trials()[0]["lease_expires_at"]
    time.sleep(0.005)
    renewed = session.report(1, 0.5, value=1)["lease_expires_at"]
    assert session.trials()[0]["lease_expires_at"] == renewed > before


def test_a_trial_that_passed_to_another_worker_follows_that_one(http):
    session = Session(http, early_stopping=HALVING)
    session.take(worker="first")
    for step in (1, 2):
        session.report(1, step, value=5, worker="first")
    strict(session.post("release", {"ids": [1]}))
    session.take(worker="second")
    assert not session.report(1, 1, value=6, worker="second")["stop"]
    assert session.report(1, 3, value=5, worker="first")["lease_expires_at"] is None
    assert session.trials()[0]["reports"] == [{"step": 1, "value": 6}]


def test_bad_reports(http):
    session = Session(http, early_stopping=HALVING)
    session.take()
    for body, word in [({"id": 2, "step": 1, "value": 1}, "id 2"), ({"id": 1, "step": 1}, "value")]:
        refused(session.post("report", body), 422, word)
    assert session.report(1, 2, value="NaN")["stop"]
    assert session.trials()[0]["reports"] == [{"step": 2, "value": None}]


def test_another_tool_s_pruned_trials_are_kept_as_stopped(http):
    session = Session(http, algorithm="auto")
    pruned = {"x": [0, 0], "stopped": True, "value": -9, "step": 4}
    assert strict(session.post("observations", {"observations": [pruned]}))["best"] is None
    answer = session.tell({"id": session.take()[0]["id"], "stopped": True})
    assert (answer["best"], session.show()["failures"]) == (None, 0)
    assert [trial["state"] for trial in session.trials()] == ["stopped"] * 2
