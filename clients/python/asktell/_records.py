"""What the calls return."""

from dataclasses import dataclass, fields
from typing import Any, Generic, TypeVar

from asktell._values import Json

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Best:
    """The best result so far."""

    id: int
    value: float
    x: list[Any]
    params: dict[str, Any] | None
    """The values by name, for a named space."""
    feasible: bool
    """False only if no result so far is feasible."""


@dataclass(frozen=True, slots=True)
class Recommendation:
    """In a noisy session, the point that repeated measurements favour."""

    value: float
    """The mean of its measurements."""
    x: list[Any]
    params: dict[str, Any] | None
    measurements: int
    standard_error: float | None


Point = TypeVar("Point", Best, Recommendation)


def read_point(kind: type[Point], document: Json | None) -> Point | None:
    """Fields that a newer service adds are passed over."""
    if document is None:
        return None
    values: list[Any] = [document.get(field.name) for field in fields(kind)]
    return kind(*values)


class Batch(list[T]):
    """The trials that one request handed out. If there are none, `status` says why."""

    def __init__(self, trials: list[T], answer: Json) -> None:
        super().__init__(trials)
        self.status: str = answer["status"]
        """`running`, `waiting` (others hold the remaining work), `paused` or `finished`."""
        self.retry_after: float | None = answer.get("retry_after")
        """When waiting or paused: seconds until another ask is worthwhile."""


@dataclass(frozen=True)
class Receipt(Generic[T]):
    """The answer to a tell."""

    outcomes: dict[int, str]
    """By trial id: `accepted`, `duplicate` or `superseded` (another result came first)."""
    trials: Batch[T]
    """The trials that `ask` asked for."""
