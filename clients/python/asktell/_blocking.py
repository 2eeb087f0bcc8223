"""The client for ordinary code."""

from collections.abc import Iterator
from typing import Self

import httpx

from asktell._client import BaseClient
from asktell._links import BlockingLink
from asktell._operations import Blocking
from asktell._records import Batch
from asktell._session import BaseSession
from asktell._trial import Trial
from asktell._values import Json


class Session(BaseSession[Trial], Blocking):
    """One optimisation. Its properties read the service for as long as the client is open."""

    _trial_class = Trial

    def _current(self) -> Json:
        return self.info if self._remote.link.closed else self.refresh()

    def __iter__(self) -> Iterator[Trial]:
        """Trials one by one, as `batches` hands them out."""
        for batch in self.batches(1):
            yield batch[0]

    def batches(self, size: int) -> Iterator[Batch[Trial]]:
        """Up to `size` trials at a time, until the session is finished.

        It waits when the service says so, and keeps the present batch leased with heartbeats.
        """
        loop = self._begin(size)
        try:
            while batch := self._run(self._next(loop)):
                yield batch
        finally:
            self._run(self._end(loop))


class Client(BaseClient[Session, httpx.BaseTransport], Blocking):
    """A connection to an asktell service. Threads may share it."""

    _link_class = BlockingLink
    _session_class = Session

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
