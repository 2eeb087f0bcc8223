"""Evaluations for `AsyncSession.optimize`."""

import asyncio
import inspect
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

from asktell._pools import Objective, Threads, count_workers


class AsyncPool:
    """Coroutine functions run on the event loop; others in threads, or on the executor."""

    def __init__(self, function: Objective, workers: int | None, executor: Executor | None) -> None:
        self.workers = count_workers(function, workers, executor)
        self._function = function
        self._threads = Threads(self.workers)
        self._executor = executor or self._threads
        self._ended = asyncio.Event()

    def submit(self, point: Any) -> "asyncio.Task[Any]":
        task = asyncio.create_task(self._evaluate(point))
        task.add_done_callback(lambda _: self._ended.set())
        return task

    async def wait(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._ended.wait()
        self._ended.clear()

    def close(self) -> None:
        self._threads.close()

    async def _evaluate(self, point: Any) -> Any:
        if inspect.iscoroutinefunction(self._function):
            return await self._function(point)
        outcome = await self._in_executor(point)
        return await outcome if inspect.isawaitable(outcome) else outcome

    async def _in_executor(self, point: Any) -> Any:
        """`asyncio.wrap_future` would never wake if the function raised StopIteration."""
        loop, done = asyncio.get_running_loop(), asyncio.Event()

        def wake(_: object) -> None:
            with suppress(RuntimeError):  # the loop was closed meanwhile
                loop.call_soon_threadsafe(done.set)

        future = self._executor.submit(self._function, point)
        future.add_done_callback(wake)
        try:
            await done.wait()
            return future.result()
        finally:
            future.cancel()
