"""Handing out trials: a resuming worker's own first, then lapsed ones, then new ones."""

from typing import Any

from asktell_algorithms.search.store import point_keys
from asktell_app.contract import answers
from asktell_app.contract.requests import AskRequest, LeaseTerms
from asktell_app.usecases import leases, views
from asktell_app.usecases.open_session import OpenSession
from asktell_app.usecases.records import pack_rows
from asktell_storage import trials

_SHORTEST_WAIT = 0.05
_LONGEST_WAIT = 5.0


def ask(session: OpenSession, request: AskRequest) -> answers.AskAnswer:
    session.service.check_points(session.plan, request.count, "count")
    return hand_out(session, request.count, request)


def hand_out(session: OpenSession, count: int, terms: LeaseTerms) -> answers.AskAnswer:
    row, plan = session.row, session.plan
    if views.status(row, plan, session.counters) == "running":
        seconds = terms.lease_seconds or session.definition.lease_seconds
        lease = leases.lease_columns(session, terms.worker, seconds)
        again = leases.take_over(session, count, terms, lease)
        points = list(zip([trial.id for trial in again], views.points_of(plan, again), strict=True))
        points += _new_trials(session, count - len(points), lease)
        if points:
            session.note_lease(lease["lease_expires_at"])
            until = views.timestamp(lease["lease_expires_at"])
            leased: list[answers.LeasedTrial] = [
                {"id": trial_id, **views.point(plan, x), "lease_expires_at": until}
                for trial_id, x in points
            ]
            return {"status": "running", "trials": leased, "lease_seconds": seconds}
    status = views.status(row, plan, session.counters)
    if status == "finished":
        return {"status": status, "trials": []}
    return {
        "status": "paused" if status == "paused" else "waiting",
        "trials": [],
        "retry_after": _retry_after(session),
    }


def _new_trials(
    session: OpenSession, count: int, lease: dict[str, Any]
) -> list[tuple[int, list[Any]]]:
    handout = session.search.ask(count)
    numbers = handout.numbers
    ids = range(handout.first_id, handout.first_id + len(numbers))
    keys = point_keys(numbers) if session.plan.distinct else [None] * len(ids)
    shared = {"state": "pending", "observed": False, "lapses": 0, **lease}
    rows = [
        {"id": trial_id, "point": point, "point_key": key, "cargo": cargo, **shared}
        for trial_id, point, key, cargo in zip(
            ids, pack_rows(numbers), keys, pack_rows(handout.cargo), strict=True
        )
    ]
    trials.add(session.tx, session.row.pk, rows)
    session.events["trial_handed_out"] += len(rows)
    return list(zip(ids, session.plan.space.values(numbers), strict=True))


def _retry_after(session: OpenSession) -> float:
    """Longer the longer the session has been quiet, but no later than the next lapse."""
    row = session.row
    wait = 0.0 if session.events.total() else (row.now - row.updated_at) / 4
    if row.next_expiry is not None and not row.paused:
        wait = min(wait, row.next_expiry - row.now)
    return round(min(max(wait, _SHORTEST_WAIT), _LONGEST_WAIT), 3)
