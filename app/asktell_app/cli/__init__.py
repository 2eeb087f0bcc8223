"""The `asktell` command.

Commands import the server's libraries only when they run, so that the others start quickly.
"""

from typing import Annotated

import typer

from asktell.cli.__main__ import COMMANDS
from asktell.cli.output import escape_missing_letters
from asktell_app.cli import (
    algorithms,
    change,
    corrections,
    create,
    importing,
    listing,
    serve,
    sessions,
    tokens,
    transfer,
)
from asktell_app.cli.mounting import mount

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command(rich_help_panel="Server")(serve.serve)
app.add_typer(tokens.app, name="token", rich_help_panel="Server")
app.command(rich_help_panel="Server")(algorithms.algorithms)

app.command(rich_help_panel="Sessions")(create.create)
app.command(rich_help_panel="Sessions")(change.change)
app.command("list", rich_help_panel="Sessions")(sessions.list_sessions)
for _command in (sessions.show, sessions.best, sessions.pause, sessions.resume, sessions.budget):
    app.command(rich_help_panel="Sessions")(_command)
app.command(rich_help_panel="Sessions")(sessions.delete)

for _client_command in COMMANDS:
    mount(app, _client_command, "Trials")

for _listing in (listing.trials, listing.front, listing.importance):
    app.command(rich_help_panel="Results")(_listing)
app.command(rich_help_panel="Results", context_settings=corrections.NEGATIVE_NUMBERS)(
    corrections.correct
)
for _correction in (corrections.exclude, corrections.include, corrections.skip):
    app.command(rich_help_panel="Results")(_correction)

app.command(rich_help_panel="Files")(transfer.export)
app.command("import", rich_help_panel="Files")(importing.import_results)
app.command(rich_help_panel="Files")(transfer.snapshot)
app.command(rich_help_panel="Files")(transfer.restore)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"asktell {version('asktell')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """An ask/tell optimisation service for functions that are expensive to evaluate."""


def main() -> None:
    escape_missing_letters()
    app(prog_name="asktell")
