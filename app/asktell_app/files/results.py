"""Reading results from a table: measured points to import, or values for trials."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from asktell_app.files import FileError, quoted
from asktell_app.files.cells import Choices, unguard
from asktell_app.files.export import PREFIX, heading_of
from asktell_app.files.numbers import DecimalMark, Numbers, readings
from asktell_app.files.table import Row, Table, TooManyRowsError
from asktell_app.files.text import decode, fold

Parameters = Mapping[str, Sequence[Any] | None]
"""Each parameter's choices by its name; None for a numeric one."""

_NO_VALUE = re.compile(r"[+-]?(?:nan|inf|infinity)|null|fail(?:ed)?", re.IGNORECASE)
_MEASUREMENT = re.compile(r"(?<![\w^-])-?(?!1/)\d")
_CONSTRAINT = re.compile(r"constraints? ?\d*")
_FAILED = ("failed", "fail")
_PENDING = ("pending", "running", "waiting")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a table."""

    encoding: str | None = None
    decimal: DecimalMark | None = None
    value_column: str = "value"
    most_rows: int | None = None
    most_constraints: float = math.inf
    """In all the rows together."""
    parse_json: Callable[[str], Any] = json.loads


def read_observations(
    data: bytes, parameters: Parameters, reading: Reading, check: Callable[[str, Any], None]
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each row's number and observation. `check` may refuse a parameter's value."""
    words = [c for choices in parameters.values() for c in choices or () if isinstance(c, str)]
    text = decode(data, reading.encoding, [*parameters, *words, reading.value_column])
    names = [(heading_of(name), PREFIX + name, f"params_{name}", name) for name in parameters]
    sheet = _Sheet(text, names, reading, numeric=[not c for c in parameters.values()])

    def read_value(name: str, choices: Choices | None, cell: str) -> Any:
        value = choices.read(cell, sheet.numbers) if choices else sheet.number(cell)
        check(name, value)
        return value

    readers = [partial(read_value, n, Choices(c) if c else None) for n, c in parameters.items()]
    for row, result in sheet.results():
        x = [sheet.table.read(row, *pair) for pair in zip(sheet.keys, readers, strict=True)]
        yield row.number, {"x": x, **result}


def read_results(data: bytes, reading: Reading) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each row's number and result, for trials that were handed out."""
    text = decode(data, reading.encoding, [reading.value_column])
    sheet = _Sheet(text, [("id",)], reading, numeric=[False])

    def read_id(cell: str) -> int:
        if not (number := sheet.number(cell)).is_integer():
            raise FileError(f"{quoted(cell)} is not a trial's id")
        return int(number)

    for row, result in sheet.results():
        yield row.number, {"id": sheet.table.read(row, sheet.keys[0], read_id), **result}


def _holds_units(row: Row, numeric: Sequence[int]) -> bool:
    """Whether it is a second header row, with words such as "mm" or "m/s2" and no number."""
    cells = [row.cells[column].strip() for column in numeric]
    measured = (readings(c) or _NO_VALUE.fullmatch(c) or _MEASUREMENT.search(c) for c in cells)
    return any(cells) and not any(measured)


class _Sheet:
    """A table with some columns that say what was evaluated, and the columns of a result."""

    def __init__(
        self, text: str, keys: Sequence[Sequence[str]], reading: Reading, numeric: Sequence[bool]
    ) -> None:
        wanted = [*keys, [reading.value_column], ["state"], ["message"], ["metadata"]]
        required = {name for names in wanted[:-3] for name in names}
        self.table = table = Table(text, required, enough=len(keys) + 1)
        *found, value, self._state, self._message, self._metadata = table.take(wanted)
        self.keys = [column for column in found if column is not None]
        if None in found:
            raise table.missing(keys[found.index(None)][0])
        if value is None:
            raise table.missing(reading.value_column, "; rename one, or name the value column")
        self._value, self._reading = value, reading
        self._constraints = table.take_matching(_CONSTRAINT)
        others = [c for c in (self._state, self._message, self._metadata) if c is not None]
        self._rows = table.rows([*self.keys, value, *self._constraints, *others], reading.most_rows)
        telling = [value, *(c for c, wanted in zip(self.keys, numeric, strict=True) if wanted)]
        if any(numeric) and self._rows and _holds_units(self._rows[0], telling):
            del self._rows[0]
        cells = (row.cells[column] for row in self._rows for column in telling)
        self.numbers = Numbers(cells, table.delimiter, reading.decimal)

    def results(self) -> Iterator[tuple[Row, dict[str, Any]]]:
        """The rows that have a result. Those of pending trials without a value are left out."""
        constraints = 0
        for row in self._rows:
            state = "" if self._state is None else fold(row.cells[self._state])
            if state in _PENDING and not row.cells[self._value].strip():
                continue
            value = self.table.read(row, self._value, partial(self._read_value, state))
            result = {"value": value, **self._notes(row)}
            if value is not None and (numbers := self._read_constraints(row)):
                result["constraints"] = numbers
                if (constraints := constraints + len(numbers)) > self._reading.most_constraints:
                    raise TooManyRowsError(f"the file has over {constraints - 1} constraints")
            yield row, result

    def number(self, cell: str) -> float:
        if not (text := cell.strip().removeprefix("'")):
            raise FileError("the cell is empty")
        return self.numbers.read(text)

    def _read_value(self, state: str, cell: str) -> float | None:
        if _NO_VALUE.fullmatch(text := cell.strip()) or (not text and state in _FAILED):
            return None
        try:
            value = self.number(text)
        except FileError as error:
            if any(map(str.isdigit, text)) and not text.startswith("#"):
                raise
            raise FileError(f"{error}; give a number, write failed, or delete the row") from None
        if state in _FAILED:
            raise FileError("the row's state is failed, yet it has a value; clear one of them")
        return value if math.isfinite(value) else None

    def _read_constraints(self, row: Row) -> list[Any]:
        if not any(row.cells[column].strip() for column in self._constraints):
            return []
        cells = (self.table.read(row, column, self._read_list) for column in self._constraints)
        return [number for cell in cells for number in cell]

    def _read_list(self, cell: str) -> list[Any]:
        if not cell.lstrip().startswith("["):
            return [self.number(cell)]
        return list(self._json(cell, "a list of numbers such as [-0.5, 2]", list))

    def _notes(self, row: Row) -> dict[str, Any]:
        notes: dict[str, Any] = {}
        if self._message is not None and row.cells[self._message].strip():
            notes["message"] = self.table.read(row, self._message, unguard)
        if self._metadata is not None and row.cells[self._metadata].strip():
            read = partial(self._json, what='a JSON object such as {"batch": 7}', kind=dict)
            notes["metadata"] = self.table.read(row, self._metadata, read)
        return notes

    def _json(self, cell: str, what: str, kind: type) -> Any:
        try:
            document = self._reading.parse_json(unguard(cell))
        except (ValueError, RecursionError):
            document = None
        if not isinstance(document, kind):
            raise FileError(f"{quoted(cell)} is not {what}")
        return document
