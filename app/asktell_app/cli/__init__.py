"""The `asktell` command.

Commands import the server's libraries only when they run, so that the others start quickly.
"""

import io
import sys
from typing import Annotated

import typer

from asktell_app.cli import algorithms, create, serve, sessions, tokens, transfer, trials, work

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command(rich_help_panel="Server")(serve.serve)
app.add_typer(tokens.app, name="token", rich_help_panel="Server")
app.command(rich_help_panel="Server")(algorithms.algorithms)

app.command(rich_help_panel="Sessions")(create.create)
app.command("list", rich_help_panel="Sessions")(sessions.list_sessions)
for _command in (sessions.show, sessions.best, sessions.pause, sessions.resume, sessions.budget):
    app.command(rich_help_panel="Sessions")(_command)
app.command(rich_help_panel="Sessions")(sessions.delete)

app.command(rich_help_panel="Trials")(work.work)
app.command(rich_help_panel="Trials")(trials.ask)
app.command(rich_help_panel="Trials", context_settings=trials.NEGATIVE_NUMBERS)(trials.tell)

app.command(rich_help_panel="Files")(transfer.export)
app.command("import", rich_help_panel="Files")(transfer.import_results)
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
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal lacks letters for
        sys.stdout.reconfigure(errors="backslashreplace")
    app(prog_name="asktell")
