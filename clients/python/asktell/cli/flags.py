"""Reading the values of flags."""

import json
import math
import re
from contextlib import suppress
from typing import Any

from asktell._text import quoted, readings
from asktell.cli.output import BAD_INPUT, fail
from asktell.cli.remote import Json

_FORMS = "NAME=LOW:HIGH, perhaps with :int, :log or :step=S, or NAME=CHOICE,CHOICE"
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


def pair(text: str) -> list[float]:
    if len(ends := text.split(":")) != 2:
        fail(f"--bounds: give LOW:HIGH, not {quoted(text)}", BAD_INPUT)
    return [number(end, "--bounds") for end in ends]


def parameter(text: str) -> Json:
    name, form = assignment(text, "--param", _FORMS)
    where = f"--param {name}"
    if "," in form and not re.fullmatch(r"[-+\d,]+:[-+\d,]+(:.*)?", form):
        return {"name": name, "choices": [_choice(item, where) for item in form.split(",")]}
    if ":" not in form:
        fail(f"--param: give {_FORMS}, not {quoted(text)}", BAD_INPUT)
    low, high, *extras = map(str.strip, form.split(":"))
    fields: Json = {"name": name, "low": number(low, where), "high": number(high, where)}
    for extra in extras:
        if extra in ("int", "float"):
            fields["type"] = extra
        elif extra == "log":
            fields["log"] = True
        elif extra.startswith("step="):
            fields["step"] = number(extra.removeprefix("step="), where)
        else:
            fail(
                f"{where}: after the range give int, log or step=S, not {quoted(extra)}", BAD_INPUT
            )
    return fields


def _choice(text: str, where: str) -> Any:
    if not (text := text.strip()) or text.startswith("[") != text.endswith("]"):
        fail(f"{where}: give LOW:HIGH for a range, or choices as a,b,c", BAD_INPUT)
    return loose_json(text)
