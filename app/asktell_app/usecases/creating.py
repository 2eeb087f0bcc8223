"""Creating a session, or joining the one with the same name and settings."""

import json
from collections.abc import Iterator
from typing import Any

from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.counters import Counters
from asktell_app.config import Config
from asktell_app.contract.requests import CreateRequest
from asktell_app.errors import ConflictError
from asktell_app.usecases import views
from asktell_app.usecases.idempotency import Reply, once
from asktell_app.usecases.records import COUNTERS
from asktell_app.usecases.service import Caller, Definition, Service
from asktell_storage import sessions
from asktell_storage.database import Transaction, lock
from asktell_storage.sessions import SessionRow

_MOST_DIFFERENCES_SHOWN = 5


def read_settings(config: Config, document: Any) -> CreateRequest:
    """Validate a create request, refusing an oversized one before any work is done on it."""
    limits = {
        "bounds": config.max_parameters,
        "space": config.max_parameters,
        "start_points": config.max_points,
    }
    for field, most in limits.items():
        items = document.get(field) if isinstance(document, dict) else None
        if isinstance(items, list) and len(items) > most:
            raise InputError(field, f"{len(items)} items are over the limit of {most}")
    return CreateRequest.parse(document)


def define(service: Service, request: CreateRequest) -> Definition:
    """Resolve the settings and hold them to the operator's limits."""
    config, definition = service.config, Definition(request)
    plan = definition.plan
    service.check_points(plan, len(plan.start_points), "start_points")
    if plan.algorithm.full_covariance and plan.space.dimension > config.max_covariance_parameters:
        raise InputError(
            "algorithm",
            f"{plan.recipe.name} keeps a full covariance, which is limited to "
            f"{config.max_covariance_parameters} parameters, not {plan.space.dimension}; "
            "choose 'auto' or a compact algorithm",
        )
    if (size := 8 * plan.algorithm.footprint()) > config.max_state_bytes:
        raise InputError(
            "algorithm",
            f"its state would take {size} bytes, over the limit of {config.max_state_bytes}; "
            "lower population_size or choose a compact algorithm",
        )
    return definition


def lock_names(tx: Transaction, caller: Caller) -> str:
    """Keep others from creating sessions in the project, and return its idempotency scope."""
    scope = f"project:{caller.project}"
    lock(tx, scope)
    return scope


def add_session(
    tx: Transaction, caller: Caller, name: str | None, definition: Definition, counters: Counters
) -> SessionRow:
    text = COUNTERS.dump_json(counters).decode()
    return sessions.add(tx, caller.project, name, definition.document, text)


def create(service: Service, caller: Caller, request: CreateRequest, key: str | None) -> Reply:
    definition = define(service, request)

    def create_or_join() -> Reply:
        row = sessions.find(tx, caller.project, request.name) if request.name else None
        if row is not None and (existing := service.definition(tx, row)):
            counters = COUNTERS.validate_json(row.counters)
            _check_same(request, definition, existing, counters)
            return Reply.of(views.session(row, existing, counters))
        counters = Counters(request.budget)
        row = add_session(tx, caller, request.name, definition, counters)
        return Reply.of(views.session(row, definition, counters), 201)

    with service.database.write() as tx:
        return once(tx, lock_names(tx, caller), key, request, create_or_join)


def _check_same(
    request: CreateRequest, wanted: Definition, existing: Definition, counters: Counters
) -> None:
    ours, theirs = json.loads(wanted.document), json.loads(existing.document)
    if request.seed is None:
        ours["seed"] = theirs["seed"]
    # A script still joins after the budget it started with was raised.
    if theirs["budget"] <= request.budget <= counters.budget:
        ours["budget"] = counters.budget
    theirs["budget"] = counters.budget
    if differences := list(_differences("", theirs, ours)):
        raise ConflictError(
            f"name: the session {request.name!r} exists with other settings: "
            + "; ".join(differences[:_MOST_DIFFERENCES_SHOWN])
            + ". Use its settings or another name"
            + (", or raise its budget with PATCH" if ours["budget"] > counters.budget else "")
        )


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
