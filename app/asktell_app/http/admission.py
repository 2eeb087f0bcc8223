"""Bounded queues in front of the threads that run the use cases.

Changes to one session happen one at a time anyway, so they queue here, where waiting costs no
thread and no database connection. A heavy session thus holds one thread and leaves the rest to the
others. None of this is needed for correctness: the database's locks see to that.
"""

import asyncio
import contextvars
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import monotonic
from typing import TypeVar

from asktell_app.config import Config
from asktell_app.errors import OverloadedError

T = TypeVar("T")

_LONGEST_WAIT = 15.0
_BODIES_IN_MEMORY = 4
_LARGE_BODY = 256 * 1024


@dataclass
class _Lane:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    members: int = 0


class Admission:
    def __init__(self, config: Config) -> None:
        self._threads = ThreadPoolExecutor(config.threads, "asktell")
        self._most_waiting = config.max_waiting
        self._body_room = max(_BODIES_IN_MEMORY * config.max_body_bytes, config.max_snapshot_bytes)
        self._waiting = 0
        self._lanes: dict[Hashable, _Lane] = {}
        self._large = asyncio.Lock()
        self._last_client: Hashable = None

    @contextmanager
    def place(self) -> Iterator[Callable[[int], None]]:
        """Hold a place for one request. What is yielded reserves memory as its body arrives."""
        if self._waiting >= self._most_waiting:
            raise OverloadedError("the server is overloaded; try again shortly")
        size = reserved = 0

        def reserve(more: int) -> None:
            nonlocal size, reserved
            size += more
            if size > _LARGE_BODY:  # small bodies, which carry most results, always fit
                if size - reserved > self._body_room:
                    raise OverloadedError("the server holds too many large requests; try again")
                self._body_room -= size - reserved
                reserved = size

        self._waiting += 1
        try:
            yield reserve
        finally:
            self._waiting -= 1
            self._body_room += reserved

    def is_alone(self, client: Hashable) -> bool:
        """Whether a request is the only one, and the one before it came over its connection too."""
        last, self._last_client = self._last_client, client
        return self._waiting == 1 and client == last

    async def run(self, work: Callable[[], T], lane: Hashable = None, body_size: int = 0) -> T:
        """Run `work` on a thread, after all earlier work of the same lane."""
        deadline = monotonic() + _LONGEST_WAIT
        if lane is None:
            return await self._start(work, deadline, body_size)
        entry = self._lanes.get(lane) or self._lanes.setdefault(lane, _Lane())
        if entry.members > self._most_waiting // 4:
            raise OverloadedError("too many requests are waiting for this session; try again")
        entry.members += 1
        try:
            async with entry.lock:
                return await self._start(work, deadline, body_size)
        finally:
            entry.members -= 1
            if not entry.members:
                del self._lanes[lane]

    async def _start(self, work: Callable[[], T], deadline: float, body_size: int) -> T:
        if body_size > _LARGE_BODY:  # parsed, a body takes many times its size: one at a time
            async with self._large:
                return await self._start(work, deadline, 0)

        def work_unless_stale() -> T:
            if monotonic() > deadline:
                raise OverloadedError("the request waited too long for its turn; try again")
            return work()

        run_in_context = contextvars.copy_context().run
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._threads, run_in_context, work_unless_stale)

    def close(self) -> None:
        self._threads.shutdown()
