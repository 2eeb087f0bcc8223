"""Reading the flags that describe parameters."""

import re
from itertools import pairwise
from typing import Any

from asktell._text import quoted, readings
from asktell.cli.flags import assignment, loose_json, number
from asktell.cli.output import BAD_INPUT, fail, warn
from asktell.cli.remote import Json

_FORMS = "NAME=LOW:HIGH, perhaps with :int, :log or :step=S, or NAME=CHOICE,CHOICE"
_QUOTED = r""""(?:[^"\\]|\\.)*+"|'[^']*+'|“[^”]*+”|„[^“]*+“|‘[^’]*+’"""
_ITEM = re.compile(rf"\s*+(?:(?:{_QUOTED})\s*+(?=,|\Z)|(?:\([^()]*+\)|[^,])*+)")
_LOCANT = re.compile(r"(?:\d+|[NOS])'*,(?:\d+|[NOS])'*-\w")
"""As in 1,4-dioxane and N,N-dimethylformamide."""


def pair(text: str) -> list[float]:
    if len(ends := text.split(":")) != 2:
        fail(f"--bounds: give LOW:HIGH, not {quoted(text)}", BAD_INPUT)
    return [number(end, "--bounds") for end in ends]


def parameter(text: str) -> Json:
    name, form = assignment(text, "--param", _FORMS)
    where = f"--param {name}"
    ends = form.split(":")[:2]
    if len(ends) == 2 and all(map(readings, ends)):
        return {"name": name, **_range(form, where)}
    if "," in form or re.fullmatch(_QUOTED, form):
        found = choices(form, where)
        if len(found) == 2 and {*map(type, found)} <= {int, float} and {*found} != {0, 1}:
            warn(f"{where}: read as two choices; for a range, write {found[0]}:{found[1]}")
        return {"name": name, "choices": found}
    if ":" not in form:
        fail(f"--param: give {_FORMS}, not {quoted(text)}", BAD_INPUT)
    return {"name": name, **_range(form, where)}


def _range(form: str, where: str) -> Json:
    low, high, *extras = map(str.strip, form.split(":"))
    fields: Json = {"low": number(low, where), "high": number(high, where)}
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


def choices(text: str, where: str) -> list[Any]:
    """Items between commas. A comma within quotation marks or brackets belongs to its item."""
    items, start = [], 0
    while start <= len(text) and (item := _ITEM.match(text, start)):
        items.append(item[0])
        start = item.end() + 1
    bare = [(a, b) for a, b in pairwise(items) if a[-1:].isalnum() and b[:1].isalnum()]
    spaced = any(item[:1].isspace() for item in items[1:])
    for first, second in bare:
        if _LOCANT.match(both := f"{first.strip()},{second.strip()}") or spaced:
            warn(f'{where}: {quoted(both)} is read as two choices; for one, write "{both}"')
            break
    return [choice(item, where) for item in items]


def choice(text: str, where: str) -> Any:
    """Text in quotation marks stays text. Otherwise `1`, `true` and `null` are as in JSON."""
    text = text.strip()
    if re.fullmatch(_QUOTED, text):
        return read if (read := loose_json(text)) != text else text[1:-1]
    if text.startswith(('"', "“", "„")) or text.endswith("”"):
        fail(f"{where}: a quotation mark is not closed in {quoted(text)}", BAD_INPUT)
    if (
        not text
        or text.startswith("[") != text.endswith("]")
        or re.fullmatch(r"\([-+\d., ]*\)", text)
    ):
        fail(f"{where}: give LOW:HIGH for a range, or choices as a,b,c", BAD_INPUT)
    return loose_json(text)
