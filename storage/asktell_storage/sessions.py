"""Sessions' rows and settings."""

from dataclasses import dataclass

from sqlalchemy import and_, bindparam, delete, insert, or_, select, update

from asktell_storage.database import Transaction
from asktell_storage.dialects import Now
from asktell_storage.tables import replies, sessions, settings


@dataclass(slots=True)
class SessionRow:
    pk: int
    id: str
    project: str
    name: str | None
    paused: bool
    ledger: str
    next_expiry: float | None
    created_at: float
    updated_at: float
    now: float
    """The database's clock when the row was read."""


_c = sessions.c
_SELECT = select(sessions, Now())
_FIND = _SELECT.where(
    or_(
        and_(_c.id == bindparam("reference"), _c.project == bindparam("project")),
        and_(_c.name == bindparam("reference"), _c.project == bindparam("project")),
    )
)
_LOCK = _FIND.with_for_update(key_share=True)
_SAVE = update(sessions).where(_c.pk == bindparam("session"))
_SETTINGS = select(settings.c.document).where(settings.c.session == bindparam("session"))


def find(tx: Transaction, project: str, reference: str, *, lock: bool = False) -> SessionRow | None:
    """The session with this id or name. No name has the form of an id."""
    row = tx.execute(_LOCK if lock else _FIND, {"project": project, "reference": reference}).first()
    return SessionRow(*row) if row else None


def page(tx: Transaction, project: str, before: int | None, limit: int) -> list[SessionRow]:
    """A project's sessions, newest first."""
    query = _SELECT.where(_c.project == project).order_by(_c.pk.desc()).limit(limit)
    if before is not None:
        query = query.where(_c.pk < bindparam("before", before, type_=settings.c.session.type))
    return [SessionRow(*row) for row in tx.execute(query)]


def add(
    tx: Transaction, session_id: str, project: str, name: str | None, document: str, ledger: str
) -> SessionRow:
    statement = insert(sessions).values(
        id=session_id,
        project=project,
        name=name,
        paused=False,
        ledger=ledger,
        created_at=Now(),
        updated_at=Now(),
    )
    row = SessionRow(*tx.execute(statement.returning(sessions, Now())).one())
    tx.execute(insert(settings), {"session": row.pk, "document": document})
    return row


def save(tx: Transaction, row: SessionRow) -> None:
    changes = {
        "paused": row.paused,
        "ledger": row.ledger,
        "next_expiry": row.next_expiry,
        "updated_at": row.updated_at,
    }
    tx.execute(_SAVE, {"session": row.pk, **changes})


def settings_document(tx: Transaction, session: int) -> str | None:
    """None if the session has just been deleted."""
    return tx.scalar(_SETTINGS, {"session": session})


def remove(tx: Transaction, row: SessionRow) -> None:
    tx.execute(delete(sessions).where(_c.pk == row.pk))
    tx.execute(delete(replies).where(replies.c.scope == row.id))
