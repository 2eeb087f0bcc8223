"""The `asktell` command of the client-only install."""

from importlib import import_module
from importlib.util import find_spec

import click

from asktell.cli import trials, work
from asktell.cli.output import escape_missing_letters

COMMANDS = (work.work, trials.ask, trials.tell, trials.report)

_ELSEWHERE = "comes with the service: install the package asktell, of which this is the client"


class _Group(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in self.commands:
            ctx.fail(f"{cmd_name!r} is not installed. Every other command {_ELSEWHERE}.")
        return self.commands[cmd_name]


@click.group(cls=_Group, commands=COMMANDS, epilog=f"Every other command {_ELSEWHERE}.")
@click.version_option(package_name="asktell-client", message="asktell %(version)s (client only)")
def client() -> None:
    """Evaluate the trials of an asktell server."""


def main() -> None:
    """Both packages install a command of this name, so this one must not hide the full one."""
    if find_spec("asktell_app"):
        import_module("asktell_app.cli").main()
    else:
        escape_missing_letters()
        client(prog_name="asktell")


if __name__ == "__main__":
    main()
