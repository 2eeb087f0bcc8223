"""Evaluating a function until its session is finished."""

import time
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any

from asktell._errors import EvaluationError, InvalidRequestError, UnavailableError, log
from asktell._evaluations import Tally, mend, read_future, succeeded
from asktell._holding import Holder
from asktell._pools import Pool
from asktell._progress import Progress
from asktell._records import Best, read_point
from asktell._remote import Remote
from asktell._values import Json

_TICK_SECONDS = 0.5


class Run:
    """One request tells whatever has ended and asks for as many trials as workers are free."""

    def __init__(
        self, remote: Remote, pool: Pool, progress: bool | None, max_failures: int | None
    ) -> None:
        self._remote = remote
        self._pool = pool
        self._holder = Holder(remote)
        self._tally = Tally(max_failures)
        self._progress = Progress(progress, remote.info)
        self._running: dict[int, Any] = {}
        self._untold: list[Json] = []
        self._causes: dict[int, Exception | None] = {}
        self._status = "running"
        self._ask_at = 0.0

    async def complete(self) -> Best | None:
        self._holder.start()
        try:
            await self._work()
        except UnavailableError as error:
            error.results = tuple(self._salvage())
            raise
        finally:
            await self._wind_up()
        best = read_point(Best, self._remote.info["best"])
        self._tally.check(session_has_best=best is not None)
        return best

    async def _work(self) -> None:
        while not self._tally.hopeless:
            if self._untold or (self._free() and time.monotonic() >= self._ask_at):
                await self._exchange()
            if self._status == "finished" and not self._running:
                await self._remote.refresh()
                return
            await self._pool.wait(self._idle_seconds())
            self._collect()
            self._show()

    def _free(self) -> int:
        return 0 if self._status == "finished" else self._pool.workers - len(self._running)

    def _idle_seconds(self) -> float:
        until_ask = self._ask_at - time.monotonic() if self._free() else _TICK_SECONDS
        return 0.0 if self._tally.hopeless else min(max(until_ask, 0.0), _TICK_SECONDS)

    def _collect(self) -> None:
        for trial_id, future in list(self._running.items()):
            if future.done():
                fields, self._causes[trial_id] = read_future(future)
                self._untold.append({**fields, "id": trial_id})
                del self._running[trial_id]

    async def _exchange(self) -> None:
        answer = await self._deliver()
        told, self._untold = self._untold, []
        for result in told:
            self._count(result)
        self._status = answer["status"]
        self._ask_at = time.monotonic() + answer.get("retry_after", _TICK_SECONDS)
        self._holder.busy = frozenset(self._holder.open)
        self._show()
        for trial in answer["trials"]:
            # A trial whose lease lapsed in an outage may come back while it is still running.
            if trial["id"] not in self._running and not self._tally.hopeless:
                self._start(trial)

    def _start(self, trial: Json) -> None:
        try:
            self._running[trial["id"]] = self._pool.submit(trial.get("params", trial["x"]))
        except BrokenExecutor as error:
            raise EvaluationError(f"the executor broke: {error}") from error

    async def _deliver(self) -> Json:
        while True:
            try:
                return await self._holder.exchange(self._untold, self._free())
            except InvalidRequestError as refusal:
                self._untold = mend(self._untold, refusal)

    def _count(self, result: Json) -> None:
        self._tally.add(result, self._causes.pop(result["id"], None))
        if self._tally.failures == 1 and not succeeded(result):
            self._progress.make_room()
            log.warning(
                "trial %d failed: %s (later failures are only counted)",
                result["id"],
                self._tally.last_words,
            )

    def _show(self) -> None:
        idle = self._status in ("waiting", "paused") and not self._running
        self._progress.update(self._remote.info, self._tally.failures, self._status * idle)

    def _salvage(self) -> list[Json]:
        """Every result not yet told. A failure that comes now may be the interruption's doing."""
        for trial_id, future in self._running.items():
            if not future.done():
                future.cancel()
                continue
            with suppress(BaseException):
                if succeeded(fields := read_future(future)[0]):
                    self._untold.append({**fields, "id": trial_id})
        results, self._untold, self._running = self._untold, [], {}
        return results

    async def _wind_up(self) -> None:
        self._holder.keep(self._salvage())
        self._pool.close()
        self._progress.close(self._remote.info, self._tally.failures)
        await self._holder.finish()
