"""The client for asyncio code."""

from collections.abc import AsyncIterator
from typing import Self

import httpx

from asktell._client import BaseClient
from asktell._links import AsyncLink
from asktell._operations import Awaiting
from asktell._records import Batch
from asktell._session import BaseSession
from asktell._trial import AsyncTrial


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


class AsyncClient(BaseClient[AsyncSession, httpx.AsyncBaseTransport], Awaiting):
    """A `Client` whose methods are awaited."""

    _link_class = AsyncLink
    _session_class = AsyncSession

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
