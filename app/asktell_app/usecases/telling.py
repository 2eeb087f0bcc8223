"""Taking results. The first result told for a trial stands."""

from typing import Any

import numpy as np

from asktell_algorithms.search.loop import Told
from asktell_app.contract import answers
from asktell_app.contract.requests import TellRequest
from asktell_app.usecases import asking, leases, views
from asktell_app.usecases.open_session import OpenSession
from asktell_app.usecases.records import result_arrays, result_columns, unpack_rows
from asktell_storage import trials
from asktell_storage.trials import TrialRow


def tell(session: OpenSession, request: TellRequest) -> answers.TellAnswer:
    plan, counters = session.plan, session.counters
    session.service.check_points(plan, request.ask or 0, "ask")
    outcomes = _record(session, request)
    handed: dict[str, Any] = {} if request.ask is None else {"trials": []}
    if request.ask:
        handed = {**asking.hand_out(session, request.ask, request)}
    answer: answers.TellAnswer = {
        "results": outcomes,
        "status": views.status(session.row, plan, counters),
        "evaluations": counters.evaluations,
        "best": views.best(plan, counters),
    }
    if recommendation := views.recommendation(plan, counters):
        answer["recommendation"] = recommendation
    answer.update(handed)  # type: ignore[typeddict-item]
    return answer


def _record(session: OpenSession, request: TellRequest) -> list[answers.ResultOutcome]:
    rows = leases.named_trials(session, [result.id for result in request.results], "results[{}].id")
    most_metadata = session.service.config.max_metadata_bytes
    closing = {**leases.NO_LEASE, "told_at": session.row.now}
    accepted: dict[int, dict[str, Any]] = {}
    outcomes: list[answers.ResultOutcome] = []
    for index, result in enumerate(request.results):
        columns = result_columns(result, most_metadata, f"results[{index}]")
        outcome: answers.TellOutcome = "accepted"
        if rows[result.id].told_at is None and result.id not in accepted:
            accepted[result.id] = columns | closing
        else:
            first = accepted.get(result.id) or rows[result.id]._asdict()
            same = all(first[name] == columns[name] for name in ("value", "constraint_values"))
            outcome = "duplicate" if same else "superseded"
        outcomes.append({"id": result.id, "outcome": outcome})
    trials.change(session.tx, session.row.pk, accepted)
    session.events["result_accepted"] += len(accepted)

    if pending := [rows[i] for i in accepted if rows[i].state == "pending"]:
        session.search.tell(_told(pending, accepted), unpack_rows([row.cargo for row in pending]))
    # A trial that was given up after its lapses already counts, but its result is still wanted.
    if late := [rows[i] for i in accepted if rows[i].state != "pending"]:
        session.search.amend(_told(late, accepted))
    return outcomes


def _told(rows: list[TrialRow], results: dict[int, dict[str, Any]]) -> Told:
    return Told(
        np.array([row.id for row in rows]),
        unpack_rows([row.point for row in rows]),
        *result_arrays([results[row.id] for row in rows]),
    )
