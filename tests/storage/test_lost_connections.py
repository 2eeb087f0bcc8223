"""A connection to PostgreSQL that is lost at an awkward moment."""

from contextlib import closing

import pytest
from sqlalchemy import text

from asktell_storage.database import Database
from asktell_storage.errors import DatabaseUnavailableError


def test_losing_it_as_a_transaction_begins_is_an_outage_and_no_error(postgres, monkeypatch, caplog):
    with closing(Database(postgres.new_database())) as database:
        with database.read() as tx:
            process = tx.scalar(text("SELECT pg_backend_pid()"))
        writing = database.backend.writing

        def cut_first(driver, **options):
            monkeypatch.undo()
            postgres.execute(f"SELECT pg_terminate_backend({process}, 10000)")
            return writing(driver, **options)

        monkeypatch.setattr(database.backend, "writing", cut_first)
        with pytest.raises(DatabaseUnavailableError), database.write():
            pass
        with database.write() as tx:
            assert tx.scalar(text("SELECT pg_backend_pid()")) != process
    assert caplog.text == ""
