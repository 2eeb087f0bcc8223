"""The client for asyncio code."""

from collections.abc import AsyncIterator, Callable
from typing import TYPE_CHECKING, Any, Self

from asktell._client import BaseClient
from asktell._operations import Awaiting
from asktell._records import Batch, Best
from asktell._session import BaseSession
from asktell._trial import AsyncTrial

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from httpx import AsyncBaseTransport  # noqa: F401

    from asktell._link import Link


class AsyncSession(BaseSession[AsyncTrial], Awaiting):
    """A `Session` whose methods are awaited. Its properties are as the last answer had them."""

    _trial_class = AsyncTrial

    async def __aiter__(self) -> AsyncIterator[AsyncTrial]:
        async for batch in self.batches(1):
            yield batch[0]

    async def batches(self, size: int) -> AsyncIterator[Batch[AsyncTrial]]:
        """As `Session.batches`, for `async for`."""
        loop = self._begin(size)
        try:
            while batch := await self._next(loop):
                yield batch
        finally:
            await self._end(loop)

    async def optimize(
        self,
        function: Callable[[Any], Any],
        *,
        workers: int | None = None,
        executor: "Executor | None" = None,
        progress: bool | None = None,
        max_failures: int | None = 10,
    ) -> Best | None:
        """As `Session.optimize`. The function may be a coroutine function.

        Cancelling the call gives the open trials back.
        """
        from asktell._async_pool import AsyncPool
        from asktell._optimize import Run

        pool = AsyncPool(function, workers, executor)
        return await Run(self._remote, pool, progress, max_failures).complete()


class AsyncClient(BaseClient[AsyncSession, "AsyncBaseTransport"], Awaiting):
    """A `Client` whose methods are awaited."""

    _session_class = AsyncSession

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def _link_class(self) -> "type[Link]":
        from asktell._links import AsyncLink

        return AsyncLink
