"""Looking at, changing and deleting whole sessions."""

from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.driver import Driver
from asktell_app.contract import answers
from asktell_app.contract.requests import SessionsQuery, UpdateRequest
from asktell_app.usecases import views
from asktell_app.usecases.database_store import DatabaseStore
from asktell_app.usecases.open_session import OpenSession
from asktell_app.usecases.records import COUNTERS
from asktell_app.usecases.service import Caller, Service
from asktell_storage import sessions

_MOST_SESSIONS = 1000


def show(service: Service, caller: Caller, reference: str) -> answers.Session:
    with service.database.read() as tx:
        row, definition = service.find(tx, caller, reference)
    return views.session(row, definition, COUNTERS.validate_json(row.counters))


def listing(service: Service, caller: Caller, query: SessionsQuery) -> answers.SessionPage:
    limit, size = min(query.limit, _MOST_SESSIONS), 0
    page: answers.SessionPage = {"sessions": [], "next": None}
    with service.database.read() as tx:
        rows = sessions.page(tx, caller.project, query.after, limit + 1)
        for index, row in enumerate(rows):
            if index == limit or size > service.config.max_body_bytes // 4:
                page["next"] = rows[index - 1].pk
                break
            if definition := service.definition(tx, row):
                counters = COUNTERS.validate_json(row.counters)
                page["sessions"].append(views.session(row, definition, counters))
                size += len(definition.document) + len(row.counters)
    return page


def update(session: OpenSession, request: UpdateRequest) -> answers.Session:
    row, counters = session.row, session.counters
    if request.budget is not None:
        if request.budget < counters.budget:
            reason = f"it is {counters.budget} and can only be raised; to stop early, set paused"
            raise InputError("budget", reason)
        counters.budget = request.budget
    if request.paused is not None:
        row.paused = request.paused
    session.events["session_updated"] += 1
    row.updated_at = row.now
    return views.session(row, session.definition, counters)


def delete(service: Service, caller: Caller, reference: str) -> None:
    with service.database.write() as tx:
        row, _ = service.find(tx, caller, reference, lock=True)
        sessions.remove(tx, row)


def search_state(service: Service, caller: Caller, reference: str) -> answers.StateAnswer:
    with service.database.read(consistent=True) as tx:
        row, definition = service.find(tx, caller, reference)
        plan, counters = definition.plan, COUNTERS.validate_json(row.counters)
        state = Driver(plan, counters, DatabaseStore(tx, row.pk, counters)).describe()
    return {
        "algorithm": plan.recipe.name,
        "generations": counters.generations,
        "parameters": plan.space.free_names,
        "state": state,
    }
