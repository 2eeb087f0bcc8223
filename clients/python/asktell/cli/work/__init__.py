"""`asktell work`: any program as the objective."""

import math
import os
import re
import socket
from pathlib import Path
from typing import TYPE_CHECKING

import click

from asktell.cli import flags, options, views
from asktell.cli.output import BAD_INPUT, FAILED, fail, note
from asktell.cli.remote import names_of, using_sdk
from asktell.cli.work.program import Input, Program, ProgramError
from asktell.cli.work.spool import Spool, default_folder
from asktell.cli.work.tally import Tally

if TYPE_CHECKING:
    from asktell import AsyncSession

_MOST_JOBS = 1000


@click.command()
@options.session
@click.argument("command", metavar="[-- PROGRAM [ARGUMENT]...]", nargs=-1)
@click.option("--jobs", "-j", type=click.IntRange(1, _MOST_JOBS), default=1, help="Runs at a time.")
@click.option("--timeout", type=float, help="Seconds after which a run is killed, and fails.")
@click.option(
    "--pattern",
    help="A regular expression whose first group is the value.",
    show_default="the last number printed",
)
@click.option(
    "--stdin",
    type=click.Choice(["json", "values"]),
    help="Send the parameters as a JSON object, or as one value a line.",
)
@click.option("--max-trials", type=click.IntRange(1), help="Stop after so many runs.")
@click.option(
    "--max-failures",
    type=click.IntRange(0),
    default=10,
    show_default=True,
    help="Stop if so many first runs all fail. 0 never stops.",
)
@click.option("--worker", help="A label for its trials.", show_default="host and process")
@click.option(
    "--lease-seconds",
    type=float,
    help="How soon its trials pass to others if it dies.",
    show_default="the session's",
)
@click.option(
    "--retry-seconds",
    type=click.FloatRange(0),
    help="How long to try to reach the server.",
    show_default="for ever",
)
@click.option(
    "--spool",
    type=options.PATH,
    envvar="ASKTELL_SPOOL",
    help="The folder that keeps results until the server has them.",
    show_default="~/.local/state/asktell/spool",
)
@click.option("--quiet", "-q", is_flag=True, help="No line for each run.")
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each run.")
@options.connection
def work(
    reference: str,
    command: tuple[str, ...],
    jobs: int,
    timeout: float | None,
    pattern: str | None,
    stdin: Input | None,
    max_trials: int | None,
    max_failures: int,
    worker: str | None,
    lease_seconds: float | None,
    retry_seconds: float | None,
    spool: Path | None,
    quiet: bool,
    as_json: bool,
    url: str | None,
    token: str | None,
) -> None:
    """Run a program for each trial and tell what it prints, until the session is finished.

    For example: asktell work wing --jobs 4 -- ./simulate --angle {angle}

    In the arguments, {NAME} is a parameter's value, {x} all of them and {id} the trial's id.
    Without a program, it only sends the results that an earlier worker could not.
    """
    import asyncio

    with using_sdk():
        from asktell import AsyncClient
        from asktell.cli.work.worker import Terms, Worker

        terms = Terms(
            label=worker or f"{socket.gethostname()[:100]}-{os.getpid()}",
            jobs=jobs,
            timeout=flags.seconds(timeout, "--timeout"),
            pattern=_compiled(pattern),
            lease_seconds=flags.seconds(lease_seconds, "--lease-seconds"),
            most_trials=max_trials or math.inf,
        )
        tally = Tally(max_failures, quiet=quiet, as_json=as_json)

        async def main() -> None:
            async with AsyncClient(url, token=token, retry_seconds=retry_seconds) as client:
                session = await client.get_session(reference)
                kept = Spool(spool or default_folder(), session.id)
                sent = await _send_earlier(session, kept, tally)
                if command:
                    program = Program(command, names_of(session.info), stdin)
                    signal = await Worker(session, program, terms, kept, tally).work()
                    _conclude(session, tally, signal, as_json)
                elif not sent:
                    fail(
                        "no result is waiting to be sent; to run a program, give it after --",
                        BAD_INPUT,
                    )

        try:
            asyncio.run(main())
        except ProgramError as error:
            fail(error, BAD_INPUT)


def _compiled(pattern: str | None) -> re.Pattern[str] | None:
    try:
        return re.compile(pattern, re.MULTILINE) if pattern else None
    except re.error as error:
        fail(f"--pattern: {error}", BAD_INPUT)


async def _send_earlier(session: "AsyncSession", spool: Spool, tally: Tally) -> int:
    from asktell import InvalidRequestError

    sent = 0
    for path, result in spool.earlier():
        try:
            receipt = await session.tell([result])
        except InvalidRequestError as error:
            note(f"asktell: {path} was refused, and stays: {error}")
        else:
            spool.drop(path)
            tally.report(result, receipt.outcomes[result["id"]], session.info)
            sent += 1
    if sent:
        note(f"Results sent from {spool.folder}: {sent}.")
    return sent


def _conclude(session: "AsyncSession", tally: Tally, signal: int | None, as_json: bool) -> None:
    if signal is not None:
        raise SystemExit(128 + signal)
    if tally.failed:
        tally.explain_failure()
        raise SystemExit(FAILED)
    note(f"Runs: {tally.runs}, {tally.failures} failed. The session is {session.info['status']}.")
    if session.info["best"] and not as_json:
        views.print_best(session.info)
