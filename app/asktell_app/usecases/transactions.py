"""One change to one session: lock its row, change it, commit, answer."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from asktell_app.telemetry import EVENTS
from asktell_app.usecases.idempotency import Reply, once, prune, pruning_is_due
from asktell_app.usecases.open_session import OpenSession
from asktell_app.usecases.service import Caller, Service
from asktell_storage.turns import Manner, OvertakenError, WouldWaitError


def change(
    service: Service,
    caller: Caller,
    reference: str,
    request: BaseModel,
    key: str | None,
    act: Callable[[OpenSession], Any],
    *,
    hurried: bool = False,
) -> Reply:
    """Run `act` on the locked session. What it returns is answered only once it is durable.

    A hurried change raises `WouldWaitError`, with nothing done, rather than take long.
    """

    def attempt(manner: Manner) -> tuple[Reply, Counter[str]]:
        with service.database.write(manner) as tx:
            session = OpenSession(service, tx, *service.find(tx, caller, reference, lock=True))
            if hurried and session.definition.heavy:
                raise WouldWaitError

            def act_and_save() -> Reply:
                answer = act(session)
                session.save()
                return Reply.of(answer)

            return once(tx, session.row.id, key, request, act_and_save), session.events

    if hurried and pruning_is_due(service):
        raise WouldWaitError
    try:
        reply, events = attempt("hurried" if hurried else "courteous")
    except OvertakenError:
        reply, events = attempt("firm")
    for event, count in events.items():
        EVENTS.labels(event).inc(count)
    if not hurried and pruning_is_due(service):
        prune(service)
    return reply
