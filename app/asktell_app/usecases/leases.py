"""Leases: extending them, giving them back, and dealing with those that ran out.

Nothing watches the clock. An ask finds the lapsed leases, and only when the session's row says
that there may be some.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.loop import Told
from asktell_app.contract import answers
from asktell_app.contract.requests import HeartbeatRequest, LeaseTerms, ReleaseRequest
from asktell_app.usecases import views
from asktell_app.usecases.open_session import OpenSession
from asktell_app.usecases.records import strict_json, unpack_rows
from asktell_storage import trials
from asktell_storage.trials import GIVEN_BACK, TrialRow

_MOST_LAPSES = 3
NO_LEASE = {"cargo": None, "lease_expires_at": None}
_ABANDONED = {
    **NO_LEASE,
    "state": "failed",
    "lapses": _MOST_LAPSES,
    "notes": strict_json({"message": f"its lease ran out {_MOST_LAPSES} times"}).decode(),
}


def lease_columns(session: OpenSession, worker: str | None, seconds: float) -> dict[str, Any]:
    now = session.row.now
    return {
        "worker": worker,
        "lease_seconds": seconds,
        "lease_expires_at": now + seconds,
        "asked_at": now,
    }


def named_trials(session: OpenSession, ids: Sequence[int], field: str) -> dict[int, TrialRow]:
    """The trials that a request names. `field` is their path, with {} for the index."""
    session.service.check_points(session.plan, len(ids), field.partition("[")[0])
    rows = trials.by_id(session.tx, session.row.pk, ids) if ids else {}
    for index, trial_id in enumerate(ids):
        if trial_id not in rows or rows[trial_id].observed:
            reason = f"this session has handed out no trial with the id {trial_id}"
            raise InputError(field.format(index), reason)
    return rows


def take_over(
    session: OpenSession, count: int, terms: LeaseTerms, lease: dict[str, Any]
) -> list[TrialRow]:
    """Give a new lease to up to `count` pending trials: the worker's own, then lapsed ones."""
    tx, row = session.tx, session.row
    if not session.counters.pending:
        row.next_expiry = None
        return []
    taken = []
    if terms.resume and terms.worker:
        taken = sorted(trials.held_by(tx, row.pk, terms.worker, count))
        trials.change(tx, row.pk, {trial.id: lease for trial in taken})
        session.events["trial_resumed"] += len(taken)
    if row.next_expiry is None or row.next_expiry > row.now:
        return taken
    _fail_abandoned(session)
    lapsed = sorted(trials.expired(tx, row.pk, row.now, count - len(taken)))
    changes = {
        trial.id: {**lease, "lapses": trial.lapses + (trial.lease_expires_at != GIVEN_BACK)}
        for trial in lapsed
    }
    trials.change(tx, row.pk, changes)
    session.events["trial_handed_out_again"] += len(lapsed)
    row.next_expiry = trials.next_expiry(tx, row.pk)
    return taken + lapsed


def _fail_abandoned(session: OpenSession) -> None:
    tx, row = session.tx, session.row
    limit = session.service.most_points(session.plan)
    while doomed := trials.abandoned(tx, row.pk, row.now, _MOST_LAPSES - 1, limit):
        trials.change(tx, row.pk, {trial.id: _ABANDONED for trial in doomed})
        told = Told(
            np.array([trial.id for trial in doomed]),
            unpack_rows([trial.point for trial in doomed]),
            np.full(len(doomed), np.nan),
            np.empty((len(doomed), 0)),
        )
        session.search.tell(told, unpack_rows([trial.cargo for trial in doomed]))
        session.events["trial_abandoned"] += len(doomed)


def heartbeat(session: OpenSession, request: HeartbeatRequest) -> answers.LeasesAnswer:
    rows = named_trials(session, request.ids, "ids[{}]")
    changes = {}
    for trial in _held(rows, request.worker):
        seconds = request.lease_seconds or trial.lease_seconds or session.definition.lease_seconds
        expiry = session.row.now + seconds
        changes[trial.id] = {"lease_seconds": seconds, "lease_expires_at": expiry}
    session.events["lease_extended"] += len(changes)
    return _apply(session, request.ids, rows, changes)


def release(session: OpenSession, request: ReleaseRequest) -> answers.LeasesAnswer:
    rows = named_trials(session, request.ids, "ids[{}]")
    given_back = {"worker": None, "lease_expires_at": GIVEN_BACK}
    changes = {trial.id: given_back for trial in _held(rows, request.worker)}
    session.events["lease_released"] += len(changes)
    return _apply(session, request.ids, rows, changes)


def _held(rows: dict[int, TrialRow], worker: str | None) -> list[TrialRow]:
    return [
        trial
        for trial in rows.values()
        if trial.lease_expires_at not in (None, GIVEN_BACK)
        and (worker is None or trial.worker in (None, worker))
    ]


def _apply(
    session: OpenSession,
    ids: Sequence[int],
    rows: dict[int, TrialRow],
    changes: dict[int, dict[str, Any]],
) -> answers.LeasesAnswer:
    trials.change(session.tx, session.row.pk, changes)
    expiries = {trial_id: change["lease_expires_at"] for trial_id, change in changes.items()}
    if expiries:
        session.note_lease(min(expiries.values()))
    return {
        "trials": [
            {
                "id": trial_id,
                "state": rows[trial_id].state,
                "lease_expires_at": views.optional_timestamp(expiries.get(trial_id)),
            }
            for trial_id in ids
        ]
    }
