"""Taking turns as SQLite's one writer.

A transaction that has long work to do can step aside, so that it holds up no other session. It is
rolled back, and afterwards its statements are run again. If each gives what it gave before, nobody
has changed what the work was based on, and the transaction goes on.
"""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from asktell_storage.engines import LOCK_SECONDS
from asktell_storage.errors import BUSY, DatabaseUnavailableError


class OvertakenError(Exception):
    """Another writer changed what a transaction had read. Run all of it again."""


class Turn:
    def __init__(self, writer: threading.Lock, *, may_step_aside: bool) -> None:
        # SQLite's own wait polls, which is slow and unfair, so threads queue at this lock first.
        self._writer = writer
        self._held = False
        self._may_step_aside = may_step_aside
        self._repeats: list[Callable[[], bool]] = []
        self._known_changes = 0

    def begin(self, driver: sqlite3.Connection) -> None:
        self._held = self._writer.acquire(timeout=LOCK_SECONDS)
        if not self._held:
            raise DatabaseUnavailableError(BUSY)
        driver.execute("BEGIN IMMEDIATE")
        self._known_changes = driver.total_changes

    def end(self) -> None:
        if self._held:
            self._held = False
            self._writer.release()

    def note(self, repeat: Callable[[], bool], changes: int) -> None:
        """`repeat` runs a statement again, and says whether the outcome is the same."""
        if self._may_step_aside:
            self._repeats.append(repeat)
            self._known_changes += changes

    @contextmanager
    def aside(self, driver: sqlite3.Connection) -> Iterator[None]:
        # A change that was not noted could not be made again.
        if not self._may_step_aside or driver.total_changes != self._known_changes:
            yield
            return
        driver.rollback()
        self.end()
        yield
        self.begin(driver)
        if not all(repeat() for repeat in self._repeats):
            raise OvertakenError
        self._known_changes = driver.total_changes


def turn_of(tx: Connection) -> Turn | None:
    """None unless it writes to SQLite."""
    turn: Turn | None = tx.get_execution_options().get("turn")
    return turn
