"""Reading results from a sheet: measured points to import, or values for trials by their ids."""

import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from asktell_app.files import FileError, columns, quoted
from asktell_app.files.cells import Declared, ParameterCells
from asktell_app.files.header import Format
from asktell_app.files.layout import TooManyRowsError
from asktell_app.files.marks import Mark, Marks, mark_of
from asktell_app.files.measures import NO_VALUE, Constraints, Notes, breaks_any, read_value
from asktell_app.files.numbers import Numbers, readings
from asktell_app.files.table import Row, Table

State = Literal["completed", "infeasible", "failed", "stopped"]

_MEASUREMENT = re.compile(r"(?<![\w^-])-?(?!1/)\d")
_EXCUSES: set[Mark] = {"planned", "running", "failed", "stopped", "abandoned", "infeasible"}
"""Marks under which a row may lack its value."""


@dataclass(frozen=True, kw_only=True)
class Reading(Format):
    value_column: str = "value"
    most_constraints: float = math.inf
    """In all the rows together."""
    parse_json: Callable[[str], Any] = json.loads


@dataclass(slots=True)
class Entry:
    """What one row says."""

    row: Row
    state: State
    marks: set[Mark]
    values: list[float] | None
    """One for each objective. A stopped trial may have them too."""
    extras: dict[str, Any]
    """Its constraints, message and metadata, where it has them."""
    params: dict[str, Any] = field(default_factory=dict)
    id: int = 0

    @property
    def excluded(self) -> bool:
        return not self.marks.isdisjoint(("excluded", "abandoned"))


class Sheet:
    """A table with columns that say what was evaluated, and the columns of a result.

    `by_id`, the rows name trials that were handed out, and their settings are optional.
    """

    def __init__(
        self,
        data: bytes,
        parameters: Sequence[Declared],
        objectives: Sequence[str],
        reading: Reading,
        *,
        by_id: bool = False,
    ) -> None:
        self._reading, self._by_id = reading, by_id
        cells = [ParameterCells(parameter) for parameter in parameters]
        settings = [(p.name, columns.parameter_headings(p.name)) for p in cells]
        headings = columns.value_headings(reading.value_column, objectives)
        values = list(zip(objectives or ["value"], headings, strict=True))
        always = [pair for pair, p in zip(settings, cells, strict=True) if not p.conditional]
        keys = [("id", ["id", "trial id", "trial"])] if by_id else []
        words = [c for p in parameters for c in p.get("choices") or () if isinstance(c, str)]
        words += [name for _, names in (*settings, *values) for name in names]
        wanted = [names for _, names in (*(keys or always), *values)]
        self.table = table = Table(data, reading, wanted, words)

        notes = [("message", ["message"]), ("metadata", ["metadata"])]
        found = iter(table.take([*keys, *settings, *values, *notes]))
        self._id = next(found) if by_id else None
        places = {parameter: next(found) for parameter in cells}
        self._settings = {p: column for p, column in places.items() if column is not None}
        self.columns = {p.name: column for p, column in self._settings.items()}
        """The column of each parameter that has one."""
        if by_id and self._id is None:
            raise table.missing("id", "; rows without the ids of trials can be imported instead")
        for name, names in () if by_id else always:
            if name not in self.columns:
                raise table.missing(names[0])
        self.value_columns: list[int] = []
        for (use, names), column in zip(values, found, strict=False):
            if column is None:
                raise columns.missing_value(table, use if len(names) > 1 else names[0], len(values))
            self.value_columns.append(column)
        columns.check_choice(table, self.value_columns, reading.value_column)
        self._notes = Notes(table, next(found), next(found), reading.parse_json)
        self._constraints = Constraints(table, reading.parse_json)

        numeric = [column for p, column in self._settings.items() if p.numeric]
        ids = [] if self._id is None else [self._id]
        self._rows = table.rows([*ids, *self.columns.values(), *self.value_columns])
        telling = [*ids, *numeric, *self.value_columns]
        if (ids or numeric) and self._rows and _holds_units(row := self._rows[0], telling):
            shown = quoted(", ".join(filter(None, map(str.strip, row.cells))))
            table.account.leave_out(self._rows.pop(0).number, f"taken for units: {shown}")
        numbers = (row[column] for row in self._rows for column in telling)
        self.numbers = Numbers(numbers, table.delimiter, reading.decimal)
        self._marks = Marks(table, self._rows)
        self._steps = table.matching(columns.STEP)
        columns.note_lookalikes(table)

    def entries(self) -> Iterator[Entry]:
        """The rows that have a result. The others are accounted for."""
        constraints = 0
        for row in self._rows:
            found = self._entry(row)
            if isinstance(found, str):
                self.table.account.leave_out(row.number, found)
                continue
            constraints += len(found.extras.get("constraints", ()))
            if constraints > (most := self._reading.most_constraints):
                raise TooManyRowsError(f"the file has over {most} constraints")
            yield found

    def _entry(self, row: Row) -> Entry | str:
        """The row's entry, or the reason to leave it out."""
        marks = self._marks.of(row)
        said = {mark for c in self.value_columns if (mark := mark_of(row[c])) in _EXCUSES}
        marks.update(said)
        blank = bool(said) or not any(row[column].strip() for column in self.value_columns)
        if not blank and marks & _EXCUSES:
            blank = any(self._says_nothing(row[column]) for column in self.value_columns)
        ended = marks & {"failed", "stopped", "infeasible"}
        if blank and ("abandoned" in marks or ("excluded" in marks and not ended)):
            return "skipped or abandoned"
        if blank and not ended and (marks & {"planned", "running"} or self._by_id):
            return "no result yet"
        if "running" in marks and not ended and not self._by_id:
            return "still running, so the value may not be the last; else change the state"
        values = None if blank and ended else self._values(row, marks)
        state: State = "stopped" if "stopped" in marks else "completed" if values else "failed"
        entry = Entry(row, state, marks, values, self._notes.of(row))
        if state == "completed":
            self._add_constraints(entry)
        if self._id is not None:
            entry.id = self.table.read(row, self._id, self._read_id)
        if state == "stopped" and (step := self._step(row)) is not None:
            entry.extras["step"] = step
        return self._add_settings(entry, must=not ended and not entry.excluded) or entry

    def _step(self, row: Row) -> float | None:
        """How far a stopped trial got."""
        for column in self._steps:
            if readings(row[column]):
                self.table.uses[column] = "step"
                return self.table.read(row, column, self.numbers.read)
        return None

    def _says_nothing(self, cell: str) -> bool:
        return cell.strip().lower() in ("", "-", "none", "na", "n/a", "nan", "null")

    def _values(self, row: Row, marks: set[Mark]) -> list[float] | None:
        table, values = self.table, []
        for column in self.value_columns:
            value = table.read(row, column, partial(read_value, numbers=self.numbers))
            if value is None:
                return None
            table.check_number(row, column, value)
            values.append(value)
        if "failed" not in marks:
            return values
        column = self.value_columns[0]
        if self._marks.says_failed_as_we_do(row):  # no export has both, so someone typed one
            reason = "the row's state is failed, yet it has a value; clear one of them"
            raise FileError(f"{table.place(row, column)}: {reason}")
        table.doubt(row, column, "failed", "the row is marked as failed, so its value was dropped")
        return None

    def _add_constraints(self, entry: Entry) -> None:
        """A row that is only marked as infeasible gets a constraint of 1."""
        constraints = self._constraints.of(entry.row, self.numbers)
        broken = breaks_any(constraints)
        if constraints and ("feasible" if broken else "infeasible") in entry.marks:
            self.table.account.warn(
                f"row {entry.row.number}: its constraints and its mark of feasibility disagree, "
                "so it counts as infeasible",
                "feasibility",
            )
        if "infeasible" in entry.marks and not broken:
            constraints, broken = [*constraints, 1.0], True
        if constraints:
            entry.extras["constraints"] = constraints
        if broken:
            entry.state = "infeasible"

    def _add_settings(self, entry: Entry, *, must: bool) -> str | None:
        """A reason to leave the row out, if it need not have all its settings and does not."""
        table, row = self.table, entry.row
        for cells, column in self._settings.items():
            optional = self._by_id or cells.conditional
            absent = (optional or not must) and cells.is_absent(row[column].strip(), self.numbers)
            if absent and optional:
                if cells.takes_null and not self._by_id:  # other tools write null as nothing
                    entry.params[cells.name] = None
                elif not cells.conditional and (text := row[column].strip()):
                    message = f"{quoted(text)} is no setting, so the one that was asked for stands"
                    table.doubt(row, column, "no setting", message)
                continue
            try:
                entry.params[cells.name] = table.read_setting(row, column, cells, self.numbers)
            except FileError:
                if absent:
                    return "ended early, and lacks a setting"
                if "outside" in entry.marks and self._by_id:
                    continue
                if "outside" in entry.marks:
                    return "marked as outside, with a setting that this session cannot hold"
                raise
        return None

    def _read_id(self, cell: str) -> int:
        if not (number := self.numbers.read(cell)).is_integer() or not 0 <= number < 2**53:
            raise FileError(f"{quoted(cell)} is not a trial's id")
        return int(number)


def _holds_units(row: Row, numeric: Sequence[int]) -> bool:
    """Whether it is a second header row, with words such as "mm" or "m/s2" and no number."""
    cells = [row[column].strip() for column in numeric]
    measured = (readings(c) or NO_VALUE.fullmatch(c) or _MEASUREMENT.search(c) for c in cells)
    return any(cells) and not any(measured)
