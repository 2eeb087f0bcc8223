"""Sessions' rows and settings."""

import re
import secrets
from dataclasses import dataclass

from sqlalchemy import bindparam, delete, insert, select, update

from asktell_storage.database import Transaction
from asktell_storage.dialects import Now
from asktell_storage.statements import Statement
from asktell_storage.tables import replies, sessions, settings

SESSION_ID = re.compile(r"s_[0-9a-f]{16}")
"""No name may have this form."""


@dataclass(slots=True)
class SessionRow:
    pk: int
    id: str
    project: str
    name: str | None
    paused: bool
    counters: str
    next_expiry: float | None
    created_at: float
    updated_at: float
    now: float
    """The database's clock when the row was read."""


_c = sessions.c
_SELECT = select(sessions, Now())
_NAMED = {
    key: _SELECT.where(_c[key] == bindparam("reference"), _c.project == bindparam("project"))
    for key in ("id", "name")
}
_FIND = {key: Statement(query) for key, query in _NAMED.items()}
_LOCK = {key: Statement(query.with_for_update(key_share=True)) for key, query in _NAMED.items()}
_CHANGING = ("paused", "counters", "next_expiry", "updated_at")
_SAVE = Statement(update(sessions).where(_c.pk == bindparam("session")), *_CHANGING)
_SETTINGS = select(settings.c.document).where(settings.c.session == bindparam("session"))


def find(tx: Transaction, project: str, reference: str, *, lock: bool = False) -> SessionRow | None:
    """The session with this id or name."""
    key = "id" if SESSION_ID.fullmatch(reference) else "name"
    rows = (_LOCK if lock else _FIND)[key].rows(tx, project=project, reference=reference)
    return SessionRow(*rows[0]) if rows else None


def page(tx: Transaction, project: str, before: int | None, limit: int) -> list[SessionRow]:
    """A project's sessions, newest first."""
    query = _SELECT.where(_c.project == project).order_by(_c.pk.desc()).limit(limit)
    if before is not None:
        query = query.where(_c.pk < bindparam("before", before, type_=settings.c.session.type))
    return [SessionRow(*row) for row in tx.execute(query)]


def add(
    tx: Transaction, project: str, name: str | None, document: str, counters: str
) -> SessionRow:
    statement = insert(sessions).values(
        id=f"s_{secrets.token_hex(8)}",
        project=project,
        name=name,
        paused=False,
        counters=counters,
        created_at=Now(),
        updated_at=Now(),
    )
    row = SessionRow(*tx.execute(statement.returning(sessions, Now())).one())
    tx.execute(insert(settings), {"session": row.pk, "document": document})
    return row


def save(tx: Transaction, row: SessionRow) -> None:
    _SAVE.run(tx, session=row.pk, **{name: getattr(row, name) for name in _CHANGING})


def settings_document(tx: Transaction, session: int) -> str | None:
    """None if the session has just been deleted."""
    return tx.scalar(_SETTINGS, {"session": session})


def remove(tx: Transaction, row: SessionRow) -> None:
    tx.execute(delete(sessions).where(_c.pk == row.pk))
    tx.execute(delete(replies).where(replies.c.scope == row.id))
