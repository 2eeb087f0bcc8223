"""A project's quotas refuse new commitments, and never a worker."""

import pytest

from tests.support.api import Session, refused, strict
from tests.support.server import Server

SETTINGS = {"bounds": [[0, 1]], "algorithm": "random"}
OBSERVATIONS = {"observations": [{"x": [0.5], "value": 1}] * 3}


@pytest.fixture(scope="module")
def server(postgres):
    with Server(postgres.new_database(), auth="required", quota_sessions=2, quota_trials=10) as s:
        yield s


@pytest.fixture
def http(server, request):
    with server.client(server.make_token(project=request.node.name)) as http:
        yield http


def test_sessions(http):
    first, _ = (Session(http, name=name, budget=1, **SETTINGS) for name in "ab")
    refused(http.post("/v1/sessions", json={"budget": 1, **SETTINGS}), 403, "quota is 2")
    snapshot = strict(http.get(f"{first.path}/snapshot")) | {"name": "c"}
    refused(http.post("/v1/sessions/restore", json=snapshot), 403, "ASKTELL_QUOTA_SESSIONS")
    strict(http.post("/v1/sessions", json={"name": "a", "budget": 1, "seed": 1, **SETTINGS}))
    http.delete(first.path)
    strict(http.post("/v1/sessions/restore", json=snapshot), 201)


def test_trials(http):
    session = Session(http, budget=5, **SETTINGS)
    refused(http.post("/v1/sessions", json={"budget": 6, **SETTINGS}), 403, "5 of its quota of 10")
    strict(session.post("observations", OBSERVATIONS))
    refused(session.post("observations", OBSERVATIONS), 403, "3 more trials")
    refused(http.patch(session.path, json={"budget": 8}), 403, "ASKTELL_QUOTA_TRIALS")
    assert session.patch(budget=7)["observations"] == 3
    assert len(session.run()) == 7
