"""Writing trials as CSV that `results` reads back exactly."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from asktell_app.files.cells import Choices, guard
from asktell_app.files.numbers import DecimalMark
from asktell_app.files.text import fold

PREFIX = "params."

_BEFORE = ("id", "state")
_AFTER = (
    *("value", "feasible", "constraints", "message", "metadata"),
    *("worker", "observed", "asked_at", "told_at"),
)
_RESERVED = {fold(name) for name in _BEFORE + _AFTER}


def heading_of(name: str) -> str:
    """A parameter's heading: its name, unless that could be taken for another column's."""
    folded = fold(name)
    return PREFIX + name if folded in _RESERVED or folded.startswith(PREFIX) else name


class TrialWriter:
    def __init__(
        self, parameters: Mapping[str, Sequence[Any] | None], decimal: DecimalMark = "point"
    ) -> None:
        self._names = list(parameters)
        self._choices = {i: Choices(c) for i, c in enumerate(parameters.values()) if c}
        self._comma = decimal == "comma"

    def header(self) -> str:
        return self._write([[*_BEFORE, *(guard(heading_of(n)) for n in self._names), *_AFTER]])

    def rows(self, trials: Iterable[Mapping[str, Any]]) -> str:
        """A field that a trial lacks is left empty."""
        return self._write(map(self._cells, trials))

    def _cells(self, trial: Mapping[str, Any]) -> list[Any]:
        x = list(trial["x"])
        for index, choices in self._choices.items():
            x[index] = choices.write(x[index])
        cells = [*(trial[name] for name in _BEFORE), *x, *(_cell(trial.get(n)) for n in _AFTER)]
        if self._comma:
            return [repr(c).replace(".", ",") if type(c) is float else c for c in cells]
        return cells

    def _write(self, rows: Iterable[Sequence[Any]]) -> str:
        out = io.StringIO()
        csv.writer(out, delimiter=";" if self._comma else ",").writerows(rows)
        return out.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, bool | list | dict):
        value = json.dumps(value, ensure_ascii=False)
    return guard(value) if isinstance(value, str) else value
