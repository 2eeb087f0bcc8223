"""Asks that the service holds until there is work, and polling where it cannot."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from asktell import AsyncClient, Client
from tests.sdk.helpers import Network, create, leased, states, until

WAYS = {
    "ask": lambda session: session.ask(wait=100)[0].tell(1),
    "loop": lambda session: [trial.tell(1) for trial in session],
    "optimize": lambda session: session.optimize(sum),
}


class Watched(Network):
    """Notes each ask's `wait`. An `older` server refuses the field, as those before it did."""

    def __init__(self, *, older=False):
        super().__init__()
        self.waits, self._older = [], older

    def handle_request(self, request):
        if request.url.path.endswith("/ask"):
            self.waits.append(wait := json.loads(request.content).get("wait"))
            if wait and self._older:
                problem = {"status": 422, "field": "wait", "detail": "wait: unknown field"}
                return httpx.Response(422, json=problem)
        return super().handle_request(request)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("older", [False, True])
def test_a_worker_waits_out_a_pause(client, way, older):
    (session := create(client, budget=1)).pause()
    network = Watched(older=older)
    with Client(client.url, transport=network) as own, ThreadPoolExecutor() as pool:
        done = pool.submit(WAYS[way], own.get_session(session.id))
        until(lambda: len(network.waits) >= (4 if older else 2))
        session.resume()
        done.result()
    held = [bool(wait) for wait in network.waits]
    assert held == [False, True, *[not older] * (len(held) - 2)]
    assert states(session) == ["completed"]


def test_a_wait_ends_with_the_reason_and_a_timeout_ends_a_waiting_worker(client):
    (session := create(client)).pause()
    assert session.ask(wait=0.1).status == "paused"
    assert session.optimize(sum, timeout=0.1) is None


def test_a_result_never_waits_behind_a_held_ask(client):
    with Client(client.url, transport=(network := Watched())) as own:
        session = create(own, budget=1)
        session.optimize(lambda x: until(lambda: len(network.waits) >= 3) or 1, workers=2)
    assert not any(network.waits)


def test_a_cancelled_wait_leaves_no_trial_leased(client):
    (session := create(client)).pause()

    async def main():
        async with AsyncClient(client.url) as own:
            with pytest.raises(TimeoutError):
                await asyncio.wait_for((await own.get_session(session.id)).optimize(sum), 0.3)

    asyncio.run(main())
    session.resume()
    assert [trial.id for trial in session.ask()] == leased(session) == [1]
