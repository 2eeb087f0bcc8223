"""Narrow reads of all of a session's trials, for a correction or a change of the settings.

Each takes the trials that follow the id `after`, in order.
"""

from sqlalchemy import Integer, bindparam, case, cast, func, select

from asktell_storage.database import Transaction
from asktell_storage.statements import Query, Rows, Statement
from asktell_storage.tables import trials

OBSERVED, EXCLUDED, OUTSIDE = 1, 2, 4

_c = trials.c


def _scan(query: Query) -> Statement:
    after = bindparam("after", type_=_c.id.type)
    within = _c.id > after, _c.id <= bindparam("last", type_=_c.id.type)
    return Statement(query.where(_c.session == bindparam("owner"), *within).order_by(_c.id))


_RESULTS = _scan(
    select(
        _c.state,
        cast(_c.observed, Integer) * OBSERVED
        + cast(_c.excluded, Integer) * EXCLUDED
        + cast(_c.outside, Integer) * OUTSIDE,
        _c.value,
        _c.other_values,
        case((~_c.feasible, _c.constraint_values)),
        func.coalesce(_c.told_at, _c.asked_at),
    )
)
_POINTS = _scan(select(_c.revision, _c.id, _c.point, cast(_c.outside, Integer), _c.point_key))


def results(tx: Transaction, session: int, after: int, count: int) -> Rows:
    """State, flags, first value, other values, an infeasible trial's constraints, and its time."""
    return _RESULTS.rows(tx, owner=session, after=after, last=after + count)


def points(tx: Transaction, session: int, after: int, count: int) -> Rows:
    """Revision, id, point, outside and key."""
    return _POINTS.rows(tx, owner=session, after=after, last=after + count)
