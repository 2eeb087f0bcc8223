"""A session's results, and whole sessions, to and from files."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from asktell.cli import paths, views
from asktell.cli.output import json_text, print_json
from asktell.cli.remote import connect, open_session
from asktell_app.cli import options
from asktell_app.cli.options import AsJson, SessionArgument, Token, Url
from asktell_app.files.numbers import DecimalMark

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
