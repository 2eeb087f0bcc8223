"""Arguments and flags that the client's commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

URL_HELP, URL_DEFAULT = "The server.", "ASKTELL_URL, or http://127.0.0.1:8000"
TOKEN_HELP, TOKEN_DEFAULT = "An access token.", "ASKTELL_TOKEN"
JSON_HELP = "Print JSON, for scripts."
ENCODING_HELP = "Such as cp1251, if the file's encoding cannot be told."
DECIMAL_HELP = "The file's decimal mark, if 1,234 leaves it open."
VALUE_COLUMN_HELP = "The heading of the file's measured values; repeat it for several objectives."
SHEET_HELP = "The sheet of a workbook."
DRY_RUN_HELP = "Show what would be read from the file, and store nothing."

PATH = click.Path(path_type=Path, readable=False)
"""Unchecked, since whoever opens it gives the better message."""

session = click.argument("reference", metavar="SESSION")
as_json = click.option("--json", "as_json", is_flag=True, help=JSON_HELP)


def connection(command: F) -> F:
    url = click.option("--url", help=URL_HELP, show_default=URL_DEFAULT)
    token = click.option("--token", help=TOKEN_HELP, show_default=TOKEN_DEFAULT)
    return url(token(command))
