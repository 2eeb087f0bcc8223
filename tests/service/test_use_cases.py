"""What cannot be seen from outside the server: statements, pruning and faulty algorithms."""

import time

import pytest
from sqlalchemy import event, text

from asktell_algorithms.single.random_search import RandomSearch
from asktell_storage.statements import Statement
from tests.support.direct import Worker, open_service


@pytest.fixture
def service(database_url):
    with open_service(database_url) as service:
        yield service


@pytest.fixture
def statements(service, monkeypatch):
    """The text of every statement run, through SQLAlchemy or straight on the driver."""
    seen, form_of = [], Statement._form

    def noting(statement, tx):
        seen.append(form_of(statement, tx).text)
        return form_of(statement, tx)

    monkeypatch.setattr(Statement, "_form", noting)
    event.listen(service.database.engine, "before_cursor_execute", lambda *a: seen.append(a[2]))
    return seen


@pytest.mark.parametrize("algorithm", ["jade", "compact-de", "auto"])
def test_statements_grow_neither_with_batch_size_nor_with_history(service, statements, algorithm):
    worker = Worker(service, algorithm)
    worker.step(1)
    for index, count in enumerate([1, 1, 10, 500, 500, 1, 1]):
        statements.clear()
        assert len(worker.step(count, key=str(index))["trials"]) == count
        assert 5 <= len(statements) <= 20


def test_the_large_state_is_touched_once_a_generation(service, statements):
    worker = Worker(service, {"name": "jade", "options": {"population_size": 20}})
    worker.step(1)
    statements.clear()
    for _ in range(40):
        worker.step(1)
    assert [s.split()[0] for s in statements if "asktell_states" in s] == ["SELECT", "UPDATE"] * 2


@pytest.mark.parametrize("algorithm", ["jade", "auto"])
@pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
def test_postgres_reads_no_history_even_before_it_has_statistics(service, algorithm):
    worker = Worker(service, algorithm)

    def rows_read():
        with service.database.write() as tx:
            tx.execute(text("SELECT pg_stat_force_next_flush()"))
        with service.database.read() as tx:
            return tx.scalar(
                text("SELECT sum(seq_tup_read + idx_tup_fetch) FROM pg_stat_user_tables")
            )

    for index, count in enumerate([1] * 15 + [500, 500, 1]):
        worker.step(count, key=str(index))
    before = rows_read()
    for index in range(5):
        worker.step(1, key=f"late {index}")
    assert 5 < rows_read() - before < 500


def test_old_idempotency_records_are_pruned_in_passing(service):
    def keys():
        with service.database.read() as tx:
            return sorted(tx.scalars(text("SELECT key FROM asktell_replies")))

    worker = Worker(service, "random")
    worker.step(1, key="old")
    worker.step(1, key="recent")
    with service.database.write() as tx:
        tx.execute(
            text("UPDATE asktell_replies SET created_at = created_at - 90000 WHERE key = 'old'")
        )
    assert keys() == ["old", "recent"]
    service.prune_at = time.monotonic()
    worker.step(1, key="new")
    assert keys() == ["new", "recent"]


@pytest.mark.parametrize("step", ["propose", "absorb"])
def test_a_faulty_algorithm_costs_no_result(service, monkeypatch, caplog, step):
    worker = Worker(service, "random")
    worker.step(40)
    monkeypatch.setattr(RandomSearch, step, lambda *_: 1 / 0)
    answer = worker.step(2)
    assert (answer["evaluations"], len(answer["trials"])) == (40, 2)
    assert "random failed and was restarted" in caplog.text
