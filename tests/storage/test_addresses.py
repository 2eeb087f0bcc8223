"""The ways in which users name a database."""

import sqlite3
from contextlib import closing
from urllib.parse import quote

import pytest
from sqlalchemy import text

from asktell_app.config import Config
from asktell_storage.addresses import parse_url
from asktell_storage.database import Database
from asktell_storage.errors import StorageError
from tests.support.server import free_port


@pytest.mark.parametrize(
    "address",
    [
        "host=127.0.0.1 port={port} user=asktell password='hunter2 x' dbname=postgres",
        " dbname = postgres\tuser=asktell host={folder} port={port} password=hunter2",
        "host=127.0.0.1,127.0.0.1 port={port} user=asktell dbname=postgres",
        "postgresql://asktell:hunter2@127.0.0.1:{closed},127.0.0.1:{port}/postgres",
        "postgres://asktell:hunter2@{encoded}:{port}/postgres",
        "postgresql:///postgres?host={folder}&port={port}&user=asktell&password=hunter2",
        "postgresql://asktell@/postgres?host=127.0.0.1:{closed}&host=127.0.0.1:{port}",
        "postgresql+psycopg2://asktell:hunter2/%@127.0.0.1:{port}/postgres",
    ],
)
def test_postgres_is_reached_and_named_without_its_password(postgres, address):
    folder = str(postgres.socket_folder)
    parts = {"port": postgres.port, "closed": free_port(), "encoded": quote(folder, safe="")}
    with closing(Database(address.format(folder=folder, **parts))) as database:
        with database.read() as tx:
            assert tx.scalar(text("SELECT current_database()")) == "postgres"
        assert "hunter2" not in database.location
        assert str(postgres.port) in database.location


@pytest.mark.parametrize(
    "address",
    [
        "host=db password=x hunter2",
        "Host=db;Username=me;Password=hunter2",
        "host=db;password=hunter2",
        "postgresql://me:hunter2@db:port/name",
        "jdbc:postgresql://db/name?password=hunter2",
    ],
)
def test_an_unreadable_address_is_refused_without_being_repeated(address):
    with pytest.raises(StorageError, match="cannot be read") as refusal:
        parse_url(address)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("name", ["lr=0.1", "user=me.db", "my results.db"])
def test_a_files_name_may_look_a_little_like_a_connection_string(name):
    assert parse_url(name).database.endswith(name)


def test_a_sqlite_without_returning_is_refused_before_a_file_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(StorageError, match=r"SQLite 3\.34\.1.*needs 3\.35"):
        Database(str(tmp_path / "asktell.db"))
    assert not list(tmp_path.iterdir())


def test_the_port_that_kubernetes_sets_for_a_service_is_ignored(monkeypatch):
    monkeypatch.setenv("ASKTELL_PORT", "tcp://10.0.0.11:80")
    assert Config().port == 8000
