"""One change to one session: lock its row, change it, commit, answer."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from asktell_algorithms.search import Search
from asktell_app.telemetry import EVENTS
from asktell_app.usecases.courtesy import Courtesy
from asktell_app.usecases.guarded_driver import GuardedDriver
from asktell_app.usecases.idempotency import Reply, once, prune, pruning_is_due
from asktell_app.usecases.records import LEDGER
from asktell_app.usecases.service import Caller, Definition, Service
from asktell_app.usecases.table_shelf import TableShelf
from asktell_storage import buffers, sessions
from asktell_storage.database import Transaction
from asktell_storage.sessions import SessionRow
from asktell_storage.turns import Manner, OvertakenError, WouldWaitError


class OpenSession:
    """A locked session and its search."""

    def __init__(
        self, service: Service, tx: Transaction, row: SessionRow, definition: Definition
    ) -> None:
        self.service = service
        self.tx = tx
        self.row = row
        self.definition = definition
        self.plan = definition.plan
        self.ledger = LEDGER.validate_json(row.ledger)
        self.events: Counter[str] = Counter()
        """What happened, for the metrics. The session is saved only if something did."""
        self._shelf = TableShelf(tx, row.pk, self.ledger)
        courtesy = Courtesy(tx, definition)
        self._driver = GuardedDriver(self.plan, self.ledger, self._shelf, self.events, courtesy)
        self.search = Search(self.plan, self.ledger, self._shelf, self._driver)

    def note_lease(self, expires_at: float) -> None:
        earliest = self.row.next_expiry
        self.row.next_expiry = expires_at if earliest is None else min(earliest, expires_at)

    def save(self) -> None:
        ledger = LEDGER.dump_json(self.ledger).decode()
        if self.events.total():
            self.row.updated_at = self.row.now
        elif ledger == self.row.ledger and not self._driver.changed:
            return
        self._shelf.flush()
        if self._driver.changed:
            buffers.save_state(self.tx, self.row.pk, self._driver.dump())
        self.row.ledger = ledger
        sessions.save(self.tx, self.row)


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
