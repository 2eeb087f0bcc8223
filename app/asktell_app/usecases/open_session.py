"""A locked session with its search, as the use cases that change it see it."""

from collections import Counter

from asktell_algorithms.search.loop import Search
from asktell_app.usecases.courtesy import Courtesy
from asktell_app.usecases.database_store import DatabaseStore
from asktell_app.usecases.guarded_driver import GuardedDriver
from asktell_app.usecases.records import COUNTERS
from asktell_app.usecases.service import Definition, Service
from asktell_storage import buffers, sessions
from asktell_storage.database import Transaction
from asktell_storage.sessions import SessionRow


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
        self.counters = COUNTERS.validate_json(row.counters)
        self.events: Counter[str] = Counter()
        """What happened, for the metrics. The session is saved only if something did."""
        self._store = DatabaseStore(tx, row.pk, self.counters)
        courtesy = Courtesy(tx, definition)
        self._driver = GuardedDriver(self.plan, self.counters, self._store, self.events, courtesy)
        self.search = Search(self.plan, self.counters, self._store, self._driver)

    def note_lease(self, expires_at: float) -> None:
        earliest = self.row.next_expiry
        self.row.next_expiry = expires_at if earliest is None else min(earliest, expires_at)

    def save(self) -> None:
        counters = COUNTERS.dump_json(self.counters).decode()
        if self.events.total():
            self.row.updated_at = self.row.now
        elif counters == self.row.counters and not self._driver.changed:
            return
        self._store.flush()
        if self._driver.changed:
            buffers.save_state(self.tx, self.row.pk, self._driver.dump())
        self.row.counters = counters
        sessions.save(self.tx, self.row)
