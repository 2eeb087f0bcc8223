"""Taking a trial's intermediate value, which also extends its lease."""

from typing import Any

from asktell_algorithms.search import stopping
from asktell_app.contract import answers
from asktell_app.contract.requests import ReportRequest
from asktell_app.usecases import leases, views
from asktell_app.usecases.open_session import OpenSession
from asktell_app.usecases.records import pack_reports, record_of


def report(session: OpenSession, request: ReportRequest) -> answers.ReportAnswer:
    row = leases.named_trials(session, [request.id], "id")[request.id]
    record, expiry = record_of(row), None
    # Once a trial has passed to another worker, the first one's curve would mix with the new one.
    if request.worker is None or row.worker in (None, request.worker):
        record = stopping.report(session.search, record, request, request.revision)
        session.events["value_reported"] += 1
        session.events["trial_stopped"] += record.state != row.state
        if record.state == "pending":
            columns: dict[str, Any] = {"reports": pack_reports(record.reports)}
            if leases.is_held(row, request.worker):
                expiry = session.row.now + leases.length_of(session, row)
                columns["lease_expires_at"] = expiry
            session.history.change({row.id: columns})
    return {
        "stop": record.state != "pending",
        "state": record.state,
        "lease_expires_at": views.optional_timestamp(expiry),
    }
