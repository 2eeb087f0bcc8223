"""`for trial in session`."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest

from asktell import Client
from asktell_algorithms import Optimizer
from tests.sdk.helpers import Network, create, leased, run_python, states, until
from tests.support.api import sphere


def test_a_loop_gets_the_in_process_points_at_one_request_each(client):
    settings = {"bounds": [(-5, 5)] * 2, "budget": 60, "algorithm": "compact-de", "seed": 3}
    optimizer = Optimizer(**settings)
    with Client(client.url, transport=(network := Network())) as own:
        session = own.create_session(**settings)
        for trial in session:
            assert trial.x == optimizer.ask()[0].x
            optimizer.tell({trial.id: sphere(trial.x)})
            trial.tell(sphere(trial.x))
    assert network.routes == ["sessions", "ask", *["tell"] * 60, session.id]
    assert session.best.value == optimizer.best.value


def test_a_batch_may_be_told_whole_or_in_parts(client):
    session, sizes = create(client), []
    for first, *others in session.batches(4):
        first.tell(1.0)
        session.tell(dict.fromkeys(others, 2.0))
        sizes.append(1 + len(others))
    assert (sizes, session.evaluations) == ([4, 4, 2], 10)


def test_a_loop_waits_for_a_pause_and_for_other_workers(client):
    with Client(client.url, transport=(network := Network())) as own, ThreadPoolExecutor() as pool:
        session = create(client, budget=3)
        [held] = session.ask()
        session.pause()
        done = pool.submit(lambda: [trial.tell(2.0) for trial in own.get_session(session.id)])
        until(lambda: network.routes.count("ask") >= 2)
        session.resume()
        until(lambda: session.evaluations == 2)
        assert not done.done()
        held.tell(1.0)
        assert done.result() == ["accepted"] * 2


def test_threads_share_one_session(client):
    session = create(client, budget=40)
    with ThreadPoolExecutor() as pool:
        told = pool.map(lambda _: [trial.tell(sphere(trial.x)) for trial in session], range(4))
        assert list(itertools.chain(*told)) == ["accepted"] * 40


def test_a_break_leaves_no_trial_leased(client):
    session = create(client)
    for trial in session:
        trial.tell(1.0)
        break
    assert leased(session) == []
    assert [trial.id for trial in session.ask(9)] == list(range(2, 11))


def test_trials_taken_from_a_loop_stay_the_callers_until_the_client_closes(client):
    with Client(client.url) as own:
        session = create(own)
        first, second = next(iter(session)), next(iter(session))
        assert leased(session) == [first.id, second.id] == [1, 2]
        first.tell(1.0)
        [asked] = session.ask()
    assert leased(client.get_session(session.id)) == [asked.id]


def test_a_loop_that_is_run_again_does_not_wait_for_the_interrupted_trial(client):
    session = create(client, budget=3)
    with pytest.raises(KeyboardInterrupt):
        for _ in session:
            raise KeyboardInterrupt
    again = client.get_session(session.id)
    assert [trial.id for trial in again if trial.tell(1.0)] == [2, 3, 1]


def test_a_script_that_crashes_gives_its_trial_back(client):
    session = create(client)
    script = f"import asktell\nfor trial in asktell.Client().get_session({session.id!r}): 1 / 0"
    done = run_python("-c", script, check=False, ASKTELL_URL=client.url)
    assert done.stderr.endswith("ZeroDivisionError: division by zero\n")
    assert (states(session), leased(session)) == (["pending"], [])


@pytest.mark.parametrize("way", ["loop", "optimize"])
def test_heartbeats_extend_the_lease_during_an_evaluation(client, way):
    session = create(client, budget=1, lease_seconds=0.4)

    def evaluate(_):
        first = session.trials()[0]["lease_expires_at"]
        until(lambda: session.trials()[0]["lease_expires_at"] > first)
        return 1.0

    if way == "loop":
        for trial in session:
            trial.tell(evaluate(trial.x))
    else:
        session.optimize(evaluate)
    assert states(session) == ["completed"]


def test_a_loop_that_waits_for_its_own_trial_says_so(client, caplog):
    session = create(client, budget=1)
    with ThreadPoolExecutor() as pool:
        done = pool.submit(list, session)
        until(lambda: "trials [1] of this loop have no result" in caplog.text)
        session.tell({1: 1.0})
        assert len(done.result()) == 1
