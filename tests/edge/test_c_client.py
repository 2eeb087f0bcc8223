"""The C client against a real server."""

import math
import socket
import sys

import pytest

from tests.edge.rig import SANITIZED, body_of, nginx
from tests.support.api import Session, sphere
from tests.support.programs import run
from tests.support.server import Server


def test_a_point_arrives_exactly_whatever_kind_of_numbers_it_has(http, connect):
    wholes = [0, 1, -1, 23, 24, -257, 65536, 2**32 + 1, 2**53 - 1, -(2**53) + 1]
    values = [*wholes, True, False, 5e-324, -sys.float_info.max, 0.1]
    space = [{"name": f"p{index}", "choices": [value]} for index, value in enumerate(values)]
    session = Session(http, space=[*space, {"name": "free", "low": 0, "high": 1}])
    trial = connect(session.id, dimensions=len(values) + 1)("ask")
    assert (trial.status, trial.x) == ("ok", session.trials()[0]["x"])
    assert trial.x[:-1] == values


def test_a_point_far_larger_than_the_buffer_arrives(http, connect):
    session = Session(http, bounds=[[0, 1]] * 1000)
    assert connect(session.id, dimensions=1000)("ask").x == session.trials()[0]["x"]


def test_values_failures_constraints_and_messages_are_recorded(http, connect):
    session = Session(http)
    device = connect(session.id)
    constraints = [index / 7 - 1 for index in range(300)]
    trial = device.tell(device("ask"), 0.30000000000000004, constraints=constraints)
    trial = device.tell(trial, "failed", "90°C" * 100)
    trial = device.tell(trial, math.nan)
    trial = device.tell(trial, 5e-324, "cut\udcc2")
    assert device.tell(trial, -math.inf, command="tell-only").status == "ok"
    assert [(t["state"], t["value"], t["constraints"], t["message"]) for t in session.trials()] == [
        ("completed", 0.30000000000000004, constraints, None),
        ("failed", None, None, "90°C" * 100),
        ("failed", None, None, None),
        ("completed", 5e-324, None, None),
        ("failed", None, None, None),
    ]


def test_its_tell_and_ask_at_ten_parameters_takes_under_200_bytes(http, connect, network):
    session = Session(http, bounds=[[-5, 5]] * 10, budget=1000)
    session.take(300)
    device = connect(session.id, dimensions=10, worker="24:6f:28:aa:bb:cc")
    assert device.tell(device("ask"), math.pi).status == "ok"
    request, answer = network.exchanges[-1]
    bodies = len(body_of(request)), len(body_of(answer))
    print(f"bodies: {bodies}; with headers: {len(request), len(answer)}")
    assert sum(bodies) < 200


def test_it_waits_as_it_is_told_to_and_then_finishes(http, connect, network):
    session = Session(http, budget=2)
    [held] = session.take()
    device = connect(session.id)
    device("patience", 2)
    trial = device("ask")
    waiting = device.tell(trial, 1.0)
    assert (waiting.status, waiting.id, session.show()["evaluations"]) == ("waiting", 0, 1)
    assert [why for why, _ in waiting.waits] == ["waiting", "waiting"]
    assert b"/ask " in network.exchanges[-1][0]
    session.patch(paused=True)
    assert device("ask").status == "paused"
    session.patch(paused=False)

    def finish_meanwhile(request):
        answer = network.forward(request)
        session.tell({"id": held["id"], "value": 2})
        return answer

    network.faults.append(finish_meanwhile)
    finished = device("ask")
    assert (finished.status, len(finished.waits)) == ("finished", 1)


def test_a_heartbeat_extends_the_lease_until_the_trial_has_passed_on(http, connect):
    session = Session(http)
    device, other = connect(session.id), connect(session.id, worker="other")
    trial = device("ask")
    before = session.trials()[0]["lease_expires_at"]
    assert device("heartbeat", trial.id, 100_000).status == "ok"
    assert session.trials()[0]["lease_expires_at"][:10] > before[:10]
    assert device("release", trial.id).status == "ok"
    assert other("ask").id == trial.id
    assert device("heartbeat", trial.id, 0).status == "lost"
    assert other("heartbeat", trial.id, 0).status == "ok"


@pytest.mark.parametrize(
    ("last", "dimensions"),
    [({"low": 0, "high": 1}, 1), ({"low": 0, "high": 1}, 3), ({"choices": ["a", "b"]}, 2)],
)
def test_a_point_that_does_not_fit_the_array_is_reported(http, connect, last, dimensions):
    session = Session(http, space=[{"name": "a", "low": 0, "high": 1}, {"name": "b", **last}])
    trial = connect(session.id, dimensions=dimensions)("ask")
    assert (trial.status, trial.id, trial.waits) == ("wrong space", 1, [])


def test_a_refusal_comes_at_once_with_the_servers_reason(http, connect):
    missing = connect("no such session")("ask")
    assert (missing.status, missing.http_status, missing.waits) == ("refused", 404, [])
    assert "no such session" in missing.detail
    unknown = connect(Session(http).id)("tell", 2**32 - 1, 1, "-")
    assert (unknown.status, unknown.http_status) == ("refused", 422)
    assert "4294967295" in unknown.detail


def test_any_session_name_reaches_the_server(http, connect):
    session = Session(http, name="edge/é %2F?#.. @`[")
    assert connect(session.created["name"])("ask").x == session.trials()[0]["x"]


@pytest.mark.parametrize(
    "settings", [{"token": "a\r\nX: y"}, {"prefix": "/a b"}, {"host": "http://127.0.0.1"}]
)
def test_text_that_would_break_the_headers_is_never_sent(connect, network, settings):
    assert connect("session", **settings)("ask").status.startswith("invalid")
    assert network.exchanges == []


def test_the_posix_transport_names_a_closed_port_and_gives_up_on_a_silent_one(connect):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        host = f"127.0.0.1:{port.getsockname()[1]}"
        assert "refused" in connect("session", host, attempts=1)("ask").error
        port.listen()
        silent = connect("session", host, attempts=1, timeout_ms=50)("ask")
    assert (silent.status, silent.http_status) == ("unreachable", 0)
    assert "timed out" in silent.error


def test_a_worker_token_works_through_nginx_and_a_401_is_heard_while_sending(tmp_path, connect):
    with Server(tmp_path / "asktell.db", auth="required") as server:
        with server.client(server.make_token()) as http, nginx(tmp_path, server.url) as host:
            session = Session(http, name="wing-2", budget=6)
            stranger = connect("wing-2", host, prefix="/lab")("ask")
            assert (stranger.http_status, stranger.detail[:14]) == (401, "Authorization:")
            slow = connect("wing-2", f"127.0.0.1:{server.port}")
            slow("slow")
            early = slow("tell", 1, 1.0, "long" * 4000)
            assert (early.status, early.http_status, early.waits) == ("refused", 401, [])
            token = server.make_token(role="worker", session=session.id)
            device = connect("wing-2", host, prefix="/lab", token=token)
            trial = device("ask")
            while trial.status == "ok":
                trial = device.tell(trial, sphere(trial.x))
            assert (trial.status, session.show()["evaluations"]) == ("finished", 6)
        assert b"chunked" in (tmp_path / "encodings").read_bytes()


def test_the_example_optimises_a_session_to_its_end(http, sqlite_server, build):
    session = Session(http, algorithm="cma-es", budget=150)
    host = f"127.0.0.1:{sqlite_server.port}"
    output = run(build("examples/device.c"), host, session.id, "rig-1", env=SANITIZED)
    shown = session.show()
    assert (shown["status"], len(output.splitlines())) == ("finished", 150)
    assert shown["best"]["x"] == pytest.approx([1.5, 0.25], abs=0.2)
