"""Tables for people and JSON for scripts."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, NoReturn

import typer

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]

FAILED = 1
BAD_INPUT = 2


def printable(value: object) -> str:
    """Users' text with its control characters spelled out, so that it cannot drive a terminal."""
    text = "" if value is None else str(value)
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(header), *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def fail(message: object, code: int = FAILED) -> NoReturn:
    print(f"asktell: {printable(message)}", file=sys.stderr)
    raise typer.Exit(code)
