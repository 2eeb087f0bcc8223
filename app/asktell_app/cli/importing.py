"""`asktell import`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from asktell._values import Json
from asktell.cli import flags, paths, views
from asktell.cli.output import print_json, print_report, printable
from asktell.cli.remote import connect, send_sheet, title_of
from asktell_app.cli import options
from asktell_app.cli.large_import import import_in_parts, is_over_limit
from asktell_app.cli.options import AsJson, SessionArgument, Token, Url
from asktell_app.files import FileError

if TYPE_CHECKING:
    from asktell import Client


def import_results(
    reference: SessionArgument,
    file: Annotated[
        Path, typer.Argument(help="CSV or .xlsx, with a column for each parameter, and value.")
    ],
    dry_run: options.DryRun = False,
    outside: Annotated[
        Literal["refuse", "keep"] | None,
        typer.Option(
            help="With keep, rows beyond the ranges or rules are kept, and are never best.",
            show_default="refuse",
        ),
    ] = None,
    pending: Annotated[
        Literal["leave", "tell"] | None,
        typer.Option(
            help="With tell, a row that has the settings of a pending trial is its result.",
            show_default="leave, or ask at a terminal",
        ),
    ] = None,
    value_column: options.ValueColumn = None,
    sheet: options.Sheet = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Import results that were measured elsewhere. One faulty row stops them all."""
    query: Json = {"decimal": decimal, "encoding": encoding, "sheet": sheet, "dry_run": dry_run}
    query |= {"value_column": flags.headings(value_column), "outside": outside, "pending": pending}
    with paths.reading(file) as data, connect(url, token) as client:
        info = client.get_session(reference).info
        if info["pending"] and not (pending or dry_run) and sys.stdin.isatty():
            query["pending"] = _offer_to_tell(_send(client, info, data, query | {"dry_run": True}))
        answer = _send(client, info, data, query)
    if report := answer.get("report"):  # an older server sends none
        print_report(report)
    if as_json:
        return print_json(answer)
    if dry_run:
        views.print_preview(info, answer["report"])
        print(views.DRY_RUN)
    told = f", and {answer['told']} told" if answer.get("told") else ""
    best = f" Best: {views.short_best(answer['best'])}." if "best" in answer else ""
    return print(printable(f"Imported into {title_of(info)}: {answer['imported']}{told}.{best}"))


def _send(client: "Client", info: Json, data: bytes, query: Json) -> Json:
    try:
        return send_sheet(client, f"/v1/sessions/{info['id']}/observations", data, query)
    except FileError as error:
        if not is_over_limit(error.__cause__):
            raise
    return import_in_parts(client, info, data, query)


def _offer_to_tell(answer: Json) -> str | None:
    if not (count := answer["report"]["matching_pending"]):
        return None
    question = f"Rows with the settings of pending trials: {count}. Tell them as their results?"
    return "tell" if typer.confirm(question, default=True, err=True) else None
