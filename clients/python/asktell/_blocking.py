"""The client for ordinary code."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Self

from asktell._client import BaseClient
from asktell._operations import Blocking
from asktell._records import Batch, Best
from asktell._session import BaseSession
from asktell._trial import Trial
from asktell._values import Json

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from httpx import BaseTransport  # noqa: F401

    from asktell._link import Link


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

    def optimize(
        self,
        function: Callable[[Any], Any],
        *,
        workers: int | None = None,
        executor: "Executor | None" = None,
        progress: bool | None = None,
        max_failures: int | None = 10,
    ) -> Best | None:
        """Evaluate `function` until the session is finished, and return the best result.

        It gets a dict for a named space and a list otherwise. It returns a number, or a dict of
        `value`, `constraints` and `metadata`. An exception is recorded as a failed trial.

        `workers` evaluations run at a time, in threads or on `executor`. `progress` shows a bar,
        by default in a terminal or notebook. `EvaluationError` ends the run if the first
        `max_failures` evaluations all fail, or later ten times as many in a row. Ctrl-C tells the
        results that are ready and gives the other trials back.
        """
        from asktell._optimize import Run
        from asktell._pools import BlockingPool

        pool = BlockingPool(function, workers, executor)
        return self._run(Run(self._remote, pool, progress, max_failures).complete())


class Client(BaseClient[Session, "BaseTransport"], Blocking):
    """A connection to an asktell service. Threads may share it."""

    _session_class = Session

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _link_class(self) -> "type[Link]":
        from asktell._links import BlockingLink

        return BlockingLink
