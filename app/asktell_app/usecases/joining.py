"""Telling whether a create request describes a session that exists."""

import json
from collections.abc import Iterator
from typing import Any

from asktell_algorithms.search.counters import Counters
from asktell_algorithms.search.plan import Plan
from asktell_app.contract.requests import CreateRequest
from asktell_app.errors import ConflictError
from asktell_app.usecases import views
from asktell_app.usecases.idempotency import Reply
from asktell_app.usecases.service import Caller, Service
from asktell_storage import sessions
from asktell_storage.database import Transaction
from asktell_storage.sessions import SessionRow

_MOST_DIFFERENCES_SHOWN = 5


def join(
    service: Service, tx: Transaction, caller: Caller, request: CreateRequest, wanted: Plan
) -> Reply | None:
    """The session of this name, or one that had this name with these very settings."""
    if request.name is None:
        return None
    named = sessions.find(tx, caller.project, request.name)
    renamed = [] if named else sessions.formerly_named(tx, caller.project, request.name)
    for row, revisions in [(named, None)] if named else renamed:
        if (definition := service.definition(tx, row)) is None:
            continue
        plan = definition.plan
        for revision in revisions or range(plan.revision, 0, -1):
            if not _differences_from(row, plan, revision, request, wanted):
                view = views.session(row, definition)
                if revision != plan.revision:
                    view["joined_revision"] = revision
                return Reply.of(view)
        if named:
            _refuse(request, _differences_from(row, plan, plan.revision, request, wanted))
    return None


def _refuse(request: CreateRequest, differences: list[str]) -> None:
    budget = any(difference.startswith("budget ") for difference in differences)
    raise ConflictError(
        f"name: the session {request.name!r} exists with other settings: "
        + "; ".join(differences[:_MOST_DIFFERENCES_SHOWN])
        + ". Use its settings or another name, or "
        + ("raise its budget with PATCH" if budget else "change it with PATCH")
    )


def _differences_from(
    row: SessionRow, plan: Plan, revision: int, request: CreateRequest, wanted: Plan
) -> list[str]:
    documents = (*plan.earlier, plan.document)
    ours, theirs = _comparable(wanted.document), _comparable(documents[revision - 1])
    if request.seed is None:
        ours["seed"] = theirs["seed"]
    # A script still joins after the budget it started with was raised.
    theirs["budget"] = Counters.load(row.counters, plan).budget
    if json.loads(documents[0])["budget"] <= request.budget <= theirs["budget"]:
        ours["budget"] = theirs["budget"]
    if revision > 1:  # those that had been handed out were taken off the list
        ours["start_points"] = theirs["start_points"]
    return list(_differences("", theirs, ours))


def _comparable(document: str) -> dict[str, Any]:
    settings: dict[str, Any] = json.loads(document)
    for parameter in settings["space"] or ():
        parameter.pop("was", None)
    return settings


def _differences(path: str, theirs: Any, ours: Any) -> Iterator[str]:
    if path == "algorithm" and theirs["name"] != ours["name"]:
        theirs, ours = theirs["name"], ours["name"]
    if isinstance(theirs, dict) and isinstance(ours, dict):
        for key in theirs | ours:
            yield from _differences(f"{path}.{key}".lstrip("."), theirs.get(key), ours.get(key))
    elif isinstance(theirs, list) and isinstance(ours, list) and len(theirs) == len(ours):
        for index, pair in enumerate(zip(theirs, ours, strict=True)):
            yield from _differences(f"{path}[{index}]", *pair)
    elif theirs != ours or isinstance(theirs, bool) != isinstance(ours, bool):
        yield f"{path} is {_brief(theirs)}, not {_brief(ours)}"


def _brief(value: Any) -> str:
    return f"a list of {len(value)}" if isinstance(value, list) else json.dumps(value)[:80]
