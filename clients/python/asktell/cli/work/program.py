"""How a trial's parameters reach a program. No shell is involved."""

import difflib
import json
import os
import re
import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

from asktell.cli.views import spelled

Input = Literal["json", "values"]

_PLACEHOLDER = re.compile(r"(?<!\$)(?:\{\{([^{}]+)\}\}|\{([^{}]+)\})")
_NAME_LIKE = re.compile(r"[^\W\d][\w.-]*(?::.*)?")
_OWN = ("x", "id")


class ProgramError(Exception):
    """No trial can be run with this command."""


@dataclass(frozen=True)
class Launch:
    arguments: list[str]
    environment: dict[str, str]
    input: bytes | None


class Program:
    def __init__(self, command: Sequence[str], names: Sequence[str], stdin: Input | None) -> None:
        self._command, self._names, self._stdin = command, names, stdin
        self._known = {*names, *_OWN}
        variables = ["ASKTELL_PARAM_" + re.sub(r"\W", "_", name.upper()) for name in names]
        uses = Counter(variables)  # a and A would share a variable, so neither gets it
        self._variables = {
            v: name for v, name in zip(variables, names, strict=True) if uses[v] == 1
        }
        for argument in command:
            self._check(argument)
        if not _PLACEHOLDER.search(command[0]) and shutil.which(command[0]) is None:
            raise ProgramError(_why_not_found(command[0]))

    def launch(self, trial_id: int, x: Sequence[Any]) -> Launch:
        values = [_text(value) for value in x]
        by_name = dict(zip(self._names, values, strict=True))
        texts = {"x": ",".join(values), "id": str(trial_id), **by_name}

        def fill(match: re.Match[str]) -> str:
            if match[1] and self._is_name(match[1]):
                return f"{{{match[1]}}}"
            return texts.get(match[2], match[0])

        arguments = []
        for argument in self._command:
            spreads = argument == "{x}" and "x" not in by_name
            arguments += values if spreads else [_PLACEHOLDER.sub(fill, argument)]
        environment = {name: text for name, text in os.environ.items() if name != "ASKTELL_TOKEN"}
        environment["ASKTELL_TRIAL"] = str(trial_id)
        for variable, name in self._variables.items():
            environment[variable] = by_name[name]
        return Launch(arguments, environment, self._input(x, values))

    def _input(self, x: Sequence[Any], values: list[str]) -> bytes | None:
        if self._stdin == "json":
            return json.dumps(dict(zip(self._names, x, strict=True))).encode() + b"\n"
        return None if self._stdin is None else "".join(f"{v}\n" for v in values).encode()

    def _is_name(self, text: str) -> bool:
        return text in self._known or _NAME_LIKE.fullmatch(text) is not None

    def _check(self, argument: str) -> None:
        """Refuse a misspelt placeholder, but let the braces of an inline script be."""
        script = any(map(str.isspace, argument))
        for _, name in _PLACEHOLDER.findall(argument):
            if name in self._known or not self._is_name(name):
                continue
            near = difflib.get_close_matches(name.lower(), self._names, 1, 0.8 if script else 0.6)
            if near or not script:
                listed = ", ".join(self._names[:12]) + (", ..." if len(self._names) > 12 else "")
                hint = f"did you mean {{{near[0]}}}?" if near else f"the session has {listed}."
                raise ProgramError(
                    f"{{{name}}} is not a parameter; {hint} For the braces themselves, "
                    f"write {{{{{name}}}}}"
                )


def _text(value: Any) -> str:
    """Exact, and where that stays short without an exponent, which some parsers cannot read."""
    if isinstance(value, float) and 1e-20 < abs(value) < 1e20:
        return format(Decimal(repr(value)), "f")
    return spelled(value)


def _why_not_found(name: str) -> str:
    if Path(name).is_file():
        if os.access(name, os.X_OK):
            return f"{name} is not on the PATH; write ./{name}"
        return f"{name} is not executable; use chmod +x, or put its interpreter before it"
    if " " in name:
        return f"no program is named {name!r}; leave out the quotation marks, or use sh -c"
    return f"no program is named {name!r}"
