"""The time of one request as sessions, workers, parameters and a front grow."""

import asyncio
import itertools
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.report import table
from benchmarks.speed.clients import (
    AsyncConnection,
    Connection,
    Setup,
    Worker,
    in_turns,
    megabytes,
    new_worker,
    processor_seconds,
    repeating,
    results_of,
)
from tests.support.server import Server

SAMPLES = 500
MANY_SESSIONS = 1000
MANY_WORKERS = 64
HEAVY_DIMENSION = 1000
FRONTS = (100, 10_000)


@dataclass
class _Crowd:
    seconds: list[float]
    rate: float
    processor_seconds: list[float]
    """For each evaluation: the replica's, and PostgreSQL's."""


async def _crowd(setup: Setup, server: Server, workers: int, requests: int) -> _Crowd:
    session, seconds = Connection(server).create(), []

    async def work() -> None:
        connection, trials = await AsyncConnection.open(server), []
        for _ in range(requests // workers + 1):
            body, sent = {"results": results_of(trials), "ask": 1}, time.perf_counter()
            trials = (await connection.call(f"{session}/tell", body))["trials"]
            seconds.append(time.perf_counter() - sent)
        connection.close()

    pids = server.process.pid, setup.postgres_pid
    before, started = np.array(list(map(processor_seconds, pids))), time.perf_counter()
    await asyncio.gather(*(work() for _ in range(workers)))
    evaluations = len(seconds) - workers
    rate = evaluations / (time.perf_counter() - started)
    return _Crowd(seconds, rate, list((list(map(processor_seconds, pids)) - before) / evaluations))


def _many_sessions(server: Server, count: int) -> Callable[[], float]:
    connection = Connection(server)
    workers = itertools.cycle([Worker(connection, connection.create()) for _ in range(count)])
    return lambda: next(workers).step()


def _on_a_front(server: Server, size: int) -> Callable[[], float]:
    """Each result takes the place of one member, so the front changes and keeps its size."""
    connection, rng = Connection(server), random.Random(0)
    session = connection.create(objectives=[{"name": "a"}, {"name": "b"}])
    members = [
        {"x": [rng.uniform(-5, 5) for _ in range(10)], "values": [i, -i]} for i in range(size)
    ]
    connection.call(f"{session}/observations", {"observations": members})
    trials = connection.call(f"{session}/ask", {})["trials"]

    def step() -> float:
        member, trial = rng.randrange(size), trials.pop()["id"]
        result = {"id": trial, "values": [member, -member - trial * 1e-6]}
        trials.extend(connection.call(f"{session}/tell", {"results": [result], "ask": 1})["trials"])
        return connection.seconds

    return step


def _reporting(server: Server, route: str) -> Callable[[], float]:
    """Times the reports of trials that run until they are stopped, or else trials' tells."""
    connection, rng = Connection(server), random.Random(0)
    session = connection.create(early_stopping={"max_steps": 9})

    def run() -> Iterator[float]:
        while True:
            [trial], level = connection.call(f"{session}/ask", {})["trials"], rng.random()
            for step in range(1, 10) if route == "report" else ():
                body = {"id": trial["id"], "step": step, "value": level + 1 / step}
                stop = connection.call(f"{session}/report", body)["stop"]
                yield connection.seconds
                if stop:
                    break
            else:
                connection.call(
                    f"{session}/tell", {"results": [{"id": trial["id"], "value": level}]}
                )
                if route == "tell":
                    yield connection.seconds

    return run().__next__


def _beside_heavy(server: Server, count: int) -> list[float]:
    light = new_worker(server)
    heavy = new_worker(server, algorithm="acos-jade", dimension=HEAVY_DIMENSION)
    with repeating(lambda: heavy.step(100)):
        return [light.step() for _ in range(count)]


def _milliseconds(seconds: list[float]) -> str:
    figures = np.mean(seconds), *np.percentile(seconds, [50, 99])
    return " / ".join(f"{1000 * figure:.1f}" for figure in figures)


def _measure(setup: Setup, server: Server) -> tuple[dict[str, str], dict[str, str]]:
    count = setup.scaled(SAMPLES)
    many = _many_sessions(server, setup.scaled(MANY_SESSIONS))
    cases = {
        "`jade`": new_worker(server).step,
        f"`jade`, {MANY_SESSIONS:,} live sessions in turn": many,
        "`auto`, trials 100 to 600": new_worker(server, algorithm="auto").step,
        "`acos-jade`, 100 parameters": new_worker(
            server, algorithm="acos-jade", dimension=100
        ).step,
        **{f"two objectives, {n:,} points on the front": _on_a_front(server, n) for n in FRONTS},
        "early stopping, a report": _reporting(server, "report"),
        "early stopping, a tell with no ask": _reporting(server, "tell"),
    }
    seconds = in_turns(cases, count)
    lone = asyncio.run(_crowd(setup, server, 1, 3 * count))
    crowd = asyncio.run(_crowd(setup, server, MANY_WORKERS, 16 * count))
    seconds[f"`jade`, {MANY_WORKERS} workers that never pause"] = crowd.seconds
    ours, theirs = (f"{1000 * figure:.2f}" for figure in crowd.processor_seconds)
    figures = {
        "evaluations a second, one worker": f"{lone.rate:,.0f}",
        f"evaluations a second, {MANY_WORKERS} workers on one session": f"{crowd.rate:,.0f}",
        "processor time for each of those in the replica, ms": ours,
        "the same in PostgreSQL, ms": theirs if "://" in server.database else "",
        "the replica's memory by then, MB": f"{megabytes(server):.0f}",
    }
    beside = f"`jade`, beside a busy `acos-jade` with {HEAVY_DIMENSION:,} parameters"
    seconds[beside] = _beside_heavy(server, 4 * count)
    return {name: _milliseconds(found) for name, found in seconds.items()}, figures


def section(setup: Setup) -> str:
    found = []
    for new_database in setup.databases.values():
        with Server(new_database()) as server:
            found.append(_measure(setup, server))
    titles = "milliseconds: mean / p50 / p99", ""
    tables = (
        table([title, *setup.databases], [[row, *(c[row] for c in columns)] for row in columns[0]])
        for title, columns in zip(titles, zip(*found, strict=True), strict=True)
    )
    return "\n\n".join([*tables, f"Each time is that of at least {SAMPLES} requests."])
