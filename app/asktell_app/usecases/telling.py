"""Taking results. The first result told for a trial stands."""

from collections import Counter
from typing import Any, cast

import numpy as np

from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search import recording
from asktell_algorithms.search.outcome import Reading, reading_arrays
from asktell_algorithms.search.progress import finished_because
from asktell_algorithms.search.rows import Told
from asktell_app.contract import answers
from asktell_app.contract.requests import Result, TellRequest
from asktell_app.errors import ConflictError
from asktell_app.usecases import asking, leases, views
from asktell_app.usecases.open_session import OpenSession
from asktell_app.usecases.records import check_metadata, result_columns, unpack_rows
from asktell_storage.trials import TrialRow, TrialState


def tell(session: OpenSession, request: TellRequest) -> answers.TellAnswer:
    plan, counters = session.plan, session.counters
    session.service.check_points(plan, request.ask or 0, "ask")
    outcomes = _record(session, request)
    handed = {} if request.ask is None else _ask_next(session, request)
    answer: dict[str, Any] = {
        "results": outcomes,
        "status": views.status(session.row, plan, counters),
        "evaluations": counters.evaluations,
        "best": views.best(plan, counters),
    }
    if recommendation := views.recommendation(plan, counters):
        answer["recommendation"] = recommendation
    if answer["status"] == "finished":
        answer["finished_because"] = finished_because(plan, counters)
    if plan.revision > 1:
        answer["revision"] = plan.revision
    return cast(answers.TellAnswer, answer | handed)


def _ask_next(session: OpenSession, request: TellRequest) -> dict[str, Any]:
    """The results stay recorded if the ask is refused. Asking alone then gets the error."""
    try:
        return {**asking.hand_out(session, request.ask, request)} if request.ask else {"trials": []}
    except (ConflictError, InputError) as error:
        return {"status": "waiting", "trials": [], "retry_after": 0.05, "ask_refused": str(error)}


def _record(session: OpenSession, request: TellRequest) -> list[answers.ResultOutcome]:
    search, objectives = session.search, session.plan.objectives
    ids = [result.id for result in request.results]
    rows, times = leases.named_trials(session, ids, "results[{}].id"), Counter(ids)
    same_meaning = session.plan.at(request.revision or session.plan.revision).objectives.match(
        objectives
    )
    ordinary, others = [], {}
    for index, result in enumerate(request.results):
        where = f"results[{index}]"
        check_metadata(result, session.service.config.max_metadata_bytes, where)
        awaited = rows[result.id].state == "pending" and times[result.id] == 1
        if awaited and same_meaning and recording.is_ordinary(search, result.id, result):
            ordinary.append((result, result.reading(objectives, where)))
        else:
            others[index] = result.id, result, where
    outcomes: list[answers.ResultOutcome] = [{"id": i, "outcome": "accepted"} for i in ids]
    changes: list[recording.Change] = []
    if others:
        changes, verdicts = recording.judge(search, list(others.values()), request.revision)
        outside = {new.id for _, new in changes if new.outside}
        for index, verdict in zip(others, verdicts, strict=True):
            outcomes[index]["outcome"] = verdict
            if ids[index] in outside:
                outcomes[index]["outside"] = True
    if ordinary:
        _record_ordinary(session, rows, ordinary)
    if changes:
        recording.settle(search, changes)
    session.events["result_accepted"] += len(ordinary) + len(changes)
    return outcomes


def _record_ordinary(
    session: OpenSession, rows: dict[int, TrialRow], results: list[tuple[Result, Reading]]
) -> None:
    closing = {"proposal": None, "lease_expires_at": None, "told_at": session.row.now}
    changes = {}
    for result, reading in results:
        state: TrialState = "failed" if reading[0] is None else "completed"
        changes[result.id] = result_columns(state, reading, result.message, result.metadata)
        changes[result.id] |= closing
    session.history.change(changes)
    told = Told(
        np.array(list(changes)),
        unpack_rows([rows[trial_id].point for trial_id in changes]),
        *reading_arrays([reading for _, reading in results], session.plan.objectives),
    )
    session.search.tell(told, unpack_rows([rows[trial_id].proposal for trial_id in changes]))
