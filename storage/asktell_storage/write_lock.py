"""The queue of this process's threads for SQLite's one writer's place."""

import threading
import time
from typing import Protocol

from asktell_storage.errors import BUSY, LOCK_SECONDS, DatabaseUnavailableError

_TIMER_SECONDS = 0.01
_TIMER_LINGERS_SECONDS = 0.2


class Holder(Protocol):
    def suspend_if_idle(self) -> None:
        """A timer calls it at short intervals, from another thread, while the lock is held."""


class WriteLock:
    """SQLite's own wait polls, which is slow and unfair, so threads queue here first."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._next = threading.Lock()  # keeps whoever frees the lock from taking it straight back
        self._holder: Holder | None = None
        self._timer_runs = False
        self._timer_wanted_until = 0.0
        self.checkpointing = threading.Lock()
        """Held during a checkpoint that runs beside the writer."""

    @property
    def is_awaited(self) -> bool:
        return self._next.locked()

    def acquire(self, holder: Holder) -> None:
        deadline = time.monotonic() + LOCK_SECONDS
        with self._next:
            if not self._lock.acquire(timeout=max(0, deadline - time.monotonic())):
                raise DatabaseUnavailableError(BUSY)
        self._holder = holder
        self._timer_wanted_until = time.monotonic() + _TIMER_LINGERS_SECONDS
        if not self._timer_runs:
            self._timer_runs = True
            threading.Thread(target=self._watch, name="asktell-suspension", daemon=True).start()

    def release(self, holder: Holder) -> None:
        if self._holder is holder:
            self._holder = None
            self._lock.release()

    def _watch(self) -> None:
        while True:
            time.sleep(_TIMER_SECONDS)
            if holder := self._holder:
                holder.suspend_if_idle()
            elif time.monotonic() > self._timer_wanted_until and self._lock.acquire(blocking=False):
                self._timer_runs = False
                self._lock.release()
                return
