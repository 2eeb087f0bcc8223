"""`AsyncClient`. Its operations are the blocking client's, so this covers what differs."""

import asyncio
import io

import httpx
import pytest

import asktell
from asktell import AsyncClient
from tests.sdk.helpers import create, leased, states
from tests.support.api import sphere


def run(client, scenario, transport=None, **settings):
    """Run `scenario` on a new session, and return that session as the blocking client has it."""

    async def main():
        async with AsyncClient(client.url, transport=transport) as own:
            session = await create(own, **settings)
            await scenario(session)
            return session.id

    return client.get_session(asyncio.run(main()))


@pytest.mark.parametrize("name", ["Client", "Session", "Trial"])
def test_both_have_the_same_surface(name):
    def surface(kind):
        return {name for name in dir(getattr(asktell, kind)) if not name.startswith("_")}

    assert surface(name) == surface(f"Async{name}")


def test_tasks_share_a_session_while_answers_are_lost(client):
    class Lossy(httpx.AsyncHTTPTransport):
        count = 0

        async def handle_async_request(self, request):
            response = await super().handle_async_request(request)
            await response.aread()
            self.count += 1
            if self.count % 5 == 0:
                raise httpx.ReadError("the network dropped")
            return response

    async def scenario(session):
        async def work():
            return [await trial.tell(sphere(trial.x)) async for trial in session]

        first, second = await asyncio.gather(work(), work())
        assert first + second == ["accepted"] * 10
        assert session.finished
        assert session.best.value == (await session.to_dataframe())["value"].min()
        await session.export_csv(buffer := io.BytesIO())
        assert len(buffer.getvalue().splitlines()) == 11

    run(client, scenario, Lossy(verify=False))


def test_a_break_leaves_no_trial_leased(client):
    async def scenario(session):
        async for trial in session:
            await trial.tell(1.0)
            break

    assert leased(run(client, scenario)) == []


def test_coroutines_are_evaluated_side_by_side_with_heartbeats(client):
    async def scenario(session):
        async def expiries():
            return [trial["lease_expires_at"] for trial in await session.trials()]

        together = asyncio.Barrier(3)

        async def evaluate(x):
            first = await expiries()
            while await expiries() == first:
                await asyncio.sleep(0.02)
            await together.wait()
            return sphere(x)

        best = await session.optimize(evaluate, workers=3)
        assert best.value == sphere(best.x)

    assert states(run(client, scenario, budget=3, lease_seconds=0.4)) == ["completed"] * 3


def test_plain_functions_and_those_that_return_awaitables(client):
    async def scenario(session):
        values = iter([1.0])
        await session.optimize(lambda x: next(values))
        await session.set_budget(3)
        assert (await session.optimize(lambda x: asyncio.sleep(0, 0.5))).value == 0.5

    assert states(run(client, scenario, budget=2)) == ["completed", "failed", "completed"]


def test_cancelling_gives_the_trials_back(client):
    async def scenario(session):
        started = asyncio.Event()

        async def evaluate(_):
            started.set()
            await asyncio.sleep(999)

        task = asyncio.create_task(session.optimize(evaluate, workers=2))
        await started.wait()
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        assert [trial["lease_expires_at"] for trial in await session.trials()] == [None, None]

    run(client, scenario)
