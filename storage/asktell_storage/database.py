"""Transactions. This is the one place that commits, rolls back and names database faults."""

import hashlib
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from sqlalchemy import Connection, exc, func, select

from asktell_storage.engines import open_engine, parse_url
from asktell_storage.errors import BUSY, DatabaseUnavailableError, StorageError
from asktell_storage.statements import driver_of
from asktell_storage.turns import Manner, Turn, turn_of

Transaction = Connection

_PASSING_FAULTS = {  # by the start of SQLite's error name, or of PostgreSQL's SQLSTATE
    "SQLITE_BUSY": BUSY,
    "SQLITE_LOCKED": BUSY,
    "SQLITE_PROTOCOL": BUSY,
    "SQLITE_FULL": "the database's disk is full",
    "SQLITE_IOERR": "the database's disk gave an error",
    "SQLITE_READONLY": "the database is read-only",
    "SQLITE_CANTOPEN": "the database file cannot be opened",
    "25006": "the database is read-only",
    "25P03": "the database ended a transaction that took too long",
    "40": BUSY,
    "53100": "the database's disk is full",
    "53": "the database is out of connections or memory",
    "55P03": BUSY,
}


class Database:
    def __init__(self, url: str, connections: int = 8) -> None:
        parsed = parse_url(url)
        self.engine = open_engine(parsed, connections)
        self.location = parsed.set(
            drivername=parsed.get_backend_name(), query={}
        ).render_as_string()
        """Where it is, without the password."""
        self._driver = self.engine.dialect.loaded_dbapi
        self.is_sqlite = self.engine.dialect.name == "sqlite"
        self._writer = threading.Lock()

    @contextmanager
    def write(self, manner: Manner = "firm") -> Iterator[Transaction]:
        """A transaction that is durable once the block ends, and undone if it raises."""
        turn = Turn(self._writer, manner)
        try:
            with self._transaction() as tx:
                if self.is_sqlite:
                    turn.begin(driver_of(tx.execution_options(turn=turn)))
                yield tx
        finally:
            turn.end()

    @contextmanager
    def read(self, *, consistent: bool = False) -> Iterator[Transaction]:
        """A transaction that blocks nobody. `consistent` makes all its reads see one moment."""
        opening = "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
        with self._transaction() as tx:
            if consistent:
                driver_of(tx).execute(opening)
            yield tx

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _transaction(self) -> Iterator[Transaction]:
        try:
            with self.engine.connect() as connection, connection.begin():
                yield connection
        except exc.TimeoutError as error:
            raise DatabaseUnavailableError(BUSY) from error
        except exc.DBAPIError as error:
            raise self._name_fault(error.orig) from error.orig
        except self._driver.Error as error:
            raise self._name_fault(error) from error

    def _name_fault(self, error: BaseException | None) -> StorageError:
        code = getattr(error, "sqlite_errorname" if self.is_sqlite else "sqlstate", None) or ""
        for start, reason in _PASSING_FAULTS.items():
            if code.startswith(start):
                return DatabaseUnavailableError(reason)
        lost = self._driver.OperationalError, self._driver.InterfaceError
        if not self.is_sqlite and isinstance(error, lost):
            return DatabaseUnavailableError("the database cannot be reached")
        return StorageError(f"the database refused a statement: {error}")


def lock(tx: Transaction, name: str, *, patient: bool = False) -> None:
    """Hold a named lock until a writing transaction ends. SQLite has only one writer anyway."""
    if tx.dialect.name == "postgresql":
        if patient:
            tx.exec_driver_sql("SET LOCAL lock_timeout = 0")
        digest = hashlib.blake2b(f"asktell:{name}".encode(), digest_size=8).digest()
        tx.execute(select(func.pg_advisory_xact_lock(int.from_bytes(digest, signed=True))))


def aside(tx: Transaction) -> AbstractContextManager[None]:
    """Let other writers go first while a block that runs no statement is at work.

    What it does depends on the transaction's `Manner`. PostgreSQL locks only the session, so there
    it does nothing.
    """
    turn = turn_of(tx)
    return turn.aside(driver_of(tx)) if turn else nullcontext()
