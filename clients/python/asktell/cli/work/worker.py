"""Asking, running and telling, in several jobs at once."""

import asyncio
import re
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from asktell import AsktellError, AsyncSession, AsyncTrial, Batch, InvalidRequestError
from asktell.cli.output import note
from asktell.cli.remote import Json
from asktell.cli.work.program import Program
from asktell.cli.work.running import Stop, first_of, run
from asktell.cli.work.spool import Spool
from asktell.cli.work.tally import Tally

_BEATS_PER_LEASE = 4
_LONGEST_BEAT_SECONDS = 300.0
_WIND_UP_SECONDS = 8.0
_RELEASE_SECONDS = 5.0
_POLL_SECONDS = 0.1


@dataclass(frozen=True, kw_only=True)
class Terms:
    label: str
    jobs: int
    timeout: float | None
    pattern: re.Pattern[str] | None
    lease_seconds: float | None
    most_trials: float


class Worker:
    def __init__(
        self, session: AsyncSession, program: Program, terms: Terms, spool: Spool, tally: Tally
    ) -> None:
        self._session, self._program, self._terms = session, program, terms
        self._spool, self._tally = spool, tally
        self._lease: dict[str, Any] = {"worker": terms.label, "lease_seconds": terms.lease_seconds}
        self._stop = Stop()
        self._held: set[int] = set()
        """Handed out, and without a result so far."""
        self._trials_left = terms.most_trials
        self._errors: list[Exception] = []
        self._paused = False
        self._next_tell: asyncio.Future[None] = asyncio.Future()
        """Wakes the jobs that wait, since a result may be what the session was waiting for."""

    async def work(self) -> int | None:
        """Work until there is no more to do. Returns the signal that ended it early, if any.

        After an error no run is started, but those under way finish, since they are expensive.
        """
        beating = asyncio.create_task(self._beat())
        with _signals_to(self._stop):
            jobs = asyncio.gather(*(self._job() for _ in range(self._terms.jobs)))
            await first_of(jobs, self._stop.asked)
            await first_of(jobs, self._stop.forced, seconds=_WIND_UP_SECONDS)
            if self._stop.forced.done():  # a moment in which to kill the programs
                await first_of(jobs, seconds=1.0)
            jobs.cancel()
            beating.cancel()
            await asyncio.gather(jobs, beating, return_exceptions=True)
            await self._give_back()
        self._spool.report_unsent()
        if self._stop.asked.done():
            return self._stop.asked.result()
        if self._errors:
            raise self._errors[0]
        return None

    async def _job(self) -> None:
        try:
            await self._take_turns()
        except Exception as error:
            if self._held and not self._errors:
                note(f"asktell: {error}; no more runs are started")
            self._errors.append(error)

    async def _take_turns(self) -> None:
        result = None
        while True:
            count = self._claim()
            if result is None and not count:
                # Failures tend to be quick, so a run still under way may yet show that all is well.
                if self._ending or not (self._tally.hopeless and self._held):
                    return
                await first_of(self._stop.asked, seconds=_POLL_SECONDS)
                continue
            batch = await self._exchange(result, count)
            self._trials_left += count - len(batch)
            result = await self._evaluate(batch[0]) if batch else None
            if count and not batch:
                if batch.status == "finished":
                    return
                await first_of(self._stop.asked, self._next_tell, seconds=batch.retry_after)

    @property
    def _ending(self) -> bool:
        return self._stop.asked.done() or bool(self._errors)

    def _claim(self) -> int:
        """How many trials a job may ask for now: 1 or 0."""
        if self._ending or self._tally.hopeless or self._trials_left < 1:
            return 0
        self._trials_left -= 1
        return 1

    async def _exchange(self, result: Json | None, count: int) -> Batch[AsyncTrial]:
        if result is None:
            return self._hold(await self._session.ask(count, **self._lease))
        kept = self._spool.keep(result)
        try:
            receipt = await self._session.tell([result], ask=count, **self._lease)
        except InvalidRequestError as error:
            if not result.get("metadata"):
                raise
            # The value is what was expensive, so it goes in without what the server cannot take.
            result = {**result, "metadata": None, "message": f"its metadata was refused: {error}"}
            receipt = await self._session.tell([result], ask=count, **self._lease)
        self._spool.drop(kept)
        self._hold(receipt.trials)
        self._next_tell.set_result(None)
        self._next_tell = asyncio.Future()
        self._tally.report(result, receipt.outcomes[result["id"]], self._session.info)
        return receipt.trials

    def _hold(self, batch: Batch[AsyncTrial]) -> Batch[AsyncTrial]:
        self._held.update(trial.id for trial in batch)
        if batch.status == "paused" and not self._paused:
            note("The session is paused; waiting.")
        self._paused = batch.status == "paused"
        return batch

    async def _evaluate(self, trial: AsyncTrial) -> Json | None:
        if self._ending:
            return None
        launch = self._program.launch(trial.id, trial.x)
        fields = await run(launch, self._terms.pattern, self._terms.timeout, self._stop)
        if fields is None:
            return None
        self._held.discard(trial.id)
        self._tally.count(fields)
        return {"id": trial.id, **fields}

    async def _beat(self) -> None:
        lease = self._terms.lease_seconds or self._session.info["lease_seconds"]
        interval = min(lease / _BEATS_PER_LEASE, _LONGEST_BEAT_SECONDS)
        while True:
            await asyncio.sleep(interval)
            with suppress(AsktellError):  # the next beat is the retry
                if self._held:
                    await self._session.heartbeat(sorted(self._held), **self._lease)

    async def _give_back(self) -> None:
        if not (ids := sorted(self._held)):
            return
        listed = ", ".join(map(str, ids))
        try:
            async with asyncio.timeout(_RELEASE_SECONDS):
                await self._session.release(ids, worker=self._terms.label)
            note(f"Given back unevaluated: trial {listed}.")
        except (AsktellError, TimeoutError):
            note(f"Handed out again when the lease runs out: trial {listed}.")


@contextmanager
def _signals_to(stop: Stop) -> Iterator[None]:
    """A signal that is ignored stays so, as nohup intends."""
    loop = asyncio.get_running_loop()
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {n: signal.getsignal(n) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    for number in before:
        signal.signal(number, lambda heard, _: loop.call_soon_threadsafe(stop.request, heard))
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
