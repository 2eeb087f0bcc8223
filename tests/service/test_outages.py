"""Kills, restarts, blocked sessions and overload, on a PostgreSQL that the tests may stop."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import psycopg
import pytest

from tests.support.api import Session, refused, strict
from tests.support.server import Server

TELL = {"results": [{"id": 1, "value": 1}, {"id": 2, "value": 2}], "ask": 1}
KEY = {"Idempotency-Key": "k"}


@pytest.fixture(scope="module")
def server(postgres):
    with Server(postgres.new_database(), threads=2, max_waiting=16) as server:
        yield server


@pytest.fixture
def session(http):
    session = Session(http)
    session.take(2)
    return session


@contextmanager
def holding(server, statement):
    """Hold a lock. What is yielded waits until a request of the server is stuck behind it."""
    with psycopg.connect(server.database) as connection:
        connection.execute(statement)

        def wait_for_waiter():
            deadline = time.monotonic() + 30
            while not connection.execute("SELECT 1 FROM pg_locks WHERE NOT granted").fetchone():
                assert time.monotonic() < deadline
                time.sleep(0.01)

        yield wait_for_waiter


def test_a_tell_that_is_killed_just_before_its_commit_leaves_no_trace(server, session):
    before = session.show(), session.trials()
    # The reply is the last row that a tell writes.
    with (
        ThreadPoolExecutor() as pool,
        holding(server, "LOCK asktell_replies IN SHARE MODE") as stuck,
    ):
        tell = pool.submit(session.post, "tell", TELL, headers=KEY)
        stuck()
        server.kill()
        assert isinstance(tell.exception(), httpx.TransportError)
    server.start()
    assert (session.show(), session.trials()) == before
    assert strict(session.post("tell", TELL, headers=KEY))["evaluations"] == 2


def test_shutdown_answers_the_tell_in_progress(server, session):
    with ThreadPoolExecutor() as pool:
        with holding(server, "LOCK asktell_trials IN SHARE MODE") as stuck:
            tell = pool.submit(session.post, "tell", TELL)
            stuck()
            server.process.terminate()
            time.sleep(0.3)
        assert strict(tell.result())["evaluations"] == 2
    assert server.process.wait(30) in (0, -signal.SIGTERM)
    server.start()
    assert session.show()["evaluations"] == 2


def test_the_first_call_after_a_database_restart_works(postgres, session):
    postgres.stop()
    postgres.start()
    assert strict(session.post("tell", TELL))["evaluations"] == 2


def test_an_outage_gives_503_and_the_service_recovers(postgres, http, session):
    postgres.stop()
    try:
        for response in (session.post("tell", TELL, headers=KEY), http.get("/readyz")):
            refused(response, 503, "database")
            assert response.headers["retry-after"] == "1"
        strict(http.get("/healthz"))
    finally:
        postgres.start()
    strict(http.get("/readyz"))
    assert strict(session.post("tell", TELL, headers=KEY))["evaluations"] == 2


def test_a_stuck_session_sheds_its_load_and_stalls_no_other(server, http, session):
    other = Session(http)
    lock = f"SELECT 1 FROM asktell_sessions WHERE id = '{session.id}' FOR UPDATE"
    with ThreadPoolExecutor(12) as pool:
        with holding(server, lock) as stuck:
            asks = [pool.submit(session.post, "ask") for _ in range(12)]
            stuck()
            while sum(ask.done() for ask in asks) < 7:
                time.sleep(0.01)
            assert len(other.run(rounds=5)) == 5
            assert sum(ask.done() for ask in asks) == 7
        answers = sorted((ask.result() for ask in asks), key=lambda answer: answer.status_code)
    assert [answer.status_code for answer in answers] == [200] * 5 + [503] * 7
    refused(answers[-1], 503, "waiting for this session")
    assert session.show()["pending"] == 2 + 5
