"""The client's commands, which are written with Click, as commands of the Typer application."""

from typing import Any

import click
import typer
from typer.core import TyperCommand


class _Unparsed(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.args = args
        return args


def mount(app: typer.Typer, command: click.Command, panel: str) -> None:
    @app.command(command.name, cls=_Unparsed, help=command.help, rich_help_panel=panel)
    def hand_over(context: typer.Context) -> None:
        command.main(context.args, context.command_path)
