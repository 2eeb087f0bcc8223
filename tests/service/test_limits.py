"""Oversized requests are refused before they take much memory."""

import socket
import sys

import psutil
import pytest

from tests.support.api import Session, refused, strict
from tests.support.server import Server

MIB = 1024 * 1024


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A server that dies if it takes 200 MiB more than it started with."""
    with Server(tmp_path_factory.mktemp("limits") / "asktell.db", body_seconds=3) as server:
        if sys.platform == "linux":
            process = psutil.Process(server.process.pid)
            cap = process.memory_info().data + 200 * MIB
            process.rlimit(psutil.RLIMIT_DATA, (cap, cap))
        yield server
        assert server.errors() == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"bounds": [[0, 1]] * 10_001}, ["bounds", "10000"]),
        ({"bounds": [[0, 1]] * 1001, "algorithm": "acos-jade"}, ["covariance", "1000"]),
        ({"bounds": [[0, 1]] * 1001, "algorithm": "cma-es"}, ["covariance", "1000"]),
        (
            {
                "bounds": [[0, 1]] * 5000,
                "algorithm": {"name": "de", "options": {"population_size": 5000}},
            },
            ["state", str(64 * MIB)],
        ),
    ],
)
def test_large_sessions(http, settings, words):
    refused(http.post("/v1/sessions", json={"budget": 10, **settings}), 422, *words)


@pytest.mark.parametrize("algorithm", ["auto", "compact-de"])
def test_the_most_parameters_work(http, algorithm):
    session = Session(http, bounds=[[0, 1]] * 10_000, algorithm=algorithm, budget=10**9)
    assert len(session.run(rounds=3)) == 3
    refused(session.post("ask", {"count": 101}), 422, "count", "100 a request")


def test_too_many_points(http):
    session = Session(http, budget=10**9)
    refused(session.post("ask", {"count": 10_001}), 422, "count", "10000")
    results = [{"id": 1, "value": 1}] * 10_001
    refused(session.post("tell", {"results": results}), 422, "results", "10000")


@pytest.mark.parametrize("item", [b"0,", b"[],", b"{},", b'"",'])
def test_a_body_of_tiny_values(http, item):
    body = b'{"results": [' + item * (15 * MIB // len(item)) + b"0]}"
    refused(Session(http).post("tell", body), 413, "1000000 numbers")


@pytest.mark.parametrize("result", [b'"",' * 2_000_000 + b"0", b'{"id": 9, "value": 1}'], ids="ab")
def test_refused_bodies_do_not_pile_up(http, result):
    session, body = Session(http), (b'{"results": [' + result + b"]}").ljust(15 * MIB)
    assert all(session.post("tell", body).status_code in (413, 422) for _ in range(12))


def test_nesting_and_metadata(http):
    session = Session(http)
    session.take()

    def tell(metadata):
        body = '{"results": [{"id": 1, "value": 1, "metadata": {"m": ' + metadata + "}}]}"
        return session.post("tell", body)

    refused(tell("[" * 29 + "]" * 29), 400, "depth", "32")
    refused(tell("[" * 100_000), 400, "depth")
    refused(tell(f'"{"x" * 8192}"'), 422, "results[0].metadata", "8192")
    strict(tell("[" * 28 + '"\\\\", "\\"' + "[" * 99 + '"' + "]" * 28))


def send_head(server, header):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=30)
    connection.sendall(
        f"POST /v1/sessions HTTP/1.1\r\nHost: localhost\r\n{header}\r\n\r\n".encode()
    )
    return connection


def test_a_large_body_is_refused_before_it_is_sent(server):
    with send_head(server, f"Content-Length: {16 * MIB + 1}") as connection:
        assert connection.recv(4096).startswith(b"HTTP/1.1 413")


def test_a_chunked_body_is_refused_before_it_ends(server):
    with send_head(server, "Transfer-Encoding: chunked") as connection:
        for _ in range(17):
            connection.sendall(b"100000\r\n" + b" " * MIB + b"\r\n")
        assert connection.recv(4096).startswith(b"HTTP/1.1 413")


def test_stalled_large_bodies_time_out_and_leave_room_for_results(server, http):
    connections = [send_head(server, f"Content-Length: {16 * MIB}") for _ in range(6)]
    try:
        for connection in connections:
            connection.sendall(b" " * 15 * MIB)
        assert len(Session(http).run(rounds=2)) == 2
        statuses = {connection.recv(4096)[9:12] for connection in connections}
    finally:
        for connection in connections:
            connection.close()
    assert statuses == {b"408", b"503"}
