"""A retried request with the same key gets the first answer, on any replica."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from pydantic import BaseModel

from asktell_algorithms.core.validation import InputError
from asktell_app.telemetry import log
from asktell_app.usecases.records import strict_json
from asktell_app.usecases.service import Service
from asktell_storage import replies
from asktell_storage.database import Transaction
from asktell_storage.errors import StorageError

_PRUNE_BATCH = 1000
_PRUNE_SECONDS = 60.0


@dataclass(frozen=True, slots=True)
class Reply:
    """An answer as JSON text."""

    body: bytes
    status: int = 200
    replayed: bool = False

    @classmethod
    def of(cls, answer: Any, status: int = 200) -> Self:
        return cls(strict_json(answer), status)


def once(
    tx: Transaction, scope: str, key: str | None, request: BaseModel, act: Callable[[], Reply]
) -> Reply:
    """Run `act` unless `key` was used before. The caller holds the lock that guards `scope`."""
    if key is None:
        return act()
    # Only the fields given count, so a retry still matches after a release adds a field.
    content = type(request).__name__ + request.model_dump_json(exclude_unset=True)
    fingerprint = hashlib.blake2b(content.encode(), digest_size=16).digest()
    if first := replies.find(tx, scope, key):
        if first.fingerprint != fingerprint:
            reason = "it was used for a different request; give each request a key of its own"
            raise InputError("Idempotency-Key", reason)
        return Reply(first.body, first.status, replayed=True)
    reply = act()
    replies.add(tx, scope, key, replies.ReplyRow(fingerprint, reply.status, reply.body))
    return reply


def pruning_is_due(service: Service) -> bool:
    return time.monotonic() >= service.prune_at


def prune(service: Service) -> None:
    """Delete a bounded number of old records. Requests do this in passing; no sweeper runs."""
    now, keep = time.monotonic(), service.config.idempotency_seconds
    service.prune_at = now + min(_PRUNE_SECONDS, keep)
    try:
        with service.database.write() as tx:
            if replies.prune(tx, keep, _PRUNE_BATCH) == _PRUNE_BATCH:
                service.prune_at = now
    except StorageError as error:  # the request's own work is committed, and must be answered
        log.warning("old idempotency records were not pruned: %s", error)
