"""Reading a session's trials."""

from collections.abc import Iterator

from asktell_algorithms.search.settings import Plan
from asktell_app.contract import answers
from asktell_app.contract.requests import TrialsQuery
from asktell_app.usecases import views
from asktell_app.usecases.service import Caller, Service
from asktell_storage import trials

_CHUNK = 500
_CHUNK_NUMBERS = 100_000


def locate(service: Service, caller: Caller, reference: str) -> tuple[str, Plan]:
    """A session's id, which cannot pass to another session as its name can, and its plan."""
    with service.database.read() as tx:
        row, definition = service.find(tx, caller, reference)
    return row.id, definition.plan


def chunks(
    service: Service, caller: Caller, reference: str, query: TrialsQuery, most: int | None = None
) -> Iterator[tuple[list[answers.Trial], int]]:
    """All the trials that `query` selects, or the first `most`, each chunk with its rough size.

    Each chunk is read in a transaction of its own, so a slow reader holds nothing. Ids never
    change, so no trial is skipped or repeated while workers go on.
    """
    after = query.after
    while most is None or most > 0:
        with service.database.read() as tx:
            row, definition = service.find(tx, caller, reference)
            plan, reference = definition.plan, row.id
            limit = min(_CHUNK, 1 + _CHUNK_NUMBERS // len(plan.space.names), most or _CHUNK)
            newest_first = query.order == "newest"
            rows = trials.page(tx, row.pk, after, limit, query.state, newest_first=newest_first)
        size = sum(len(r.point) + len(r.notes or "") + len(r.constraint_values or "") for r in rows)
        yield views.trials(plan, rows), size
        if len(rows) < limit:
            return
        after, most = rows[-1].id, most and most - limit


def page(service: Service, caller: Caller, reference: str, query: TrialsQuery) -> answers.TrialPage:
    limit, room = min(query.limit, service.config.max_points), service.config.max_body_bytes // 4
    found: list[answers.Trial] = []
    for chunk, size in chunks(service, caller, reference, query, limit + 1):
        found += chunk
        room -= size
        if room < 0 and len(found) > 1:
            limit = min(limit, len(found) - 1)
            break
    return {"trials": found[:limit], "next": found[limit - 1]["id"] if len(found) > limit else None}
