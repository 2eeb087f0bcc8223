"""Reading the database's address as a user gave it. No message here repeats a password."""

import re
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from asktell_storage.errors import NO_DRIVER, StorageError

_POSTGRES_URL = re.compile(r"postgres(?:ql)?(?:\+\w+)?://")
_KEYWORD = re.compile(
    r"(?:^|[\s;])(?:host|hostaddr|port|dbname|user|password|service|sslmode)\s*=", re.IGNORECASE
)
_SQLITE_FILE = re.compile(r"[^\s;]+\.(?:db|sqlite3?)")
_POSTGRES = "postgresql+psycopg"
_UNREADABLE = (
    "the database's address cannot be read; write postgresql://user:password@host/name with "
    "special characters percent-encoded, or 'host=... dbname=...', or the path of a SQLite file"
)


def parse_url(given: str) -> URL:
    """Read a SQLite path or sqlite:// URL, or any connection string that `psql` reads."""
    if _POSTGRES_URL.match(given):
        return _postgres_url(given)
    if _KEYWORD.search(given) and not _SQLITE_FILE.fullmatch(given):
        return _connection_string(given)
    if "://" not in given:
        return _sqlite_file(given)
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        raise StorageError(_UNREADABLE) from None
    if (backend := url.get_backend_name()) != "sqlite":
        raise StorageError(f"the database must be SQLite or PostgreSQL, not {backend!r}")
    return _sqlite_file(url.database)


def location(url: URL) -> str:
    """Where the database is, for messages and logs."""
    if url.get_backend_name() == "sqlite":
        return url.render_as_string()
    given = {name: ",".join(values) for name, values in url.normalized_query.items()}
    user, port = given.get("user", url.username), given.get("port", url.port)
    host = given.get("host") or given.get("hostaddr") or url.host or ""
    name = given.get("dbname", url.database or "")
    return f"postgresql://{f'{user}@' if user else ''}{host}{f':{port}' if port else ''}/{name}"


def _sqlite_file(name: str | None) -> URL:
    if not name or name == ":memory:":
        raise StorageError("an in-memory database would lose every result; give a file's path")
    path = Path(name).expanduser().resolve()
    if not path.parent.is_dir():
        raise StorageError(f"the database's folder {path.parent} does not exist; create it")
    return URL.create("sqlite", database=str(path))


def _postgres_url(given: str) -> URL:
    """SQLAlchemy forgives more in a password, and libpq knows lists of hosts and sockets."""
    try:
        url = make_url(given)
        if not re.search("[,%]", url.host or ""):
            return url.set(drivername=_POSTGRES)
    except (ArgumentError, ValueError):
        pass
    return _connection_string(_POSTGRES_URL.sub("postgresql://", given, count=1))


def _connection_string(given: str) -> URL:
    try:
        from psycopg import ProgrammingError
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise StorageError(NO_DRIVER) from None
    try:
        query = {name: str(value) for name, value in conninfo_to_dict(given).items()}
    except ProgrammingError:
        raise StorageError(_UNREADABLE) from None
    hosts, ports = query.get("host", ""), query.get("port", "")
    if not re.fullmatch(r"[\d,]*", ports) or re.search("[;=]|.@", hosts):
        raise StorageError(_UNREADABLE)  # what was taken for one of them may hold the password
    if ports and "," not in ports:
        query["port"] = ",".join([ports] * len(hosts.split(",")))
    return URL.create(_POSTGRES, query=query)
