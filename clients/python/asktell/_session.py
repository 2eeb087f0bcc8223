"""One optimisation on the service: what blocking and awaited sessions share."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from asktell import _values
from asktell._history import History
from asktell._loop import Loop
from asktell._operations import operation
from asktell._records import Batch, Best, Receipt, Recommendation, read_point
from asktell._remote import Remote
from asktell._trial import BaseTrial
from asktell._values import Json, given

if TYPE_CHECKING:
    from asktell._link import Link

T = TypeVar("T", bound=BaseTrial)


class BaseSession(History, Generic[T]):
    _trial_class: type[T]

    def __init__(self, link: "Link", info: Json) -> None:
        self._remote = Remote(link, info)
        self._loops: list[Loop] = []
        self.id: str = info["id"]
        self.name: str | None = info["name"]

    def __repr__(self) -> str:
        return f"{type(self).__name__}(id={self.id!r}, name={self.name!r})"

    def __getstate__(self) -> Json:
        return {**self.__dict__, "_loops": []}

    def _current(self) -> Json:
        return self.info

    @property
    def info(self) -> Json:
        """The settings and progress as last seen, in the service's own form."""
        return self._remote.info

    @property
    def best(self) -> Best | None:
        """None until an evaluation has succeeded."""
        return read_point(Best, self._current()["best"])

    @property
    def recommendation(self) -> Recommendation | None:
        """For a noisy session, the point that repeated measurements favour."""
        return read_point(Recommendation, self._current()["recommendation"])

    @property
    def status(self) -> str:
        """`running`, `paused` or `finished`."""
        return str(self._current()["status"])

    @property
    def finished(self) -> bool:
        return self.status == "finished"

    @property
    def evaluations(self) -> int:
        """Results told so far by all workers, failed ones included."""
        return int(self._current()["evaluations"])

    @property
    def budget(self) -> int:
        return int(self._current()["budget"])

    @operation
    async def refresh(self) -> Json:
        """Fetch `info` anew, and return it."""
        return await self._remote.refresh()

    @operation
    async def ask(
        self,
        count: int = 1,
        *,
        worker: str | None = None,
        lease_seconds: float | None = None,
        resume: bool = False,
    ) -> Batch[T]:
        """Up to `count` trials, without waiting. Their leases are the caller's to keep.

        With `resume`, the trials that `worker` already holds come first.
        """
        terms = given(worker=worker, lease_seconds=lease_seconds, resume=resume or None)
        return self._batch(
            await self._remote.exchange([], _values.whole(count, "count"), terms), worker
        )

    @operation
    async def tell(
        self,
        results: Mapping[Any, Any] | Iterable[Mapping[str, Any]],
        *,
        ask: int = 0,
        worker: str | None = None,
        lease_seconds: float | None = None,
    ) -> Receipt[T]:
        """Report many results at once, and ask for up to `ask` more trials in the same request.

        Give `{trial or id: value}`, or a list of `{"id": ..., "value": ...}`. A value may be a
        dict of `value` or `failed`, with `constraints`, `message` and `metadata`.
        """
        told = _values.results(results)
        if ask:
            terms = given(worker=worker, lease_seconds=lease_seconds)
            answer = await self._remote.exchange(told, ask, terms)
            for loop in self._loops:
                loop.holder.open.difference_update(result["id"] for result in told)
        else:
            answer = {**await self._tell(told), "trials": []}
        outcomes = {result["id"]: result["outcome"] for result in answer.get("results", ())}
        return Receipt(outcomes, self._batch(answer, worker))

    @operation
    async def heartbeat(
        self,
        trials: Iterable[T | int],
        *,
        worker: str | None = None,
        lease_seconds: float | None = None,
    ) -> list[int]:
        """Extend leases. Returns the ids of the trials that are still held."""
        terms = {"worker": worker, "lease_seconds": lease_seconds}
        leases = await self._remote.change_leases("heartbeat", trials, terms)
        return [lease["id"] for lease in leases if lease["lease_expires_at"]]

    @operation
    async def release(self, trials: Iterable[T | int], *, worker: str | None = None) -> None:
        """Give trials back unevaluated, for the next ask to get."""
        await self._remote.change_leases("release", trials, {"worker": worker})

    @operation
    async def pause(self) -> None:
        """Hand out no trials for now. Workers wait, and results are still taken."""
        await self._update(paused=True)

    @operation
    async def resume(self) -> None:
        """End a pause."""
        await self._update(paused=False)

    @operation
    async def set_budget(self, budget: int) -> None:
        """Raise the budget to this total. A session that had spent it goes on."""
        await self._update(budget=budget)

    @operation
    async def delete(self) -> None:
        """Delete the session with all its trials."""
        await self._remote.link.call("DELETE", self._remote.path)

    async def _update(self, **fields: Any) -> None:
        self._remote.info = await self._remote.link.call("PATCH", self._remote.path, fields)

    async def _tell(self, results: list[Json]) -> Json:
        for loop in list(self._loops):
            if loop.covers(results):
                return await loop.tell(results)
        return await self._remote.exchange(results, 0, {})

    def _batch(self, answer: Json, worker: str | None) -> Batch[T]:
        trials = [self._trial_class(self._remote, t, worker, self._tell) for t in answer["trials"]]
        return Batch(trials, answer)

    def _begin(self, size: int) -> Loop:
        self._loops.append(loop := Loop(self._remote, _values.whole(size, "size")))
        return loop

    async def _next(self, loop: Loop) -> Batch[T] | None:
        answer = await loop.next()
        return self._batch(answer, loop.holder.worker) if answer else None

    async def _end(self, loop: Loop) -> None:
        await loop.end()
        for known in list(self._loops):
            if known.ended and not known.holder.open:
                with suppress(ValueError):  # another thread was first
                    self._loops.remove(known)
