"""From the URL that a user gave to an engine with durable commits and bounded waits."""

import selectors
import sqlite3
import time
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DisconnectionError

from asktell_storage.errors import StorageError

LOCK_SECONDS = 10
"""The longest wait for a lock or a connection."""

_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)
_POSTGRES_DEFAULTS = {
    "application_name": "asktell",
    "connect_timeout": "3",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "15000",
}


def parse_url(given: str) -> URL:
    """Read a SQLite path, or a sqlite://, postgres:// or postgresql:// URL."""
    try:
        url = make_url(given) if "://" in given else URL.create("sqlite", database=given)
    except (ArgumentError, ValueError):
        raise StorageError(
            "the database URL cannot be read; write postgresql://user:password@host/name, "
            "with special characters percent-encoded, or the path of a SQLite file"
        ) from None
    backend = url.get_backend_name()
    if backend in ("postgres", "postgresql"):
        query = {**_POSTGRES_DEFAULTS, **url.query}
        return url.set(drivername="postgresql+psycopg", query=query)
    if backend != "sqlite":
        raise StorageError(f"the database must be SQLite or PostgreSQL, not {backend!r}")
    if url.database in (None, "", ":memory:"):
        raise StorageError("an in-memory database would lose every result; give a file's path")
    path = Path(url.database or "").expanduser().resolve()
    if not path.parent.is_dir():
        raise StorageError(f"the database's folder {path.parent} does not exist; create it")
    return URL.create("sqlite", database=str(path))


def open_engine(url: URL, connections: int) -> Engine:
    sqlite = url.get_backend_name() == "sqlite"
    try:
        engine = create_engine(
            url,
            pool_size=connections,
            max_overflow=2,
            pool_timeout=LOCK_SECONDS,
            pool_use_lifo=True,
            hide_parameters=True,
            # `Database` begins SQLite's transactions itself, to take the write lock first.
            connect_args={"timeout": LOCK_SECONDS, "isolation_level": None} if sqlite else {},
        )
    except ImportError:
        raise StorageError(
            "PostgreSQL needs asktell's `postgres` extra; "
            "in the checkout, run: pip install '.[postgres]'"
        ) from None
    event.listen(engine, "connect", _prepare_sqlite if sqlite else _prepare_postgres)
    if not sqlite:
        event.listen(engine, "checkout", _replace_if_closed)
    return engine


def _replace_if_closed(connection: Any, *_: Any) -> None:
    """Make the first call after a database restart work, without the round trip of a ping.

    An idle connection has nothing to read, unless the server has closed it.
    """
    with _Selector() as selector:
        selector.register(connection, selectors.EVENT_READ)
        if selector.select(0):
            raise DisconnectionError


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    deadline = time.monotonic() + LOCK_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            break
        except sqlite3.OperationalError as error:  # this switch ignores the busy timeout
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    connection.execute("PRAGMA synchronous=FULL")
    connection.execute("PRAGMA fullfsync=ON")  # on macOS a plain fsync stops at the drive's cache
    connection.execute("PRAGMA foreign_keys=ON")


def _prepare_postgres(connection: Any, _: Any) -> None:
    connection.execute(
        f"""
        SET lock_timeout = '{LOCK_SECONDS}s';
        SET default_transaction_isolation = 'read committed';
        -- Go by index whatever the statistics say: a plan made for an empty table would be kept
        -- while the table fills, and a bitmap scan reads deleted rows again until the next vacuum.
        SET enable_seqscan = off;
        SET enable_bitmapscan = off;
        SET plan_cache_mode = force_generic_plan;
        SET jit = off;
        -- A frozen replica must not hold a session's lock for ever.
        SET idle_in_transaction_session_timeout = '120s';
        SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') = 'off'
        """
    )
    connection.commit()
