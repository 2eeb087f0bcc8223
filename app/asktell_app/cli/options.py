"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from asktell._text import DecimalMark
from asktell.cli import options

_PANEL = "Connection"

SessionArgument = Annotated[str, typer.Argument(metavar="SESSION", help="Its name or id.")]
Url = Annotated[
    str | None,
    typer.Option(help=options.URL_HELP, show_default=options.URL_DEFAULT, rich_help_panel=_PANEL),
]
Token = Annotated[
    str | None,
    typer.Option(
        help=options.TOKEN_HELP, show_default=options.TOKEN_DEFAULT, rich_help_panel=_PANEL
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help=options.JSON_HELP)]
Output = Annotated[
    Path, typer.Option("--output", "-o", help="The file to write.", show_default="standard output")
]
State = Annotated[
    Literal["pending", "completed", "failed", "stopped", "skipped"] | None,
    typer.Option(help="Only trials in this state."),
]
Order = Annotated[Literal["oldest", "newest", "best"], typer.Option(help="Which come first.")]
Encoding = Annotated[str | None, typer.Option(help=options.ENCODING_HELP)]
Decimal = Annotated[DecimalMark | None, typer.Option(help=options.DECIMAL_HELP)]
ValueColumn = Annotated[
    list[str] | None, typer.Option(help=options.VALUE_COLUMN_HELP, show_default="value")
]
Sheet = Annotated[str | None, typer.Option(help=options.SHEET_HELP)]
DryRun = Annotated[bool, typer.Option("--dry-run", help=options.DRY_RUN_HELP)]
