"""Threads that do an event loop's blocking work.

`run_in_executor` would do, but its two futures and their locks take a tenth of a small request.
"""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

_Task = tuple[asyncio.AbstractEventLoop, Callable[[], Any], Callable[[Any], None]]


class Threads:
    """Up to `most` of them, started as they are needed. Work is begun in the order it came."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._tasks: SimpleQueue[_Task | None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._unfinished = 0
        self._closed = False

    def submit(self, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """Call it on the loop. `then` is called there too, with what `work` returned or raised."""
        loop = asyncio.get_running_loop()
        self._unfinished += 1
        try:
            self._start_if_needed()
        except RuntimeError as error:
            loop.call_soon(self._finish, then, error)
        else:
            self._tasks.put((loop, work, then))

    def close(self) -> None:
        """Wait for the work that was submitted, and take no more."""
        self._closed = True
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join()

    def _start_if_needed(self) -> None:
        if self._closed:
            raise RuntimeError("the service is closed")
        if len(self._threads) < min(self._unfinished, self._most):
            thread = threading.Thread(target=self._serve, name="asktell", daemon=True)
            thread.start()
            self._threads.append(thread)

    def _serve(self) -> None:
        while task := self._tasks.get():
            self._run(*task)
            del task  # or an idle thread would keep its last request in memory

    def _run(
        self, loop: asyncio.AbstractEventLoop, work: Callable[[], Any], then: Callable[[Any], None]
    ) -> None:
        with suppress(RuntimeError):  # the loop has closed, and nobody waits any more
            loop.call_soon_threadsafe(self._finish, then, _outcome(work))

    def _finish(self, then: Callable[[Any], None], outcome: Any) -> None:
        self._unfinished -= 1
        then(outcome)


def _outcome(work: Callable[[], Any]) -> Any:
    try:
        return work()
    except Exception as error:
        return error
