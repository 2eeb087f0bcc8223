"""Taking turns as SQLite's one writer.

A transaction that has long work to do can step aside, so that it holds up no other session. It is
rolled back, and afterwards its statements are run again. If each gives what it gave before, nobody
has changed what the work was based on, and the transaction goes on.
"""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from sqlalchemy import Connection

from asktell_storage.engines import LOCK_SECONDS
from asktell_storage.errors import BUSY, DatabaseUnavailableError

Manner = Literal["firm", "courteous", "hurried"]
"""For long work a transaction keeps its turn, steps aside, or gives up, as it does for a wait."""


class OvertakenError(Exception):
    """Another writer changed what a transaction had read. Run all of it again."""


class WouldWaitError(Exception):
    """A hurried transaction met a lock or long work. Run all of it again, without hurry."""


class Turn:
    def __init__(self, writer: threading.Lock, manner: Manner) -> None:
        # SQLite's own wait polls, which is slow and unfair, so threads queue at this lock first.
        self._writer = writer
        self._held = False
        self._manner = manner
        self._repeats: list[Callable[[], bool]] = []
        self._known_changes = 0

    def begin(self, driver: sqlite3.Connection) -> None:
        hurried = self._manner == "hurried"
        self._held = self._writer.acquire(timeout=0 if hurried else LOCK_SECONDS)
        if not self._held:
            raise WouldWaitError if hurried else DatabaseUnavailableError(BUSY)
        if hurried:
            _begin_at_once(driver)
        else:
            driver.execute("BEGIN IMMEDIATE")
        self._known_changes = driver.total_changes

    def end(self) -> None:
        if self._held:
            self._held = False
            self._writer.release()

    def note(self, repeat: Callable[[], bool], changes: int) -> None:
        """`repeat` runs a statement again, and says whether the outcome is the same."""
        if self._manner == "courteous":
            self._repeats.append(repeat)
            self._known_changes += changes

    @contextmanager
    def aside(self, driver: sqlite3.Connection) -> Iterator[None]:
        if self._manner == "hurried":
            raise WouldWaitError
        # A change that was not noted could not be made again.
        if self._manner == "firm" or driver.total_changes != self._known_changes:
            yield
            return
        driver.rollback()
        self.end()
        yield
        self.begin(driver)
        if not all(repeat() for repeat in self._repeats):
            raise OvertakenError
        self._known_changes = driver.total_changes


def _begin_at_once(driver: sqlite3.Connection) -> None:
    driver.execute("PRAGMA busy_timeout = 0")
    try:
        driver.execute("BEGIN IMMEDIATE")
    except sqlite3.OperationalError:
        raise WouldWaitError from None
    finally:
        driver.execute(f"PRAGMA busy_timeout = {1000 * LOCK_SECONDS}")


def turn_of(tx: Connection) -> Turn | None:
    """None unless it writes to SQLite."""
    turn: Turn | None = tx.get_execution_options().get("turn")
    return turn
