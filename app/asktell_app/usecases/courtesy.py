"""Keeping a heavy session's search steps from holding up other sessions' writes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from asktell_app.usecases.service import Definition
from asktell_storage.database import Transaction, aside

_LONG_SECONDS = 0.025
_STEPS_EXPECTED = 4


class Courtesy:
    """Stepping aside has a cost. It is done for steps that may be long, and amid many short ones."""

    def __init__(self, tx: Transaction, definition: Definition) -> None:
        self._tx = tx
        self._definition = definition
        self._steps = 0
        self._spent = 0.0

    @contextmanager
    def step(self) -> Iterator[None]:
        self._steps += 1
        expected = self._definition.heavy and self._steps <= _STEPS_EXPECTED
        if due := expected or self._spent > _LONG_SECONDS:
            self._spent = 0.0
        with aside(self._tx) if due else nullcontext():
            started = time.thread_time()
            yield
            seconds = time.thread_time() - started
        self._spent += 0.0 if due else seconds
        self._definition.heavy |= seconds > _LONG_SECONDS
