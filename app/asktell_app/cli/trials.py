"""`asktell ask` and `asktell tell`."""

import re
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asktell_app.cli import flags, output, paths, views
from asktell_app.cli.output import BAD_INPUT, AsJson, fail, note, print_json, print_table
from asktell_app.cli.remote import Json, SessionArgument, Token, Url, connect, names_of, title_of
from asktell_app.files import FileError
from asktell_app.files.results import Reading, read_results

if TYPE_CHECKING:
    from asktell import Client

NEGATIVE_NUMBERS = {"ignore_unknown_options": True}
"""Lets -1.5 pass as an argument."""

_WHY_NONE = {
    "finished": ("is finished", output.NOTHING),
    "paused": ("is paused; --wait waits until it is resumed", output.LATER),
    "waiting": ("needs the results of its pending trials first; --wait waits", output.LATER),
}


def ask(
    reference: SessionArgument,
    count: Annotated[int, typer.Option("--count", "-n", help="The most trials to take.")] = 1,
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait while it is paused or others hold the work.")
    ] = False,
    worker: Annotated[str | None, typer.Option(help="A label for whoever evaluates.")] = None,
    lease_seconds: Annotated[
        float | None,
        typer.Option(help="When to hand the trials out again.", show_default="the session's"),
    ] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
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


def tell(
    reference: SessionArgument,
    trial: Annotated[str | None, typer.Argument(metavar="[ID]", help="The trial's id.")] = None,
    value: Annotated[str | None, typer.Argument(help="What was measured.")] = None,
    failed: Annotated[bool, typer.Option("--failed", help="The trial gave no value.")] = False,
    constraint: Annotated[
        list[str] | None,
        typer.Option(metavar="NUMBER", help="One constraint's value; feasible when at most 0."),
    ] = None,
    message: Annotated[str | None, typer.Option(help="Free text to keep with it.")] = None,
    metadata: Annotated[str | None, typer.Option(help="A JSON object to keep with it.")] = None,
    file: Annotated[
        Path | None, typer.Option(help="Many results: CSV with the columns id and value.")
    ] = None,
    value_column: paths.ValueColumn = "value",
    decimal: paths.Decimal = None,
    encoding: paths.Encoding = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Tell a trial's result. The exit code is 6 if another result came first, and stands."""
    if file is None:
        result = _result(trial, value, failed, constraint, message, metadata)
        with connect(url, token) as client:
            answer = _tell(client, reference, {"": result})
    elif trial or failed or constraint or message or metadata:
        fail("give either --file or one trial's result", BAD_INPUT)
    else:
        how = Reading(encoding=encoding, decimal=decimal, value_column=value_column)
        with paths.reading(file) as data, connect(url, token) as client:
            rows = {f"row {row}, column ": result for row, result in read_results(data, how)}
            answer = _tell(client, reference, rows)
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


def _tell(client: "Client", reference: str, results: dict[str, Json]) -> Json:
    """Each result comes under the words that place it in an error message."""
    from asktell import InvalidRequestError

    if not results:
        raise FileError("no row has a result")
    path = f"/v1/sessions/{client.get_session(reference).id}/tell"
    try:
        return dict(client.request("POST", path, {"results": list(results.values())}))
    except InvalidRequestError as error:
        if found := re.match(r"results\[(\d+)\]\.(.*)", str(error), re.DOTALL):
            fail(list(results)[int(found[1])] + found[2], BAD_INPUT)
        raise


def _report(answer: Json, as_json: bool) -> None:
    if as_json:
        print_json(answer)
    else:
        print_table(["id", "outcome"], ([r["id"], r["outcome"]] for r in answer["results"]))
        note(f"Evaluations: {answer['evaluations']}. Best: {views.short_best(answer['best'])}.")
    if late := [str(r["id"]) for r in answer["results"] if r["outcome"] == "superseded"]:
        fail(
            f"another result came first and stands for trial {', '.join(late[:20])}; to replace "
            "it, export the session, mend the file and import it into a new one",
            output.CONFLICT,
        )
