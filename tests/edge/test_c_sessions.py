"""The C client with conditions, several objectives, early stopping and settings that change."""

import threading

import cbor2
import pytest

from tests.edge.rig import body_of
from tests.support.api import Session

A, B = {"name": "a", "low": 0, "high": 1}, {"name": "b", "low": 10, "high": 11}
WIDER = {**A, "high": 2}


def test_an_inactive_parameter_is_nan_and_a_permutation_takes_a_place_for_each_item(http, connect):
    space = [
        {"name": "heated", "choices": [False, True]},
        {"name": "route", "type": "permutation", "choices": [1, 2, 3]},
        {"name": "power", "type": "ordinal", "choices": [5, 20], "when": {"heated": [True]}},
    ]
    session = Session(http, space=space, budget=8)
    device = connect(session.id, dimensions=5)
    got = [trial := device("ask")]
    while (trial := device.tell(trial, 1.0)).status == "ok":
        got.append(trial)
    points = [told["x"] for told in session.trials()]
    assert [trial.x for trial in got] == [
        [heated, *route, power] for heated, route, power in points
    ]
    assert {trial.x[-1] is None for trial in got} == {True, False}


def test_it_tells_several_values(http, connect):
    session = Session(http, objectives=[{"name": "mass"}, {"name": "cost"}])
    device = connect(session.id)
    trial = device.tell(device("ask"), "0.1,-2", constraints=[-1])
    assert device.tell(trial, "1,2,3").http_status == 422
    device.tell(trial, "failed")
    first, second, _ = session.trials()
    assert (first["values"], first["constraints"], second["state"]) == ([0.1, -2], [-1], "failed")


def test_a_report_may_be_answered_with_stop(http, connect):
    session = Session(http, early_stopping={"max_steps": 9})
    device = connect(session.id)
    trial = device("ask")
    assert device("report", trial.id, 0.5, 1).status == "ok"
    assert device("report", trial.id, "nan", 2).status == "stop"
    assert device("ask").id == trial.id + 1
    stopped = session.trials()[0]
    assert (stopped["state"], stopped["reports"][0]) == ("stopped", {"step": 1, "value": 0.5})


def test_a_held_ask_is_answered_when_there_is_work(http, connect):
    session = Session(http)
    session.patch(paused=True)
    device = connect(session.id)
    device("hold", 50)
    threading.Timer(0.3, session.patch, kwargs={"paused": False}).start()
    trial = device("ask")
    assert (trial.status, trial.waits) == ("ok", [])


def test_it_follows_changes_that_leave_the_parameters_in_place(http, connect, network):
    session = Session(http, space=[A, B])
    device = connect(session.id)
    trial = device.tell(device("ask"), 1.0)
    assert not any(b"revision" in request for request, _ in network.exchanges)
    for space in ([WIDER, B], [A, B]):
        session.patch(space=space)
        trial = device.tell(trial, 1.0)
        assert (trial.status, trial.x) == ("ok", session.trials()[-1]["x"])
    assert cbor2.loads(body_of(network.exchanges[-1][0]))["revision"] == 2
    assert (session.show()["evaluations"], session.show()["pending"]) == (3, 1)


@pytest.mark.parametrize("changed_before", [False, True])
def test_once_parameters_have_moved_it_delivers_its_result_and_is_refused(
    http, connect, changed_before
):
    session = Session(http, space=[A, B])
    if changed_before:
        session.patch(space=[WIDER, B])
    device = connect(session.id)
    trial = device("ask")
    session.patch(space=[B, A])
    refused = device.tell(trial, 1.5)
    assert (refused.status, refused.http_status, refused.id) == ("refused", 409, 0)
    assert "this worker knows revision" in refused.detail
    told, *others = session.trials()
    assert (told["params"], told["value"]) == (dict(zip("ab", trial.x, strict=True)), 1.5)
    assert not any(other["lease_expires_at"] for other in others)

    device.reboot()
    device("revision", 1)
    assert device("ask").http_status == 409
    device("revision", session.show()["revision"])
    assert device("ask").x[0] >= 10
