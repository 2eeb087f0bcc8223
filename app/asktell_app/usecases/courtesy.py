"""Keeping a heavy session's search from holding up other sessions' writes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from asktell_app.usecases.service import Definition
from asktell_storage.database import Transaction, aside

_LONG_SECONDS = 0.025
_MANY_POINTS = 500
_MOST_TIMES = 4


class Courtesy:
    """Stepping aside repeats the transaction's statements, so it is kept for long work."""

    def __init__(self, tx: Transaction, definition: Definition) -> None:
        self._tx = tx
        self._definition = definition
        self._times = 0

    @contextmanager
    def working_on(self, points: int) -> Iterator[None]:
        due = (self._definition.heavy or points >= _MANY_POINTS) and self._times < _MOST_TIMES
        self._times += due
        with aside(self._tx) if due else nullcontext():
            started = time.thread_time()
            yield
            self._definition.heavy |= time.thread_time() - started > _LONG_SECONDS
