"""The time of one tell-and-ask as history, sessions, workers and parameters grow."""

import http.client
import json
import secrets
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import psutil

from benchmarks.speed.throughput import sphere
from tests.support.server import Server

SAMPLES = 1000
LONG_HISTORY = 100_000
MANY_SESSIONS = 1000
MANY_WORKERS = 32
HEAVY_DIMENSION = 1000


class Connection:
    """The lightest client there is, so that it leaves the processors to the server."""

    def __init__(self, server: Server) -> None:
        self._http = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)

    def post(self, path: str, body: dict[str, Any]) -> Any:
        headers = {"Idempotency-Key": secrets.token_hex(16)}
        self._http.request("POST", path, json.dumps(body).encode(), headers)
        response = self._http.getresponse()
        answer = json.loads(response.read())
        if response.status >= 300:
            raise RuntimeError(answer["detail"])
        return answer

    def create(self, algorithm: str = "jade", dimension: int = 10) -> str:
        settings = {"bounds": [(-5, 5)] * dimension, "budget": 10**6, "algorithm": algorithm}
        return "/v1/sessions/" + self.post("/v1/sessions", {**settings, "seed": 1})["id"]


class Worker:
    def __init__(self, connection: Connection, session: str) -> None:
        self._connection = connection
        self._path = f"{session}/tell"
        self._trials: list[dict[str, Any]] = []
        self.step()

    def step(self, ask: int = 1) -> float:
        """The seconds that one tell-and-ask takes."""
        results = [{"id": trial["id"], "value": sphere(trial["x"])} for trial in self._trials]
        started = time.perf_counter()
        self._trials = self._connection.post(self._path, {"results": results, "ask": ask})["trials"]
        return time.perf_counter() - started

    def advance(self, trials: int) -> "Worker":
        for _ in range(trials // 100):
            self.step(100)
        self.step()
        return self


@dataclass
class Timings:
    seconds: dict[str, list[float]]
    pool_rate: float
    """Evaluations a second with many workers."""
    pool_cpu: float
    """The server's processor seconds for each of those evaluations."""
    pool_database_cpu: float
    """The same for PostgreSQL."""
    memory: int
    """The most that any of the servers held, in bytes."""


def _pool(server: Server) -> list[float]:
    session = Connection(server).create()

    def work(_: int) -> list[float]:
        worker = Worker(Connection(server), session)
        return [worker.step() for _ in range(150)]

    with ThreadPoolExecutor(MANY_WORKERS) as pool:
        return [seconds for steps in pool.map(work, range(MANY_WORKERS)) for seconds in steps]


def _beside_heavy(server: Server, light: Worker) -> list[float]:
    def work() -> None:
        heavy = Worker(connection, session)
        while not stop.is_set():
            heavy.step(100)

    connection, stop = Connection(server), threading.Event()
    session = connection.create("acos-jade", HEAVY_DIMENSION)
    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(work)
        try:
            return [light.step() for _ in range(SAMPLES)]
        finally:
            stop.set()
            working.result()


def _workers(server: Server, count: int = 1, trials: int = 100, **settings: Any) -> list[Worker]:
    connection = Connection(server)
    return [Worker(connection, connection.create(**settings)).advance(trials) for _ in range(count)]


def _cpu(pid: int) -> float:
    """The processor seconds of a process with all its children, running or ended."""
    process = psutil.Process(pid)
    return sum(sum(member.cpu_times()[:4]) for member in [process, *process.children()])


def measure(new_database: Callable[[], str], postgres_pid: int) -> Timings:
    """A long history and many sessions get a database each. The cases take turns."""
    with ExitStack() as stack:
        servers = [stack.enter_context(Server(new_database())) for _ in range(3)]
        cases = {
            "history": _workers(servers[1], trials=LONG_HISTORY),
            "sessions": _workers(servers[2], count=MANY_SESSIONS, trials=0),
            "young": _workers(servers[0]),
            "acos": _workers(servers[0], algorithm="acos-jade", dimension=100),
            "auto": _workers(servers[0], algorithm="auto"),
        }
        seconds: dict[str, list[float]] = {name: [] for name in cases}
        for first in range(0, SAMPLES, 50):
            for name, workers in cases.items():
                seconds[name] += [
                    workers[i % len(workers)].step() for i in range(first, first + 50)
                ]
        pids = servers[0].process.pid, postgres_pid
        started, before = time.perf_counter(), list(map(_cpu, pids))
        seconds["pool"] = _pool(servers[0])
        count = len(seconds["pool"])
        rate = count / (time.perf_counter() - started)
        ours, theirs = ((_cpu(pid) - cpu) / count for pid, cpu in zip(pids, before, strict=True))
        memory = max(psutil.Process(server.process.pid).memory_info().rss for server in servers)
        seconds["beside"] = _beside_heavy(servers[0], *_workers(servers[0]))
        return Timings(seconds, rate, ours, theirs, memory)
