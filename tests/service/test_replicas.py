"""Many workers, through two server processes on one database."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from threading import Barrier

import pytest

from tests.conftest import BACKENDS
from tests.support.api import Session, sphere, strict
from tests.support.server import Server


@pytest.fixture(scope="module", params=BACKENDS)
def replicas(request):
    """A client for each of two replicas."""
    first = request.getfixturevalue(f"{request.param}_server")
    with ExitStack() as stack:
        second = stack.enter_context(Server(first.database))
        yield [stack.enter_context(server.client()) for server in (first, second)]
        assert second.errors() == []


def at_once(replicas, workers, work):
    """Run `work(http, index)` for all workers together, spread over the replicas."""
    start = Barrier(workers)

    def run(index):
        start.wait()
        return work(replicas[index % 2], index)

    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(run, range(workers)))


def work_until_finished(session):
    told = {}
    while (answer := session.ask())["status"] != "finished":
        time.sleep(min(answer.get("retry_after", 0), 0.05))
        while trials := answer["trials"]:
            result = {"id": trials[0]["id"], "value": sphere(trials[0]["x"])}
            answer = session.tell(result, ask=1)
            assert answer["results"][0]["outcome"] == "accepted"
            told[result["id"]] = result["value"]
    return told


@pytest.mark.parametrize("algorithm", ["auto", "jade", "compact-sm"])
def test_sixteen_asks_at_once_get_sixteen_points(replicas, algorithm):
    created = Session(replicas[0], algorithm=algorithm).created
    trials = at_once(replicas, 16, lambda http, _: Session.existing(http, created).take()[0])
    assert sorted(trial["id"] for trial in trials) == list(range(1, 17))
    assert len({tuple(trial["x"]) for trial in trials}) == 16


def test_the_budget_is_never_overshot(replicas):
    session = Session(replicas[0], budget=10)

    def ask(http, _):
        return Session.existing(http, session.created).ask(3)

    answers = at_once(replicas, 16, ask)
    assert sorted(len(answer["trials"]) for answer in answers) == [0] * 12 + [1, 3, 3, 3]
    assert {answer["status"] for answer in answers if not answer["trials"]} == {"waiting"}
    session.tell(*({"id": trial_id, "value": 1} for trial_id in range(1, 11)))
    assert {answer["status"] for answer in at_once(replicas, 16, ask)} == {"finished"}


def test_retries_that_race_on_both_replicas_act_once(replicas):
    session = Session(replicas[0])

    def ask(http, _):
        return strict(http.post(f"{session.path}/ask", headers={"Idempotency-Key": "same"}))

    first, *others = at_once(replicas, 8, ask)
    assert others == [first] * 7
    assert session.show()["pending"] == 1


def test_workers_that_run_the_same_script_share_one_session(replicas):
    starts = [[0.0, 0.0], [1.0, 1.0], [-2.5, 3.0]]
    settings = {"name": "script", "bounds": [[-5, 5]] * 2, "budget": 40, "start_points": starts}

    def script(http, _):
        response = http.post("/v1/sessions", json=settings)
        work_until_finished(Session.existing(http, response.json()))
        return response

    responses = at_once(replicas, 8, script)
    assert sorted(response.status_code for response in responses) == [200] * 7 + [201]
    points = [trial["x"] for trial in Session.existing(replicas[1], responses[0].json()).trials()]
    assert (len(points), [points.count(start) for start in starts]) == (40, [1, 1, 1])


def test_thirty_two_workers_and_a_polling_reader_lose_nothing(replicas):
    session = Session(replicas[0], budget=400)

    def work(http, index):
        if index:
            return work_until_finished(Session.existing(http, session.created))
        while session.show()["status"] != "finished":
            seen = [trial["id"] for trial in session.trials(limit=150)]
            assert seen == list(range(1, len(seen) + 1))
            time.sleep(0.1)
        return {}

    told = [item for worker in at_once(replicas, 33, work) for item in worker.items()]
    assert sorted(told) == [(trial["id"], trial["value"]) for trial in session.trials()]
    assert session.show()["evaluations"] == len(told) == 400


def test_four_servers_start_on_one_empty_database(database_url):
    with ExitStack() as stack:
        servers = [Server(database_url).start(wait=False) for _ in range(4)]
        for server in servers:
            stack.push(server)
        clients = [stack.enter_context(server.wait_until_ready().client()) for server in servers]
        created = Session(clients[0]).created
        assert [Session.existing(http, created).take()[0]["id"] for http in clients] == [1, 2, 3, 4]
