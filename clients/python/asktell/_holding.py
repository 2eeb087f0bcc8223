"""Keeping trials leased while they are evaluated, and giving them back if they are not."""

import os
import socket
from collections.abc import Callable

from asktell._errors import AsktellError, log
from asktell._remote import Remote
from asktell._values import Json, new_key

_BEATS_PER_LEASE = 4
_LONGEST_BEAT = 3600.0
_BRIEF_SECONDS = 3.0
_stopped: set["Holder"] = set()
"""The holders in this process that have stopped with trials still open."""


class Holder:
    """The open trials of one loop or one `optimize`."""

    def __init__(self, remote: Remote) -> None:
        self.worker = f"{socket.gethostname()[:100]}-{os.getpid()}"
        self.open: set[int] = set()
        """Handed out and not yet told."""
        self.busy: frozenset[int] = frozenset()
        """Those that get heartbeats."""
        self._remote = remote
        self._terms = {"worker": self.worker}
        self._unanswered: dict[str, tuple[list[Json], int]] = {}
        self._stop_beating: Callable[[], object] | None = None

    def start(self) -> None:
        link, lease = self._remote.link, self._remote.info["lease_seconds"]
        self._stop_beating = link.repeat(min(lease / _BEATS_PER_LEASE, _LONGEST_BEAT), self._beat)
        link.before_closing(self.finish)

    def stop(self) -> None:
        """End the heartbeats. Trials that are still open are given back when the client closes."""
        if self._stop_beating:
            self._stop_beating()
        if self.open or self._unanswered:
            _stopped.add(self)
        else:
            _stopped.discard(self)
            self._remote.link.forget(self.finish)

    async def exchange(self, results: list[Json], count: int) -> Json:
        key = new_key()
        self._unanswered[key] = list(results), count  # a repeat must be the very same request
        try:
            answer = await self._settle(key, results, count)
        except AsktellError:  # the caller hears of it; only an interruption leaves it to `finish`
            self._unanswered.pop(key, None)
            raise
        if answer["status"] == "waiting":
            await self._finish_stopped()
        return answer

    async def _finish_stopped(self) -> None:
        """A notebook cell that is run again must not wait for the trial it was interrupted in."""
        for other in list(_stopped):
            if (other._remote.path, other.worker) == (self._remote.path, self.worker):
                other._remote.link.forget(other.finish)
                other._remote = self._remote  # its own client may be of the other kind
                await other.finish()

    async def _settle(self, key: str, results: list[Json], count: int, **options: float) -> Json:
        answer = await self._remote.exchange(results, count, self._terms, key=key, **options)
        self.open.difference_update(result["id"] for result in results)
        self.open.update(trial["id"] for trial in answer["trials"])
        self._unanswered.pop(key, None)
        return answer

    def keep(self, results: list[Json]) -> None:
        """Leave results for `finish` to deliver."""
        if results:
            self._unanswered[new_key()] = results, 0

    async def release(self, ids: set[int]) -> None:
        """Failing is no matter, since the leases run out in any case."""
        self.open -= ids
        try:
            if ids:
                await self._remote.change_leases(
                    "release", sorted(ids), self._terms, patience=_BRIEF_SECONDS
                )
        except AsktellError as error:
            log.warning("trials %s stay leased until their time is up: %s", sorted(ids), error)

    async def finish(self) -> None:
        """Deliver what an interruption cut short, then give every open trial back.

        A repeated request gets its first answer, which names the trials that it was handed.
        """
        for key, (results, count) in list(self._unanswered.items()):
            try:
                await self._settle(key, results, count, patience=_BRIEF_SECONDS)
            except AsktellError as error:
                if results:
                    log.error("these results may not have arrived: %s (%s)", results, error)
        self._unanswered.clear()
        await self.release(set(self.open))
        self.stop()

    async def _beat(self) -> None:
        if ids := sorted(self.busy & self.open.copy()):
            try:
                await self._remote.change_leases("heartbeat", ids, self._terms, patience=0.0)
            except AsktellError as error:  # the next beat is the retry
                log.debug("a heartbeat was missed: %s", error)
