"""The C client when the network fails, the device reboots or the answer is damaged."""

import random

import cbor2
import pytest

from tests.edge.rig import SANITIZED, chunked
from tests.support.api import Session, sphere
from tests.support.programs import run


def answering(status, *headers, body=b""):
    return lambda _: "\r\n".join([f"HTTP/1.1 {status}", *headers, "", ""]).encode() + body


def in_cbor(document):
    return answering("200 OK", "Content-Type: application/cbor", body=cbor2.dumps(document))


def test_faults_and_reboots_leave_the_same_search_as_a_quiet_run(http, connect, network):
    quiet, session = (Session(http, budget=30, algorithm="cma-es") for _ in range(2))
    faults = [network.lose_request, network.lose_answer, network.cut_answer, network.chunk_answer]
    faults += [answering("502 Bad Gateway"), answering("200 OK", body=b"<html>Log in first")]
    rng, reboots = random.Random(1), 0
    device = connect(session.id, attempts=2)
    trial = device("ask")
    while trial.status != "finished":
        network.faults[:] = rng.choices(faults, k=rng.randrange(3))
        if trial.status == "ok":
            trial = device.tell(trial, sphere(trial.x))
        else:  # it gave up, and forgets whether its result arrived
            device.reboot()
            trial, reboots = device("ask"), reboots + 1
    assert reboots > 3
    told = [(trial["x"], trial["value"]) for trial in session.trials()]
    assert told == [(x, sphere(x)) for x in quiet.run()]


def test_after_a_reboot_it_resumes_its_trial_or_tells_a_saved_result(http, connect):
    session = Session(http)
    device = connect(session.id)
    first = device("ask")
    assert connect(session.id, worker="other")("ask").id != first.id
    device.reboot()
    assert device("ask") == first
    second = device.tell(first, 1.0)
    device.reboot()
    assert device.tell(first, 1.0) == second
    assert (session.show()["evaluations"], session.show()["pending"]) == (1, 2)


def test_a_request_that_arrives_after_its_retry_takes_no_further_trial(http, connect, network):
    session = Session(http)
    device = connect(session.id)
    network.faults[:] = [network.lose_request, network.forward, network.lose_request]
    trial = device.tell(device("ask"), 1.0)
    for request, _ in network.exchanges:
        assert network.forward(request).startswith(b"HTTP/1.1 200")
    assert [pending["id"] for pending in session.trials(state="pending")] == [trial.id]


def test_waits_double_up_to_a_limit_and_follow_retry_after(http, connect, network):
    network.faults[:] = [answering("503 Busy", "Retry-After: 7"), answering("429 Slow down")]
    network.faults += [answering("408 Late"), *[network.lose_request] * 7]
    network.faults.append(answering("503 Busy", "Retry-After: 99999999999"))
    trial = connect(Session(http).id)("ask")
    assert trial.status == "ok"
    expected = [7000, 500, 1000, 2000, 4000, 8000, 16000, 32000, 32000, 32000, 3_600_000]
    assert trial.waits == [["unreachable", wait] for wait in expected]


def test_retry_after_in_an_answer_becomes_milliseconds(connect, network):
    waits = {0.0: 50, 0.125: 125, 1.2345: 1234, 5: 5000, 1e300: 3_600_000}
    network.faults += [in_cbor({"status": "waiting", "retry_after": s}) for s in waits]
    network.faults.append(in_cbor({"status": "finished"}))
    assert connect("session")("ask").waits == [["waiting", wait] for wait in waits.values()]


def test_a_heartbeat_never_waits(connect, network):
    network.faults.append(network.lose_request)
    beat = connect("session")("heartbeat", 1, 0)
    assert (beat.status, beat.waits) == ("unreachable", [])


def test_a_redirect_is_a_refusal(connect, network):
    network.faults.append(answering("308 Moved", "Location: /elsewhere"))
    moved = connect("session")("ask")
    assert (moved.status, moved.http_status) == ("refused", 308)


def test_a_full_answer_and_unknown_fields_are_read_too(http, connect, network):
    session = Session(http, space=[{"name": name, "low": 0, "high": 1} for name in ("id", "x")])
    device = connect(session.id)
    first = device("ask")
    network.faults.append(lambda request: network.forward(request.replace(b"Prefer", b"Ignored")))
    assert device.tell(first, 1.0).x == session.trials()[1]["x"]
    assert b"best" in network.exchanges[-1][1]
    later = {"x" * 40: [{"id": 2**70}, b"", []], "x": [1, 2], "idle": -1, "id": 9}
    network.faults.append(in_cbor({"trials": [later], "statuses": {}, "status": "running"}))
    trial = device("ask")
    assert (trial.id, trial.x) == (9, [1, 2])


@pytest.mark.parametrize(
    "document",
    [
        {},
        {"status": "running", "trials": []},
        {"status": "running", "trials": [{"x": [1, 2]}]},
        {"status": "running", "trials": [{"id": 5}]},
        {"status": "running", "trials": [{"id": 2**32 + 5, "x": [1, 2]}]},
        {"status": "runs", "trials": [{"id": 5, "x": [1, 2]}]},
    ],
)
def test_an_answer_that_makes_no_sense_gives_no_trial(connect, network, document):
    network.faults += [in_cbor({"status": "running", "trials": [{"id": 4, "x": [0, 0]}]})]
    network.faults += [in_cbor(document)]
    device = connect("session", attempts=1)
    assert device("ask").id == 4
    trial = device("ask")
    assert (trial.status, trial.id) == ("unreachable", 0)


def test_the_parser_survives_damaged_answers(http, connect, network, build, tmp_path):
    space = [{"name": "n", "type": "int", "low": -999, "high": 0}, {"name": "b", "choices": [True]}]
    space += [{"name": name, "low": 0, "high": 1} for name in "xy"]
    session = Session(http, space=space, budget=2)
    device, other = (connect(session.id, dimensions=4, worker=name) for name in "ab")
    other("patience", 0)
    first = device("ask")
    network.faults.append(lambda request: network.forward(request.replace(b"Prefer", b"Ignored")))
    second = device.tell(first, 1.0)
    for trial_id in (first.id, second.id, 99):
        device("heartbeat", trial_id, 0)
    for paused in (True, False):
        session.patch(paused=paused)
        other("ask")
    device.tell(second, 2.0)
    answers = [answer for _, answer in network.exchanges]
    for index, answer in enumerate([*answers, *map(chunked, answers)]):
        (tmp_path / f"{index:02}").write_bytes(answer)
    output = run(build("tests/edge/fuzz.c"), "1000", *sorted(tmp_path.iterdir()), env=SANITIZED)
    counts = dict(line.split(": ") for line in output.splitlines())
    assert len(counts) == 8
    assert all(int(count) > 0 for count in counts.values()), counts
