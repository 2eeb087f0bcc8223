"""A session's results, and whole sessions, to and from files."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from asktell.cli import paths, views
from asktell.cli.output import json_text, print_json, printable
from asktell.cli.remote import connect, open_session, title_of
from asktell_app.cli import options
from asktell_app.cli.large_import import import_in_parts, is_over_limit
from asktell_app.cli.options import AsJson, SessionArgument, Token, Url
from asktell_app.files import FileError
from asktell_app.files.numbers import DecimalMark
from asktell_app.files.results import Reading

State = Literal["pending", "completed", "failed"]


def export(
    reference: SessionArgument,
    output: options.Output = paths.STANDARD,
    state: Annotated[State | None, typer.Option(help="Only trials in this state.")] = None,
    decimal: Annotated[
        DecimalMark, typer.Option(help="With decimal commas, semicolons separate the cells.")
    ] = "point",
    bom: Annotated[
        bool, typer.Option("--bom", help="Start with the mark by which Excel knows UTF-8.")
    ] = False,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Write a session's trials as CSV."""
    with open_session(reference, url, token) as session, paths.writing(output) as file:
        if as_json:
            file.write(json_text({"trials": session.trials(state=state)}).encode() + b"\n")
        else:
            session.export_csv(file, state=state, decimal=decimal, bom=bom)


def import_results(
    reference: SessionArgument,
    file: Annotated[Path, typer.Argument(help="CSV with a column for each parameter, and value.")],
    value_column: options.ValueColumn = "value",
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Import results that were measured elsewhere. One faulty row stops them all."""
    with paths.reading(file) as data, connect(url, token) as client:
        from asktell import InvalidRequestError

        info = client.get_session(reference).info
        path = f"/v1/sessions/{info['id']}/observations"
        query = {"value_column": value_column, "decimal": decimal, "encoding": encoding}
        try:
            answer = client.request("POST", path, data, query=query, content_type="text/csv")
        except InvalidRequestError as error:
            if not is_over_limit(error):
                raise FileError(str(error)) from None
            reading = Reading(encoding=encoding, decimal=decimal, value_column=value_column)
            answer = import_in_parts(client, info, data, reading)
    if as_json:
        return print_json(answer)
    summary = f"Imported into {title_of(info)}: {answer['imported']}"
    return print(printable(f"{summary}. Best: {views.short_best(answer['best'])}."))


def snapshot(
    reference: SessionArgument,
    output: options.Output = paths.STANDARD,
    url: Url = None,
    token: Token = None,
) -> None:
    """Save a whole session, with the search's state, to back it up or move it."""
    with open_session(reference, url, token) as session, paths.writing(output) as file:
        file.write(session.snapshot())


def restore(
    file: Annotated[Path, typer.Argument(help="From `asktell snapshot`.")],
    name: Annotated[str | None, typer.Option(show_default="the snapshot's")] = None,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Restore a snapshot as a new session."""
    with paths.reading(file) as data, connect(url, token) as client:
        info = client.restore_session(data, name=name).info
    (print_json if as_json else views.print_session)(info)
