"""Statements that asks and tells run, compiled once and handed straight to the driver.

SQLAlchemy's work for each execution costs several times what SQLite needs for these statements.
"""

import json
import operator
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from sqlalchemy import (
    JSON,
    Boolean,
    ColumnElement,
    Connection,
    Delete,
    Dialect,
    Insert,
    Select,
    Text,
    Update,
    bindparam,
    cast,
    func,
    select,
    true,
)

Query = Select[*tuple[Any, ...]]
Clause = Query | Insert | Update | Delete
Values = Mapping[str, Any]
Rows = list[tuple[Any, ...]]


def driver_of(tx: Connection) -> Any:
    return tx.connection.dbapi_connection


class _Outcome(NamedTuple):
    rows: Rows
    changes: int


class _Compiled:
    def __init__(self, clause: Clause, columns: Sequence[str] | None, dialect: Dialect) -> None:
        compiled = clause.compile(dialect=dialect, column_keys=columns)
        self.text = str(compiled)
        self._constants = {
            name: bind.value for bind, name in compiled.bind_names.items() if not bind.required
        }
        # As text, PostgreSQL would send bytes in hexadecimal.
        self._cursor_options = {"binary": True} if dialect.name == "postgresql" else {}
        self._order = compiled.positiontup
        results = list(enumerate(clause.exported_columns))
        self._writes = clause.is_dml
        self._returns_rows = bool(results)
        self._booleans = [
            index
            for index, column in results
            if isinstance(column.type, Boolean) and not dialect.supports_native_boolean
        ]

    def arrange(self, each: Iterable[Values], shared: Values) -> list[Any]:
        """Each row's parameters as the driver takes them: by position or by name."""
        common = {**self._constants, **shared}
        rows = [{**common, **row} for row in each]
        if self._order is None:
            return rows
        pick = operator.itemgetter(*self._order)
        return [pick(row) if len(self._order) > 1 else (pick(row),) for row in rows]

    def execute(self, driver: Any, values: Sequence[Any]) -> _Outcome:
        cursor = driver.cursor(**self._cursor_options)
        if len(values) == 1:  # spares PostgreSQL's driver the setting up of a pipeline
            cursor.execute(self.text, values[0])
        else:
            cursor.executemany(self.text, values)
        rows = cursor.fetchall() if self._returns_rows else []
        if self._booleans:
            rows = list(map(list, rows))
            for row, index in product(rows, self._booleans):
                row[index] = None if row[index] is None else bool(row[index])
            rows = list(map(tuple, rows))
        return _Outcome(rows, cursor.rowcount if self._writes else 0)


class Statement:
    """An insert or update sets the `columns` given. Values go to the driver as they are."""

    def __init__(self, clause: Clause, *columns: str, on_postgres: Clause | None = None) -> None:
        self._clauses = {
            "sqlite": clause,
            "postgresql": clause if on_postgres is None else on_postgres,
        }
        self._columns = columns or None
        self._forms: dict[str, _Compiled] = {}

    def rows(self, tx: Connection, **values: Any) -> Rows:
        return self._execute(tx, [{}], values).rows

    def run(self, tx: Connection, **values: Any) -> int:
        """Returns how many rows it changed."""
        return self._execute(tx, [{}], values).changes

    def run_each(self, tx: Connection, rows: Iterable[Values], **shared: Any) -> None:
        self._execute(tx, rows, shared)

    def _execute(self, tx: Connection, each: Iterable[Values], shared: Values) -> _Outcome:
        form = self._form(tx)
        return form.execute(driver_of(tx), form.arrange(each, shared))

    def _form(self, tx: Connection) -> _Compiled:
        name = tx.dialect.name
        if name not in self._forms:
            self._forms[name] = _Compiled(self._clauses[name], self._columns, tx.dialect)
        return self._forms[name]


class Lookup:
    """The rows of a query whose `column` is among some integers or texts, in no particular order.

    It is one statement for any number of them. With `= ANY`, PostgreSQL reads a session's whole
    history when it guesses that to be short; the lateral join makes it look up each key.
    """

    def __init__(self, query: Query, column: ColumnElement[Any]) -> None:
        keys = bindparam("keys", type_=Text)
        listed = func.json_each(keys).table_valued("value")
        wanted = func.json_array_elements_text(cast(keys, JSON)).table_valued("key")
        wanted = wanted.render_derived()
        # The offset keeps the planner from merging the subquery into the join.
        found = query.where(column == cast(wanted.c.key, column.type)).offset(0).lateral()
        self._single = Statement(query.where(column == bindparam("wanted")))
        self._statement = Statement(
            query.where(column.in_(select(listed.c.value))),
            on_postgres=select(found).select_from(wanted.join(found, true())),
        )

    def rows(self, tx: Connection, keys: Iterable[int | str], **values: Any) -> Rows:
        distinct = [key if isinstance(key, str) else int(key) for key in set(keys)]
        if len(distinct) == 1:  # a lone worker's case, and much cheaper
            return self._single.rows(tx, wanted=distinct[0], **values)
        return self._statement.rows(tx, keys=json.dumps(distinct), **values)
