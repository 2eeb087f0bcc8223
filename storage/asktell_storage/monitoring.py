"""Narrow reads of many trials, for summaries. Whole rows would cost several times as much."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import bindparam, case, select

from asktell_storage.database import Transaction
from asktell_storage.statements import Lookup
from asktell_storage.tables import trials
from asktell_storage.trials import GIVEN_BACK


class ResultColumns(NamedTuple):
    """Some trials, column by column. Each column is empty if there are none."""

    ids: Sequence[int] = ()
    states: Sequence[str] = ()
    values: Sequence[float | None] = ()
    broken_constraints: Sequence[bytes | None] = ()
    """The constraint values of the infeasible trials."""
    workers: Sequence[str | None] = ()
    """The empty string for an observation, which no worker evaluated."""
    told_at: Sequence[float | None] = ()
    unused: Sequence[bool] = ()
    """Excluded, or outside the space."""
    other_values: Sequence[Any] = ()


class LeaseRow(NamedTuple):
    id: int
    worker: str | None
    asked_at: float
    expires_at: float


_c = trials.c
_OWNED = _c.session == bindparam("owner")
_RESULTS = select(
    _c.id,
    _c.state,
    _c.value,
    case((~_c.feasible, _c.constraint_values)),
    case((_c.observed, ""), else_=_c.worker),
    _c.told_at,
    _c.excluded | _c.outside,
    _c.other_values,
).where(_OWNED)
_RESULTS_AFTER = (
    _RESULTS.where(_c.id > bindparam("after")).order_by(_c.id).limit(bindparam("limit"))
)
_RESULTS_BY_ID = Lookup(_RESULTS, _c.id)
_LEASES = (
    select(_c.id, _c.worker, _c.asked_at, _c.lease_expires_at)
    .where(_OWNED, _c.lease_expires_at > GIVEN_BACK)
    .order_by(_c.lease_expires_at)
)


def _columns(rows: Sequence[Sequence[Any]]) -> ResultColumns:
    return ResultColumns(*zip(*rows, strict=True))


def results_after(tx: Transaction, session: int, after: int, limit: int) -> ResultColumns:
    parameters = {"owner": session, "after": after, "limit": limit}
    return _columns(tx.execute(_RESULTS_AFTER, parameters).all())


def results_by_id(tx: Transaction, session: int, ids: Iterable[int]) -> ResultColumns:
    return _columns(_RESULTS_BY_ID.rows(tx, ids, owner=session))


def leases(tx: Transaction, session: int) -> list[LeaseRow]:
    """The trials that workers hold, the first to run out first."""
    return list(map(LeaseRow._make, tx.execute(_LEASES, {"owner": session}).all()))
