"""The `asktell` command.

Commands import the server's libraries only when they run, so that the others start quickly.
"""

from importlib.metadata import version
from typing import Annotated

import typer

from asktell_app.cli import algorithms, serve, tokens

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command(rich_help_panel="Server")(serve.serve)
app.add_typer(tokens.app, name="token", rich_help_panel="Server")
app.command(rich_help_panel="Server")(algorithms.algorithms)


def _show_version(wanted: bool) -> None:
    if wanted:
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
    app(prog_name="asktell")
