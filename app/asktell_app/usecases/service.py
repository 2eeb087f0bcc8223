"""What every use case works with."""

import threading
from dataclasses import dataclass
from typing import Literal

from cachetools import LRUCache

from asktell_algorithms.core.validation import InputError, shown
from asktell_algorithms.search.settings import Plan
from asktell_app.config import Config
from asktell_app.contract.requests import CreateRequest
from asktell_app.errors import NotFoundError
from asktell_storage import sessions
from asktell_storage.database import Database, Transaction
from asktell_storage.sessions import SessionRow

Role = Literal["full", "read", "worker"]
DEFAULT_PROJECT = "default"

_CACHED_PARAMETERS = 60_000  # a cached parameter takes a little under 1 KB
_HEAVY_NUMBERS = 200_000


@dataclass(frozen=True, slots=True)
class Caller:
    project: str = DEFAULT_PROJECT
    role: Role = "full"
    session_id: str | None = None
    """The only session that a worker's token sees."""


class Definition:
    """A session's settings, which never change."""

    def __init__(self, request: CreateRequest) -> None:
        self.plan = Plan(request)
        self.lease_seconds = request.lease_seconds
        self.document = self.plan.settings.model_dump_json(exclude={"name"})
        self.heavy = self.plan.algorithm.footprint() > _HEAVY_NUMBERS
        """Whether a search step may take long. Only a hint, which this process keeps up to date."""


def _weight(definition: Definition) -> int:
    size = 10 + len(definition.plan.space.names) + len(definition.document) // 100
    return min(size, _CACHED_PARAMETERS)


class Service:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.database = Database(config.database, config.threads)
        self.prune_at = 0.0
        """When, on the monotonic clock, old idempotency records are next looked for."""
        self._definitions = LRUCache[str, Definition](_CACHED_PARAMETERS, getsizeof=_weight)
        self._lock = threading.Lock()

    def find(
        self, tx: Transaction, caller: Caller, reference: str, *, lock: bool = False
    ) -> tuple[SessionRow, Definition]:
        """The session with this id or name, if the caller may see it."""
        row = None if "\0" in reference else sessions.find(tx, caller.project, reference, lock=lock)
        visible = row is not None and caller.session_id in (None, row.id)
        if row is None or not visible or (definition := self.definition(tx, row)) is None:
            raise NotFoundError(f"no session has the id or name {shown(reference)}")
        return row, definition

    def definition(self, tx: Transaction, row: SessionRow) -> Definition | None:
        """None if the session has just been deleted."""
        with self._lock:
            definition = self._definitions.get(row.id)
        if definition is None and (document := sessions.settings_document(tx, row.pk)):
            definition = Definition(CreateRequest.model_validate_json(document))
            with self._lock:
                self._definitions[row.id] = definition
        return definition

    def most_points(self, plan: Plan) -> int:
        """How many of a session's points one request or answer may hold."""
        config = self.config
        return max(1, min(config.max_points, config.max_numbers // len(plan.space.names)))

    def check_points(self, plan: Plan, count: int, field: str) -> None:
        if count > (most := self.most_points(plan)):
            raise InputError(
                field,
                f"{count} points are over this session's limit of {most} a request "
                f"({self.config.max_points} points or {self.config.max_numbers} numbers); "
                "split the request",
            )
