"""When sessions last changed, for those who wait for a change."""

from collections.abc import Iterable

from sqlalchemy import select

from asktell_storage.database import Transaction
from asktell_storage.statements import Lookup
from asktell_storage.tables import sessions

_UPDATED = Lookup(select(sessions.c.pk, sessions.c.updated_at), sessions.c.pk)


def updated_at(tx: Transaction, keys: Iterable[int]) -> dict[int, float]:
    """By each session's `pk`. One that has been deleted is left out."""
    return dict(_UPDATED.rows(tx, keys))
