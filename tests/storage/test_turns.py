"""On SQLite, long reads and bulky writes leave room for other writers."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import text

from asktell_storage import suspension
from asktell_storage.database import Database, allow_suspension
from asktell_storage.statements import driver_of

MEGABYTE = 1024 * 1024


@pytest.fixture
def database(tmp_path, monkeypatch):
    monkeypatch.setattr(suspension, "_IDLE_SECONDS", 60)  # leaves the timer out of it
    with closing(Database(str(tmp_path / "asktell.db"))) as database:
        with database.write() as tx:
            tx.execute(text("CREATE TABLE notes (note)"))
        yield database


def add(tx, note):
    tx.execute(text("INSERT INTO notes VALUES (:note)"), {"note": note})


def write(database, note):
    with database.write() as tx:
        allow_suspension(tx, lambda: True)
        add(tx, note)


def notes(tx):
    return tx.scalars(text("SELECT note FROM notes")).all()


def test_a_transaction_that_keeps_reading_lets_a_waiting_writer_in(database):
    def is_unchanged():
        time.sleep(0.03)  # longer than a turn, which must not begin before the writes are repeated
        return "mine" not in notes(tx)

    with ThreadPoolExecutor(2) as pool, database.write() as tx:
        allow_suspension(tx, is_unchanged)
        add(tx, "mine")
        others = pool.submit(lambda: [write(database, "other") for _ in range(3)])
        while not others.done():
            assert notes(tx).count("mine") == 1
        others.result()
    with database.read() as tx:
        assert sorted(notes(tx)) == ["mine", "other", "other", "other"]


def test_others_write_during_the_checkpoint_of_a_bulky_commit(database, monkeypatch, tmp_path):
    monkeypatch.setattr(suspension, "_BULKY_SECONDS", 0)
    file, sizes = tmp_path / "asktell.db", []

    def meanwhile(statement):
        if statement == "PRAGMA wal_checkpoint":
            driver.set_trace_callback(None)
            size = file.stat().st_size
            with database.write() as other:
                add(other, "other")
            sizes.append(size // (5 * MEGABYTE))

    for _ in range(3):
        with database.write() as tx:
            allow_suspension(tx, lambda: True)
            add(tx, bytes(5 * MEGABYTE))
            (driver := driver_of(tx)).set_trace_callback(meanwhile)
    assert sizes == [0, 1, 2]
    assert driver.execute("PRAGMA wal_autocheckpoint").fetchall() == [(1000,)]


def test_bulky_writers_in_turn_do_not_let_the_log_grow(database, monkeypatch, tmp_path):
    monkeypatch.setattr(suspension, "_BULKY_SECONDS", 0)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: write(database, bytes(MEGABYTE)), range(40)))
    assert (tmp_path / "asktell.db-wal").stat().st_size < 10 * MEGABYTE
