"""Leases, repeated results and retries."""

import time

import pytest

from tests.support.api import Session, refused, sphere, strict

BRIEF = 0.001


def lapse():
    time.sleep(0.01)


def ids(trials):
    return [trial["id"] for trial in trials]


def outcomes(answer):
    return [result["outcome"] for result in answer["results"]]


def test_trials_that_are_never_told_come_back_until_the_budget_is_met(http):
    session = Session(http, budget=20)
    lost = session.take(5, lease_seconds=BRIEF)
    lapse()
    points = session.run(batch=3)
    assert points[:5] == [trial["x"] for trial in lost]
    assert [trial["state"] for trial in session.trials()] == ["completed"] * 20


def test_when_two_workers_tell_a_trial_the_first_result_stands(http):
    session = Session(http)
    [slow] = session.take(lease_seconds=BRIEF, worker="slow")
    lapse()
    [fast] = session.take(worker="fast")
    assert (fast["id"], fast["x"]) == (slow["id"], slow["x"])
    assert outcomes(session.tell({"id": 1, "value": 2})) == ["accepted"]
    answer = session.tell({"id": 1, "value": 1}, {"id": 1, "value": 2})
    assert outcomes(answer) == ["superseded", "duplicate"]
    assert (answer["evaluations"], answer["best"]["value"]) == (1, 2)


def test_a_trial_told_twice_in_one_request_counts_once(http):
    session = Session(http)
    session.take()
    answer = session.tell({"id": 1, "value": 2}, {"id": 1, "value": 2}, {"id": 1, "value": 1})
    assert (outcomes(answer), answer["evaluations"]) == (["accepted", "duplicate", "superseded"], 1)


def test_three_lapses_fail_a_trial_and_a_late_result_is_still_taken(http):
    session = Session(http, budget=1, lease_seconds=BRIEF)
    for _ in range(3):
        assert ids(session.take()) == [1]
        lapse()
    assert session.ask() == {"status": "finished", "trials": []}
    [trial] = session.trials()
    assert (trial["state"], trial["message"]) == ("failed", "its lease ran out 3 times")

    answer = session.tell({"id": 1, "value": 4})
    assert (outcomes(answer), answer["evaluations"], answer["best"]["value"]) == (
        ["accepted"],
        1,
        4,
    )
    assert (session.show()["failures"], session.trials()[0]["message"]) == (0, None)


def test_a_heartbeat_keeps_only_the_holder_s_lease(http):
    session = Session(http, budget=3)
    session.take(3, lease_seconds=BRIEF, worker="a")
    session.tell({"id": 3, "value": 0})
    kept, told = strict(session.post("heartbeat", {"ids": [1, 3], "lease_seconds": 60}))["trials"]
    assert kept["lease_expires_at"]
    assert told == {"id": 3, "state": "completed", "lease_expires_at": None}
    lapse()
    assert ids(session.take(3, worker="b")) == [2]
    for route in ("heartbeat", "release"):
        [lease] = strict(session.post(route, {"ids": [2], "worker": "a"}))["trials"]
        assert lease["lease_expires_at"] is None
    answer = session.ask()
    assert (answer["status"], answer["trials"]) == ("waiting", [])
    assert 0 < answer["retry_after"] <= 5


def test_giving_a_trial_back_is_no_lapse(http):
    session = Session(http)
    for _ in range(5):
        assert ids(session.take()) == [1]
        strict(session.post("release", {"ids": [1]}))


def test_a_rebooted_worker_resumes_its_own_trials(http):
    session = Session(http)
    session.take(worker="other")
    before = session.take(2, worker="device")
    after = session.take(3, worker="device", resume=True)
    assert ids(after) == [2, 3, 4]
    assert [trial["x"] for trial in after[:2]] == [trial["x"] for trial in before]


def test_a_key_returns_the_first_answer(http):
    def twice(send):
        first, second = send(), send()
        assert (second.status_code, second.content) == (first.status_code, first.content)
        assert second.headers["idempotent-replayed"] == "true"
        return first.json()

    def key(name):
        return {"Idempotency-Key": name}

    settings = {"bounds": [[0, 1]], "budget": 9}
    assert twice(lambda: http.post("/v1/sessions", json=settings, headers=key("c")))["budget"] == 9
    session = Session(http)
    twice(lambda: session.post("ask", {"count": 2}, headers=key("a")))
    body = {"results": [{"id": 1, "value": 1}], "ask": 1}
    assert outcomes(twice(lambda: session.post("tell", body, headers=key("t")))) == ["accepted"]
    shown = session.show()
    assert (shown["evaluations"], shown["pending"]) == (1, 2)
    refused(session.post("ask", {"count": 3}, headers=key("a")), 422, "Idempotency-Key")


def test_a_refused_request_does_not_use_up_its_key(http):
    session = Session(http)
    body, headers = {"results": [{"id": 1, "value": 1}]}, {"Idempotency-Key": "k"}
    refused(session.post("tell", body, headers=headers), 422)
    session.take()
    assert outcomes(strict(session.post("tell", body, headers=headers))) == ["accepted"]


@pytest.mark.parametrize("name", ["jade", "l-shade"])
def test_many_generations_told_in_reverse(http, name):
    session = Session(http, algorithm={"name": name, "options": {"population_size": 5}})
    values = []
    for _ in range(2):
        for trial in reversed(session.take(50)):
            values.append(sphere(trial["x"]))
            answer = session.tell({"id": trial["id"], "value": values[-1]})
            assert answer["best"]["value"] == min(values)
    assert (answer["status"], answer["evaluations"]) == ("finished", 100)


def test_a_sequential_algorithm_makes_other_workers_wait(http):
    session = Session(http, algorithm="ispo")
    [trial] = session.take(4)
    assert session.ask()["status"] == "waiting"
    assert len(session.tell({"id": trial["id"], "value": 1}, ask=4)["trials"]) == 1
