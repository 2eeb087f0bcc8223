"""From a trial to its result: prepare a folder, run the program, read, and tidy up."""

import asyncio
from contextlib import nullcontext, suppress
from pathlib import Path

from asktell import AsyncTrial
from asktell._running.runner import Outcome
from asktell._values import Json
from asktell.cli.work import folders
from asktell.cli.work.placeholders import FormatError
from asktell.cli.work.reading.files import Version, read_file
from asktell.cli.work.reading.reader import Found, NoValueError
from asktell.cli.work.reading.streams import Output, Tail
from asktell.cli.work.reporter import Reporter
from asktell.cli.work.running import Stop, run
from asktell.cli.work.setup import Setup
from asktell.cli.work.shared_files import SharedFiles
from asktell.cli.work.spool import Spool

_SAVED_LENGTH = 32_000


class Evaluator:
    def __init__(self, setup: Setup, stop: Stop, spool: Spool, reporter: Reporter) -> None:
        self._setup, self._stop, self._spool, self._reporter = setup, stop, spool, reporter
        flags = setup.flags
        self._shared = (
            None if setup.folders else SharedFiles(flags.command, flags.jobs, spool.folder)
        )

    async def evaluate(self, trial: AsyncTrial) -> Outcome:
        if self._stop.asked.done():
            return Outcome()
        attempt = _Run(self._setup, trial)
        try:
            with self._shared.watching(trial.id) if self._shared else nullcontext():
                result = await self._result(attempt, trial)
            if result:
                self._spool.keep({"id": trial.id, **result})
        finally:
            if self._shared and self._shared.warning:
                self._reporter.warn(self._shared.warning)
            await attempt.tidy_up()
        return Outcome(result)

    async def _result(self, attempt: "_Run", trial: AsyncTrial) -> Json | None:
        try:
            found = await attempt.found(self._stop)
        except (NoValueError, FormatError) as error:
            return attempt.failure(str(error))
        if found is None:
            return None
        self._reporter.read(trial, found, attempt.source)
        result: Json = {"value": found.values[0]}
        if len(names := self._setup.objectives) > 1:
            result = {"values": dict(zip(names, found.values, strict=True))}
        if found.constraints is not None:
            result["constraints"] = found.constraints
        if found.doubt:
            result["message"] = found.doubt
        return result | found.extras


class _Run:
    def __init__(self, setup: Setup, trial: AsyncTrial) -> None:
        self._setup, self._id = setup, trial.id
        self._values = setup.placeholders.values(trial.id, trial.x)
        encoding = setup.flags.encoding
        self._printed = Tail(encoding) if setup.output else Output(setup.reader, encoding)
        self._errors = Tail(encoding)
        self._folder: Path | None = None
        self._failed = False
        self.source = "its output"

    async def found(self, stop: Stop) -> Found | None:
        """None if `stop` cut the run short."""
        setup = self._setup
        if setup.folders:
            self._folder = await asyncio.to_thread(setup.folders.prepare, self._id, self._values)
        launch = setup.program.launch(self._id, self._values, self._folder)
        if setup.output:
            self.source = setup.output.filled(self._values)
        path = (self._folder or Path()) / self.source
        before = Version.of(path) if setup.output else None
        if not await run(launch, self._printed, self._errors, setup.flags.timeout, stop):
            return None
        if isinstance(self._printed, Output):
            return self._printed.result()
        return await asyncio.to_thread(read_file, path, before, setup.reader, setup.flags.encoding)

    def failure(self, reason: str) -> Json:
        self._failed = True
        first, _, rest = reason.partition("\n")
        where = f" (its files are in {self._folder})" if self._folder else ""
        last_words = self._errors.end() or self._printed.end()
        lines = [
            first + where,
            *filter(None, [last_words if not rest else self._errors.end(), rest]),
        ]
        return {"failed": True, "message": "\n".join(lines)}

    async def tidy_up(self) -> None:
        if self._folder is None:
            return
        if not self._failed and not self._setup.flags.keep:
            await asyncio.to_thread(folders.remove, self._folder)
            return
        for name, stream in {
            "asktell.stdout": self._printed,
            "asktell.stderr": self._errors,
        }.items():
            with suppress(OSError):
                if text := stream.end(_SAVED_LENGTH):
                    (self._folder / name).write_text(text + "\n", "utf-8", "replace")
