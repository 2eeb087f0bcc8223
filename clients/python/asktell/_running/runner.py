"""What a worker needs of whatever evaluates its trials."""

from dataclasses import dataclass
from typing import Any, Protocol

from asktell._values import Json


@dataclass(frozen=True, slots=True)
class Outcome:
    """How one evaluation ended. With no result, and unless stopped, its trial is given back."""

    result: Json | None = None
    """The fields to tell, without the id."""
    stopped: bool = False
    """It ended because a report was answered with `stop`, so there is nothing to tell."""
    error: Exception | None = None
    """Why the worker cannot go on."""
    mistake: Exception | None = None
    """For a failure that may come from how the function is written, and not from the point."""
    plain_mistake: bool = False
    """No working function begins with such a failure."""


class Runner(Protocol):
    """Its futures are those of `concurrent.futures` or of asyncio."""

    slots: int
    """How many evaluations it runs at a time."""

    def start(self, trial: Any) -> Any:
        """Begin to evaluate a `Trial` or an `AsyncTrial`, and return the future."""

    async def wait(self, seconds: float) -> None:
        """Return once an evaluation has ended since the last wait, or after `seconds`."""

    def outcome(self, future: Any) -> Outcome:
        """Read a future that is done. Ctrl-C and exits pass through."""

    def close(self) -> None: ...
