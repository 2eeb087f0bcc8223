"""Reading the values of flags."""

import json
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from asktell._text import quoted, readings
from asktell.cli.output import BAD_INPUT, fail

_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)


def number(text: str, what: str) -> float:
    """A number with a decimal point, or with a comma that cannot be a thousands separator."""
    if _NOT_FINITE.fullmatch(text.strip()):
        return float(text)
    found = readings(text)
    if not found or (len(found) > 1 and "," in text):
        fail(f"{what}: give a number such as 0.42 or -1.5e-3, not {quoted(text)}", BAD_INPUT)
    return next(iter(found.values()))


def seconds(value: float | None, flag: str) -> float | None:
    if value is not None and not 0 < value < math.inf:
        fail(f"{flag}: give a number of seconds above 0, not {value:g}", BAD_INPUT)
    return value


def loose_json(text: str) -> Any:
    """What the text is in JSON, or else the text itself."""
    with suppress(ValueError, RecursionError):
        return json.loads(text, parse_constant=str)
    return text


def assignment(text: str, flag: str, form: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        fail(f"{flag}: give {form}, not {quoted(text)}", BAD_INPUT)
    return name.strip(), value.strip()


def headings(given: Sequence[str] | None) -> str | None:
    """Repeats of --value-column as one query field."""
    if not given or len(given) == 1:
        return given[0] if given else None
    return ",".join('"' + heading.replace('"', '""') + '"' for heading in given)
