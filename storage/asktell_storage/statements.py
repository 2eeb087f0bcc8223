"""Statements that asks and tells run, compiled once and handed straight to the driver.

SQLAlchemy's work for each execution costs several times what SQLite needs for these statements.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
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
Rows = Sequence[Sequence[Any]]


def driver_of(tx: Connection) -> Any:
    return tx.connection.dbapi_connection


class _Compiled:
    def __init__(self, clause: Clause, columns: Sequence[str] | None, dialect: Dialect) -> None:
        # Both drivers take parameters by name, though SQLite's dialect goes by position by default.
        kind: Any = type(dialect)
        by_name = kind(paramstyle="named") if dialect.positional else dialect
        compiled = clause.compile(dialect=by_name, column_keys=columns)
        self.text = str(compiled)
        self.constants = {
            name: bind.value for bind, name in compiled.bind_names.items() if not bind.required
        }
        self.booleans = [
            index
            for index, column in enumerate(clause.exported_columns)
            if isinstance(column.type, Boolean) and not dialect.supports_native_boolean
        ]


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
        form = self._form(tx)
        rows: list[Any] = driver_of(tx).execute(form.text, form.constants | values).fetchall()
        if form.booleans:
            rows = list(map(list, rows))
            for row in rows:
                for index in form.booleans:
                    row[index] = None if row[index] is None else bool(row[index])
        return rows

    def run(self, tx: Connection, **values: Any) -> int:
        """Returns how many rows it changed."""
        form = self._form(tx)
        return int(driver_of(tx).execute(form.text, form.constants | values).rowcount)

    def run_each(self, tx: Connection, rows: Iterable[Mapping[str, Any]], **shared: Any) -> None:
        form = self._form(tx)
        common = form.constants | shared
        values = [{**common, **row} for row in rows]
        if len(values) == 1:  # spares PostgreSQL's driver the setting up of a pipeline
            driver_of(tx).execute(form.text, values[0])
        else:
            driver_of(tx).cursor().executemany(form.text, values)

    def _form(self, tx: Connection) -> _Compiled:
        name = tx.dialect.name
        if name not in self._forms:
            self._forms[name] = _Compiled(self._clauses[name], self._columns, tx.dialect)
        return self._forms[name]


class Lookup:
    """The rows of a query whose `column` is among some integers, in no particular order.

    It is one statement for any number of them. With `= ANY`, PostgreSQL reads a session's whole
    history when it guesses that to be short; the lateral join makes it look up each key.
    """

    def __init__(self, query: Query, column: ColumnElement[int]) -> None:
        keys = bindparam("keys", type_=Text)
        listed = func.json_each(keys).table_valued("value")
        array = cast(func.translate(keys, "[]", "{}"), ARRAY(BigInteger))
        wanted = func.unnest(array).table_valued("key").render_derived()
        # The offset keeps the planner from merging the subquery into the join.
        found = query.where(column == wanted.c.key).offset(0).lateral()
        self._statement = Statement(
            query.where(column.in_(select(listed.c.value))),
            on_postgres=select(found).select_from(wanted.join(found, true())),
        )

    def rows(self, tx: Connection, keys: Iterable[int], **values: Any) -> Rows:
        return self._statement.rows(tx, keys=f"[{','.join(map(str, set(keys)))}]", **values)
