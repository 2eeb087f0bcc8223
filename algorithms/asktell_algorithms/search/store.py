"""Where a search keeps its large parts: in memory here, in the database in the service."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from asktell_algorithms.core.arrays import Floats


@dataclass(slots=True)
class Known:
    """What is known of a point that was handed out or observed."""

    pending: bool
    value: float | None = None
    constraints: Sequence[float] | None = None


def point_keys(numbers: Floats) -> list[int]:
    """A signed 64-bit digest of each point."""
    return [
        int.from_bytes(hashlib.blake2b(row.tobytes(), digest_size=8).digest(), signed=True)
        for row in numbers.astype("<f8", copy=False)
    ]


class Store(Protocol):
    """The rows are opaque to a store. The search takes only as many as it has put."""

    def saved_state(self) -> bytes | None:
        """What `Driver.dump` last gave, or None before the first time."""

    def enqueue(self, rows: Floats) -> None:
        """Fill the queue, which is empty."""

    def dequeue(self, count: int) -> Floats: ...

    def clear_queue(self) -> None: ...

    def gather(self, rows: Floats) -> None: ...

    def take_gathered(self) -> list[Floats]:
        """Remove and return all that `gather` was given, in order."""

    def recall(self, keys: Sequence[int]) -> dict[int, Known]:
        """Look up points by `point_keys`, where they must be distinct."""


class MemoryStore:
    def __init__(self, saved_state: bytes | None = None) -> None:
        self._saved_state = saved_state
        self.known: dict[int, Known] = {}
        self._queue: Floats = np.empty((0, 0))
        self._gathered: list[Floats] = []

    def saved_state(self) -> bytes | None:
        return self._saved_state

    def enqueue(self, rows: Floats) -> None:
        self._queue = rows

    def dequeue(self, count: int) -> Floats:
        rows, self._queue = self._queue[:count], self._queue[count:]
        return rows

    def clear_queue(self) -> None:
        self._queue = self._queue[:0]

    def gather(self, rows: Floats) -> None:
        self._gathered.append(rows)

    def take_gathered(self) -> list[Floats]:
        chunks, self._gathered = self._gathered, []
        return chunks

    def recall(self, keys: Sequence[int]) -> dict[int, Known]:
        return {key: self.known[key] for key in keys if key in self.known}
