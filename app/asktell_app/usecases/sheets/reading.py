"""A sheet's rows, checked against a session's settings."""

from collections.abc import Sequence
from typing import Any, TypeVar

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.outcome import Outcome
from asktell_algorithms.search.plan import Plan
from asktell_algorithms.space.space import Space
from asktell_app.files import FileError
from asktell_app.files.doubts import check_rows
from asktell_app.files.results import Entry, Reading, Sheet
from asktell_app.usecases.records import check_metadata

R = TypeVar("R", bound=Outcome)


def read_sheet(
    data: bytes, plan: Plan, reading: Reading, *, by_id: bool = False
) -> tuple[Sheet, list[Entry]]:
    sheet = Sheet(data, plan.space.declared(), [], reading, by_id=by_id)
    entries = list(sheet.entries())
    check_rows(sheet, entries, [plan.sign])
    return sheet, entries


def measured(entry: Entry) -> dict[str, Any]:
    """The fields of a result that a row gives."""
    return {"value": entry.values[0] if entry.values else None, **entry.extras}


def parse(model: type[R], entry: Entry, fields: dict[str, Any], most_metadata: int) -> R:
    """Whatever would be refused in a request is refused here, by its row."""
    try:
        result = model.parse(fields)
        check_metadata(result, most_metadata, "")
    except InputError as error:
        raise FileError(f"row {entry.row.number}, column {str(error).lstrip('.')}") from None
    return result


def read_point(sheet: Sheet, space: Space, entry: Entry, base: Floats | None = None) -> Floats:
    """The numbers of a row's point. `base` has the settings that the row leaves out."""
    try:
        return space.read_measured(entry.params, "", base)
    except InputError as error:
        raise FileError(placed(sheet, entry, space.names, error.reason)) from None


def placed(sheet: Sheet, entry: Entry, names: Sequence[str], fault: str) -> str:
    """A fault of a row, with the cell of the parameter that it starts with."""
    for name in names:
        if name in sheet.columns and fault.startswith(start := f"{name!r} "):
            place = sheet.table.place(entry.row, sheet.columns[name])
            return f"{place}: it {fault.removeprefix(start)}"
    return f"row {entry.row.number}: {fault}"
