"""A large state is written in parts, and still changes all at once or not at all."""

from contextlib import closing, contextmanager

import pytest
from sqlalchemy import func, select

from asktell_storage import buffers, schema, sessions, tables
from asktell_storage.database import Database, allow_suspension
from asktell_storage.suspension import OvertakenError


@pytest.fixture
def database(database_url, monkeypatch):
    monkeypatch.setattr(buffers, "_PART_BYTES", 20)
    with closing(Database(database_url)) as database:
        schema.upgrade(database)
        with database.write() as tx:
            sessions.add(tx, "project", None, "{}", "{}")
        yield database


def save(database, state, then=lambda: None):
    with database.write() as tx:
        allow_suspension(tx, lambda: True)
        buffers.save_state(tx, 1, state)
        then()


def stored(database):
    with database.write() as tx:
        allow_suspension(tx, lambda: True)
        return buffers.load_state(tx, 1), tx.scalar(select(func.count()).select_from(tables.blocks))


def test_each_state_replaces_all_of_the_last(database):
    for state, parts in [(b"a" * 90, 5), (b"b" * 50, 3), (b"small", 0), (b"state:x", 1), (b"c", 0)]:
        save(database, state)
        assert stored(database) == (state, parts)


def test_parts_that_were_never_committed_are_ignored_and_cleared_away(database):
    save(database, b"a" * 50)
    with pytest.raises(ZeroDivisionError):
        save(database, b"b" * 50, then=lambda: 1 / 0)
    assert stored(database)[0] == b"a" * 50
    save(database, b"c" * 50)
    assert stored(database) == (b"c" * 50, 3)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize("step", [stored, lambda database: save(database, b"b" * 50)])
def test_a_save_in_between_cannot_leave_anybody_with_missing_parts(database, monkeypatch, step):
    save(database, b"a" * 50)
    outside = buffers.outside_if_possible

    @contextmanager
    def interrupted(tx):
        monkeypatch.setattr(buffers, "outside_if_possible", outside)
        with outside(tx):
            if step is stored:
                save(database, b"c" * 50)
            yield
            if step is not stored:
                save(database, b"c" * 50)

    monkeypatch.setattr(buffers, "outside_if_possible", interrupted)
    with pytest.raises(OvertakenError):
        step(database)
    assert stored(database) == (b"c" * 50, 3)
