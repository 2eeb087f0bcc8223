"""`asktell ask` and `asktell tell`."""

import re
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from asktell._text import DecimalMark
from asktell.cli import flags, options, output, paths, views
from asktell.cli.output import BAD_INPUT, fail, note, print_json, print_table
from asktell.cli.remote import Json, connect, names_of, send_sheet, title_of

if TYPE_CHECKING:
    from asktell import Client

_WHY_NONE = {
    "finished": ("is finished", output.NOTHING),
    "paused": ("is paused; --wait waits until it is resumed", output.LATER),
    "waiting": ("needs the results of its pending trials first; --wait waits", output.LATER),
}


@click.command()
@options.session
@click.option("--count", "-n", default=1, show_default=True, help="The most trials to take.")
@click.option("--wait", is_flag=True, help="Wait while it is paused or others hold the work.")
@click.option("--worker", help="A label for whoever evaluates.")
@click.option(
    "--lease-seconds",
    type=float,
    help="When to hand the trials out again.",
    show_default="the session's",
)
@options.as_json
@options.connection
def ask(
    reference: str,
    count: int,
    wait: bool,
    worker: str | None,
    lease_seconds: float | None,
    as_json: bool,
    url: str | None,
    token: str | None,
) -> None:
    """Ask for trials. With none, the exit code is 3 (finished) or 4 (ask again later)."""
    body = {"count": count, "worker": worker, "lease_seconds": lease_seconds}
    with connect(url, token) as client:
        info = client.get_session(reference).info
        while True:
            answer = client.request("POST", f"/v1/sessions/{info['id']}/ask", body)
            if answer["trials"] or answer["status"] == "finished" or not wait:
                break
            time.sleep(answer["retry_after"])
    if as_json:
        print_json(answer)
    elif answer["trials"]:
        rows = ([trial["id"], *map(views.spelled, trial["x"])] for trial in answer["trials"])
        print_table(["id", *names_of(info)], rows)
    if not answer["trials"]:
        reason, code = _WHY_NONE[answer["status"]]
        fail(f"{title_of(info)} {reason}", code)


@click.command(context_settings={"ignore_unknown_options": True})  # lets -1.5 pass as the value
@options.session
@click.argument("trial", metavar="[ID]", required=False)
@click.argument("value", required=False)
@click.option("--failed", is_flag=True, help="The trial gave no value.")
@click.option(
    "--constraint",
    metavar="NUMBER",
    multiple=True,
    help="One constraint's value; feasible when at most 0.",
)
@click.option("--message", help="Free text to keep with it.")
@click.option("--metadata", help="A JSON object to keep with it.")
@click.option("--file", type=options.PATH, help="Many results: a sheet with id and value.")
@click.option("--value-column", multiple=True, help=options.VALUE_COLUMN_HELP)
@click.option("--decimal", type=click.Choice(["point", "comma"]), help=options.DECIMAL_HELP)
@click.option("--encoding", help=options.ENCODING_HELP)
@click.option("--sheet", help=options.SHEET_HELP)
@click.option("--dry-run", is_flag=True, help=options.DRY_RUN_HELP)
@options.as_json
@options.connection
def tell(
    reference: str,
    trial: str | None,
    value: str | None,
    failed: bool,
    constraint: tuple[str, ...],
    message: str | None,
    metadata: str | None,
    file: Path | None,
    value_column: tuple[str, ...],
    decimal: DecimalMark | None,
    encoding: str | None,
    sheet: str | None,
    dry_run: bool,
    as_json: bool,
    url: str | None,
    token: str | None,
) -> None:
    """Tell a trial's result. The exit code is 6 if another result came first, and stands."""
    if file is None:
        if dry_run or sheet:
            fail("--dry-run and --sheet go with --file", BAD_INPUT)
        result = _result(trial, value, failed, list(constraint) or None, message, metadata)
        with connect(url, token) as client:
            answer = _tell(client, reference, result)
    elif trial or failed or constraint or message or metadata:
        fail("give either --file or one trial's result", BAD_INPUT)
    else:
        query: Json = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
        query |= {"value_column": flags.headings(value_column), "dry_run": dry_run}
        with paths.reading(file) as data, connect(url, token) as client:
            path = f"/v1/sessions/{client.get_session(reference).id}/results"
            answer = send_sheet(client, path, data, query)
        output.print_report(answer["report"])
    _report(answer, as_json)


def _result(
    trial: str | None,
    value: str | None,
    failed: bool,
    constraints: list[str] | None,
    message: str | None,
    metadata: str | None,
) -> Json:
    if trial is None or not re.fullmatch("[0-9]{1,18}", trial) or failed == (value is not None):
        fail("give a trial's id, and either its value or --failed", BAD_INPUT)
    return {
        "id": int(trial),
        "value": None if value in (None, "null") else flags.number(value or "", "the value"),
        "constraints": constraints and [flags.number(c, "--constraint") for c in constraints],
        "message": message,
        "metadata": metadata and flags.loose_json(metadata),
    }


def _tell(client: "Client", reference: str, result: Json) -> Json:
    from asktell import InvalidRequestError

    path = f"/v1/sessions/{client.get_session(reference).id}/tell"
    try:
        return dict(client.request("POST", path, {"results": [result]}))
    except InvalidRequestError as error:
        fail(output.in_flags(error.detail or error).removeprefix("results[0]."), BAD_INPUT)


def _report(answer: Json, as_json: bool) -> None:
    if as_json:
        print_json(answer)
    else:
        print_table(["id", "outcome"], ([r["id"], r["outcome"]] for r in answer["results"]))
        progress = (
            f"Evaluations: {answer['evaluations']}. Best: {views.short_best(answer['best'])}."
        )
        note(f"{views.DRY_RUN} {progress}" if answer.get("dry_run") else progress)
    if late := [str(r["id"]) for r in answer["results"] if r["outcome"] == "superseded"]:
        fail(
            f"another result came first and stands for trial {', '.join(late[:20])}; to replace "
            "it, export the session, mend the file and import it into a new one",
            output.CONFLICT,
        )
