"""Trials. Apart from `page`, each query goes through an index straight to the rows it needs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from sqlalchemy import Executable, bindparam, func, insert, select, update

from asktell_storage.database import Transaction
from asktell_storage.dialects import among
from asktell_storage.tables import trials

TrialState = Literal["pending", "completed", "failed"]

GIVEN_BACK = 0.0
"""The `lease_expires_at` of a pending trial that its worker released."""


class TrialRow(NamedTuple):
    id: int
    state: TrialState
    observed: bool
    point: bytes
    point_key: int | None
    cargo: bytes | None
    value: float | None
    feasible: bool | None
    constraint_values: bytes | None
    notes: str | None
    worker: str | None
    lease_seconds: float | None
    lease_expires_at: float | None
    lapses: int
    asked_at: float | None
    told_at: float | None
    """None while pending, and for a trial that failed only because its leases lapsed."""


_c = trials.c
_OWNED = _c.session == bindparam("owner")
_SELECT = select(*(_c[name] for name in TrialRow._fields)).where(_OWNED)
_BY_ID = _SELECT.where(among(_c.id, "ids"))
_BY_KEY = _SELECT.where(among(_c.point_key, "keys"), _c.point_key.is_not(None))
_LEASED = _SELECT.order_by(_c.lease_expires_at, _c.id).limit(bindparam("limit"))
_EXPIRED = _LEASED.where(_c.lease_expires_at <= bindparam("now"))
_ABANDONED = _EXPIRED.where(_c.lease_expires_at > GIVEN_BACK, _c.lapses >= bindparam("lapsed"))
_HELD = _LEASED.where(_c.lease_expires_at > GIVEN_BACK, _c.worker == bindparam("holder"))
_NEXT_EXPIRY = select(func.min(_c.lease_expires_at)).where(_OWNED, _c.lease_expires_at.is_not(None))
_INSERT = insert(trials)
_UPDATE = update(trials).where(_OWNED, _c.id == bindparam("trial"))


def _rows(tx: Transaction, query: Executable, **parameters: Any) -> list[TrialRow]:
    return list(map(TrialRow._make, tx.execute(query, parameters).all()))


def by_id(tx: Transaction, session: int, ids: Iterable[int]) -> dict[int, TrialRow]:
    return {row.id: row for row in _rows(tx, _BY_ID, owner=session, ids=ids)}


def by_point_key(tx: Transaction, session: int, keys: Iterable[int]) -> list[TrialRow]:
    return sorted(_rows(tx, _BY_KEY, owner=session, keys=keys))


def expired(tx: Transaction, session: int, now: float, limit: int) -> list[TrialRow]:
    return _rows(tx, _EXPIRED, owner=session, now=now, limit=limit)


def abandoned(tx: Transaction, session: int, now: float, lapsed: int, limit: int) -> list[TrialRow]:
    """Trials whose lease has run out after lapsing at least `lapsed` times before."""
    return _rows(tx, _ABANDONED, owner=session, now=now, lapsed=lapsed, limit=limit)


def held_by(tx: Transaction, session: int, worker: str, limit: int) -> list[TrialRow]:
    return _rows(tx, _HELD, owner=session, holder=worker, limit=limit)


def next_expiry(tx: Transaction, session: int) -> float | None:
    earliest: float | None = tx.scalar(_NEXT_EXPIRY, {"owner": session})
    return earliest


def page(
    tx: Transaction,
    session: int,
    after: int | None,
    limit: int,
    state: TrialState | None = None,
    *,
    newest_first: bool = False,
) -> list[TrialRow]:
    """The trials that follow the id `after` in the given order."""
    query = _SELECT.order_by(_c.id.desc() if newest_first else _c.id).limit(limit)
    if after is not None:
        query = query.where(_c.id < after if newest_first else _c.id > after)
    if state == "pending":
        # Found through the index of leases, so that the history is not scanned.
        leased = trials.alias()
        ids = select(leased.c.id).where(
            leased.c.session == bindparam("owner"), leased.c.lease_expires_at >= GIVEN_BACK
        )
        query = query.where(_c.id.in_(ids))
    elif state is not None:
        query = query.where(_c.state == state)
    return _rows(tx, query, owner=session)


def add(tx: Transaction, session: int, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows that all give the same columns."""
    if rows:
        tx.execute(_INSERT, [{"session": session, **row} for row in rows])


def change(tx: Transaction, session: int, changes: Mapping[int, Mapping[str, Any]]) -> None:
    """Set columns by trial id; the same columns for each."""
    if changes:
        tx.execute(_UPDATE, [{"owner": session, "trial": i, **c} for i, c in changes.items()])
