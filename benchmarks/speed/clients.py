"""The lightest clients there are, so that they leave the processors to the server."""

import asyncio
import http.client
import json
import secrets
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

import psutil

from tests.support.server import Server

Name = TypeVar("Name")
Json = dict[str, Any]

_TURN = 25


@dataclass(frozen=True)
class Setup:
    databases: Mapping[str, Callable[[], str]]
    """Each makes an empty database of its kind."""
    folder: Path
    postgres_pid: int
    scale: float

    def scaled(self, count: int) -> int:
        return max(2, round(count * self.scale))


def sphere(x: Sequence[float]) -> float:
    return sum((value - 1) ** 2 for value in x)


def results_of(trials: list[Json]) -> list[Json]:
    return [{"id": trial["id"], "value": sphere(trial["x"])} for trial in trials]


class Connection:
    def __init__(self, server: Server) -> None:
        self._http = http.client.HTTPConnection("127.0.0.1", server.port, timeout=1800)
        self.seconds = 0.0
        """What the last call took."""

    def call(self, path: str, body: Json, method: str = "POST") -> Any:
        headers = {"Idempotency-Key": secrets.token_hex(16)}
        started = time.perf_counter()
        self._http.request(method, path, json.dumps(body).encode(), headers)
        response = self._http.getresponse()
        answer = json.loads(response.read())
        self.seconds = time.perf_counter() - started
        if response.status >= 300:
            raise RuntimeError(answer["detail"])
        return answer

    def create(self, algorithm: str = "jade", dimension: int = 10, **more: Any) -> str:
        settings = {"bounds": [(-5, 5)] * dimension, "budget": 10**7, "algorithm": algorithm}
        return "/v1/sessions/" + self.call("/v1/sessions", {**settings, "seed": 1, **more})["id"]


class AsyncConnection:
    """One of a crowd."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer
        self.close = writer.close

    @classmethod
    async def open(cls, server: Server) -> "AsyncConnection":
        return cls(*await asyncio.open_connection("127.0.0.1", server.port))

    async def call(self, path: str, body: Json) -> Any:
        text, key = json.dumps(body), secrets.token_hex(16)
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nIdempotency-Key: {key}\r\n"
        self._writer.write(f"{head}Content-Length: {len(text)}\r\n\r\n{text}".encode())
        headers = await self._reader.readuntil(b"\r\n\r\n")
        length = int(headers.partition(b"content-length:")[2].split()[0])
        answer = json.loads(await self._reader.readexactly(length))
        if not headers.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(answer["detail"])
        return answer


class Worker:
    def __init__(self, connection: Connection, session: str) -> None:
        self._connection = connection
        self.session = session
        self._trials: list[Json] = []
        self.step()

    def step(self, ask: int = 1) -> float:
        """The seconds that one tell-and-ask takes."""
        body = {"results": results_of(self._trials), "ask": ask}
        self._trials = self._connection.call(f"{self.session}/tell", body)["trials"]
        return self._connection.seconds

    def advance(self, trials: int) -> "Worker":
        for done in range(0, trials, 5000):
            self.step(min(5000, trials - done))
        self.step()
        return self


def new_worker(server: Server, trials: int = 100, **settings: Any) -> Worker:
    connection = Connection(server)
    return Worker(connection, connection.create(**settings)).advance(trials)


def in_turns(cases: Mapping[Name, Callable[[], float]], count: int) -> dict[Name, list[float]]:
    """Samples of each case. They take turns, so that a slow moment falls on all alike."""
    samples: dict[Name, list[float]] = {name: [] for name in cases}
    for done in range(0, count, _TURN):
        for name, case in cases.items():
            samples[name] += [case() for _ in range(min(_TURN, count - done))]
    return samples


@contextmanager
def repeating(step: Callable[[], object]) -> Iterator[None]:
    """Call `step` again and again in the background."""

    def repeat() -> None:
        while not stop.is_set():
            step()

    with ThreadPoolExecutor(1) as pool:
        stop = Event()
        running = pool.submit(repeat)
        try:
            yield
        finally:
            stop.set()
            running.result()


def processor_seconds(pid: int) -> float:
    """Of a process with all its children, running or ended."""
    process = psutil.Process(pid)
    return sum(sum(member.cpu_times()[:4]) for member in [process, *process.children()])


def megabytes(server: Server) -> float:
    return psutil.Process(server.process.pid).memory_info().rss / 1e6
