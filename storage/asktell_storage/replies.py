"""First answers, kept by idempotency key."""

from typing import NamedTuple

from sqlalchemy import bindparam, delete, insert, select, tuple_

from asktell_storage.database import Transaction
from asktell_storage.dialects import Now
from asktell_storage.statements import Statement
from asktell_storage.tables import replies


class ReplyRow(NamedTuple):
    fingerprint: bytes
    status: int
    body: bytes


_c = replies.c
_FIND = Statement(
    select(_c.fingerprint, _c.status, _c.body).where(
        _c.scope == bindparam("scope"), _c.key == bindparam("key")
    )
)
_INSERT = Statement(insert(replies).values(created_at=Now()), "scope", "key", *ReplyRow._fields)


def find(tx: Transaction, scope: str, key: str) -> ReplyRow | None:
    rows = _FIND.rows(tx, scope=scope, key=key)
    return ReplyRow(*rows[0]) if rows else None


def add(tx: Transaction, scope: str, key: str, reply: ReplyRow) -> None:
    _INSERT.run(tx, scope=scope, key=key, **reply._asdict())


def prune(tx: Transaction, age_seconds: float, limit: int) -> int:
    """Delete up to `limit` older replies, and return how many went."""
    cutoff = tx.execute(select(Now())).scalar_one() - age_seconds
    old = select(_c.scope, _c.key).where(_c.created_at < cutoff).limit(limit)
    doomed = tuple_(_c.scope, _c.key).in_(old.with_for_update(skip_locked=True))
    return tx.execute(delete(replies).where(doomed)).rowcount
