"""What asks cost while they wait, and how soon they learn of work made through another replica."""

import asyncio
import random
import resource
import time
from statistics import median

from benchmarks.report import table
from benchmarks.speed.clients import (
    AsyncConnection,
    Connection,
    Setup,
    megabytes,
    processor_seconds,
)
from tests.support.server import Server

ASKS = 2000
WAKINGS = 20
IDLE_SECONDS = 4


def _spent_session(connection: Connection) -> str:
    session = connection.create("random", budget=1)
    connection.call(f"{session}/ask", {})
    return session


async def _measure(replica: Server, other: Server, asks: int, sessions: int) -> dict[str, str]:
    control, rng = Connection(other), random.Random(0)
    budgets = {_spent_session(control): 1 for _ in range(sessions)}
    paths, answered = list(budgets), asyncio.Queue[float]()

    async def wait(connection: AsyncConnection, session: str) -> None:
        try:
            answer = await connection.call(f"{session}/ask", {"wait": 300})
            assert answer["trials"]
            answered.put_nowait(time.perf_counter())
        finally:
            connection.close()

    async with asyncio.TaskGroup() as group:
        connections = [await AsyncConnection.open(replica) for _ in range(asks)]
        tasks = [group.create_task(wait(c, paths[i % sessions])) for i, c in enumerate(connections)]
        while await _load(replica, 0.5) > 0.3:  # each is making its first attempt
            pass
        load, memory, delays = await _load(replica, IDLE_SECONDS), megabytes(replica), []
        for turn in range(WAKINGS):
            await asyncio.sleep(rng.uniform(0, 0.12))
            session, started = paths[turn % sessions], time.perf_counter()
            budgets[session] += 1
            control.call(session, {"budget": budgets[session]}, "PATCH")
            delays.append(await answered.get() - started)
        for task in tasks:
            task.cancel()
    return {
        "the replica's memory, MB": f"{memory:.0f}",
        "its load, % of one core": f"{100 * load:.1f}",
        "ms until one gets new work: median / longest": (
            f"{1000 * median(delays):.0f} / {1000 * max(delays):.0f}"
        ),
    }


async def _load(server: Server, seconds: float) -> float:
    before = processor_seconds(server.process.pid)
    await asyncio.sleep(seconds)
    return (processor_seconds(server.process.pid) - before) / seconds


def section(setup: Setup) -> str:
    asks, found = max(WAKINGS, setup.scaled(ASKS)), {}
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2 * asks), hard))
    for kind, new_database in setup.databases.items():
        with Server(database := new_database()) as replica, Server(database) as other:
            for name, sessions in {"one session": 1, "a session each": asks}.items():
                found[f"{kind}, {name}"] = asyncio.run(_measure(replica, other, asks, sessions))
    header = [f"{asks:,} waiting asks", *next(iter(found.values()))]
    return f"""{table(header, [[name, *figures.values()] for name, figures in found.items()])}

The work comes from raising a budget through another replica, {WAKINGS} times. The time runs from
sending that request."""
