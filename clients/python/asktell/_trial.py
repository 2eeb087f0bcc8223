"""One point to evaluate."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from asktell._operations import Awaiting, Blocking, Steps, operation
from asktell._results import result_fields
from asktell._session_api import SessionApi
from asktell._values import Json, given

Tell = Callable[[list[Json]], Steps[Json]]


class BaseTrial:
    def __init__(self, api: SessionApi, document: Json, worker: str | None, tell: Tell) -> None:
        self.id: int = document["id"]
        self.x: list[Any] = document["x"]
        """The values in declared order."""
        self.params: dict[str, Any] | None = document.get("params")
        """The values by name, for a named space."""
        self._expiry: str = document["lease_expires_at"]
        self._api = api
        self._worker = worker
        self._tell = tell

    def __repr__(self) -> str:
        point = f"params={self.params!r}" if self.params else f"x={self.x!r}"
        return f"{type(self).__name__}(id={self.id}, {point})"

    @property
    def lease_expires_at(self) -> datetime:
        """When the lease that it was handed out with ends, by the service's clock."""
        return datetime.fromisoformat(self._expiry)

    @operation
    async def tell(
        self, value: Any, *, constraints: Any = None, metadata: Mapping[str, Any] | None = None
    ) -> str:
        """Report the value. None, NaN and ±infinity record a failed trial.

        Returns `accepted`, `duplicate` or `superseded` (another result came first and stands).
        """
        return await self._send(
            {"value": value, **given(constraints=constraints, metadata=metadata)}
        )

    @operation
    async def fail(
        self,
        message: str | BaseException | None = None,
        *,
        metadata: Mapping[str, Any] | None = None,
    ) -> str:
        """Report that the evaluation gave no value. An exception is kept with its traceback."""
        text = describe(message) if isinstance(message, BaseException) else message
        return await self._send({"failed": True, **given(message=text, metadata=metadata)})

    @operation
    async def heartbeat(self, *, lease_seconds: float | None = None) -> bool:
        """Extend the lease. False means that the trial is no longer the caller's."""
        terms = {"worker": self._worker, "lease_seconds": lease_seconds}
        [lease] = await self._api.change_leases("heartbeat", [self], terms)
        return lease["lease_expires_at"] is not None

    @operation
    async def release(self) -> None:
        """Give the trial back unevaluated, for the next ask to get."""
        await self._api.change_leases("release", [self], {"worker": self._worker})

    async def _send(self, fields: Json) -> str:
        answer = await self._tell([{"id": self.id, **result_fields(fields)}])
        return str(answer["results"][0]["outcome"])


class Trial(BaseTrial, Blocking):
    """A point to evaluate, and the way to report on it."""


class AsyncTrial(BaseTrial, Awaiting):
    """A `Trial` whose methods are awaited."""


def describe(error: BaseException) -> str:
    import traceback

    return "".join(traceback.format_exception(error)).rstrip()
