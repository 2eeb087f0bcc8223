"""Addresses, tokens, retries and outages."""

import io
import random
import time
from email.utils import formatdate
from types import SimpleNamespace

import httpx
import pytest

from asktell import AccessError, Client, InvalidRequestError, ServerError, UnavailableError
from asktell._transport.address import transport_options
from tests.sdk.helpers import Network, create, cut, states
from tests.support.api import sphere
from tests.support.server import Server

OK = httpx.Response(200, json={"status": "ok"})


@pytest.fixture
def pauses(monkeypatch):
    """The client's pauses, which pass on a clock of their own."""
    taken = []
    clock = SimpleNamespace(sleep=taken.append, monotonic=lambda: sum(taken), time=time.time)
    monkeypatch.setattr("asktell._transport.blocking.time", clock)
    monkeypatch.setattr("asktell._transport.retries.time", clock)
    return taken


def mocked(*responses, **options):
    """A client that gets these answers in turn, and the last from then on."""
    requests = []

    def answer(request):
        requests.append(request)
        return responses[min(len(requests), len(responses)) - 1]

    return Client(transport=httpx.MockTransport(answer), **options), requests


def test_every_answer_may_be_lost_after_the_commit(client, pauses):
    with Client(client.url, transport=(network := Network())) as own:
        network.after = lambda route: len(network.routes) % 2 and cut(route)
        before = len(client.list_sessions())
        session = create(own)
        assert len(client.list_sessions()) == before + 1
        assert [(trial.id, trial.tell(1.0)) for trial in session] == [
            (number, "accepted") for number in range(1, 11)
        ]
        session.observe([{"x": [0, 0], "value": 1}])
        assert states(session) == ["completed"] * 11
        session.delete()


def test_an_export_that_is_cut_short_starts_again(client, pauses):
    (session := create(client)).ask(3)
    session.export_csv(whole := io.BytesIO())

    def half():
        yield whole.getvalue()[:50]
        cut("trials")

    answers = [{"json": session.info}, {"content": half()}, {"content": whole.getvalue()}]
    flaky, _ = mocked(*[httpx.Response(200, **answer) for answer in answers])
    flaky.get_session(session.id).export_csv(again := io.BytesIO())
    assert again.getvalue() == whole.getvalue()


def test_a_killed_server_costs_no_result_and_then_asks_for_tokens(tmp_path, monkeypatch):
    with Server(tmp_path / "asktell.db") as server, Client(server.url) as client:
        session, values = create(client), []

        def evaluate(x):
            values.append(sphere(x))
            if len(values) == 4:
                server.kill()
                server.start(wait=False)
            return values[-1]

        session.optimize(evaluate)
        assert [trial["value"] for trial in session.trials()] == values

        monkeypatch.setenv("ASKTELL_TOKEN", server.make_token(role="read") + "\n")
        monkeypatch.setenv("ASKTELL_URL", server.url.removeprefix("http://") + "/")
        time.sleep(0.1)  # the server looks for a first token at intervals
        with pytest.raises(AccessError, match="Bearer"):
            session.refresh()
        with Client() as reader, pytest.raises(AccessError, match="read-only"):
            reader.get_session(session.id).ask()


def test_a_tell_outlasts_an_outage_of_hours(client, pauses, caplog):
    with Client(client.url, transport=(network := Network())) as own:
        [trial] = create(own).ask()
        network.before = lambda route: sum(pauses) < 2 * 3600 and cut(route)
        assert trial.tell(1.0) == "accepted"
    assert pauses[0] < pauses[2] < pauses[4] < max(pauses) <= 5
    assert "still trying" in caplog.text


def test_results_that_could_not_be_delivered_come_with_the_error(client, pauses):
    with Client(client.url, transport=(network := Network()), retry_seconds=30) as own:
        session = create(own)
        network.before = lambda route: route == "tell" and cut(route)
        with pytest.raises(UnavailableError, match="network dropped") as caught:
            session.optimize(lambda x: 0.5)
    session = client.get_session(session.id)
    assert session.tell(caught.value.results).outcomes == {1: "accepted"}
    assert session.best.value == 0.5


def test_a_wrong_address_fails_soon_and_leaves_the_users_seed_alone(pauses):
    state = random.getstate()
    with pytest.raises(UnavailableError, match="asktell serve"):
        create(Client(transport=httpx.MockTransport(cut)))
    assert sum(pauses) == pytest.approx(3)
    assert random.getstate() == state


@pytest.mark.parametrize(
    ("status", "header", "least"),
    [(503, "20", 20), (429, "date", 500), (502, "soon", 0), (504, "nan", 0)],
)
def test_retry_after_is_honoured_under_one_key(pauses, status, header, least):
    header = formatdate(time.time() + 1000, usegmt=True) if header == "date" else header
    busy = httpx.Response(status, headers={"Retry-After": header})
    client, requests = mocked(busy, busy, OK, retry_seconds=5000)
    client.request("POST", "/any")
    client.request("POST", "/any")
    keys = [request.headers["Idempotency-Key"] for request in requests]
    assert keys[0] == keys[1] == keys[2] != keys[3]
    assert len(pauses) == 2
    assert min(pauses) > least


@pytest.mark.parametrize(
    ("response", "words"),
    [
        (httpx.Response(200, text="<html>Sign in"), "not an asktell service"),
        (httpx.Response(404, json={"detail": "Not Found"}), "did not answer as asktell"),
        (httpx.Response(308, headers={"Location": "https://localhost/"}), "moved to"),
        (httpx.Response(500, json={"status": 500, "detail": "see the log"}), "see the log"),
    ],
)
def test_strange_answers_are_explained_and_not_retried(response, words):
    client, requests = mocked(response)
    with pytest.raises(ServerError, match=words):
        client.get_session("wing")
    assert len(requests) == 1


def test_a_path_prefix_is_kept():
    client, requests = mocked(OK, url="http://localhost/opt/", token="t")
    client.request("GET", "/readyz")
    assert str(requests[0].url) == "http://localhost/opt/readyz"
    assert "'t'" not in repr(client)


@pytest.mark.parametrize(
    "url", ["ftp://localhost", "http://", "localhost:port", "localhost:99999", "a:secret@localhost"]
)
def test_a_malformed_address_is_refused_at_once(url):
    with pytest.raises(InvalidRequestError, match="url: ") as caught:
        Client(url)
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    "option", [{"token": "a\nb"}, {"timeout": 0}, {"timeout": "5"}, {"retry_seconds": -1}]
)
def test_a_malformed_option_is_refused_at_once(option):
    with pytest.raises(InvalidRequestError, match=next(iter(option))):
        Client(**option)


def test_the_proxy_is_used_except_for_loopback_and_exempt_hosts(monkeypatch):
    monkeypatch.setenv("http_proxy", "proxy.invalid:3128")
    monkeypatch.setenv("no_proxy", "near.invalid")
    hosts = ["far.invalid", "near.invalid:8000", "127.0.0.1:8000", "[::1]", "localhost"]
    chosen = [transport_options(httpx.URL(f"http://{host}"))["proxy"] for host in hosts]
    assert chosen == ["http://proxy.invalid:3128", None, None, None, None]
    assert transport_options(httpx.URL("https://localhost"))["verify"] is True
