"""Telling the results of trials from a sheet, in which their settings may have been edited."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.plan import Plan
from asktell_app.contract.requests import Result, TellRequest
from asktell_app.contract.spreadsheets import ResultsAnswer
from asktell_app.files import FileError, quoted
from asktell_app.files.account import numbered
from asktell_app.files.numbers import readings
from asktell_app.files.results import Entry, Reading
from asktell_app.usecases import telling, views
from asktell_app.usecases.open_session import OpenSession
from asktell_app.usecases.records import unpack_rows
from asktell_app.usecases.sheets import rounding
from asktell_app.usecases.sheets.reading import measured, parse, read_point, read_sheet
from asktell_app.usecases.sheets.report import report
from asktell_storage import trials
from asktell_storage.trials import TrialRow

_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z")


class Results:
    """A sheet whose rows name trials by their ids."""

    def __init__(self, data: bytes, plan: Plan, reading: Reading) -> None:
        self._space = plan.space
        self._sheet, self._entries = read_sheet(data, plan, reading, by_id=True)
        self._table = self._sheet.table

    def tell(self, session: OpenSession) -> ResultsAnswer:
        ids = [entry.id for entry in self._entries]
        rows = trials.by_id(session.tx, session.row.pk, ids) if ids else {}
        self._check_origin(rows)
        entries = [entry for entry in self._entries if self._is_told(entry, rows.get(entry.id))]
        if not entries:
            raise FileError(" ".join(["no row has a result.", *self._table.summary()]))
        edits = {entry.row.number: self._edits(entry, rows[entry.id]) for entry in entries}
        most_metadata = session.service.config.max_metadata_bytes
        results = [
            parse(Result, entry, self._fields(entry, edits[entry.row.number]), most_metadata)
            for entry in entries
        ]
        try:
            answer = telling.tell(session, TellRequest(results=results))
        except InputError as error:
            if not (index := re.match(r"results\[(\d+)\]", error.field)):
                raise
            raise FileError(f"row {entries[int(index[1])].row.number}: {error.reason}") from None
        outcomes = [result["outcome"] for result in answer["results"]]
        edited = [
            e.id
            for e, o in zip(entries, outcomes, strict=True)
            if edits[e.row.number] and o == "accepted"
        ]
        notes = [f"Recorded {numbered('trial', edited)} with the sheet's settings."] * bool(edited)
        return {**answer, "report": report(self._table, entries, notes)}

    def _is_told(self, entry: Entry, row: TrialRow | None) -> bool:
        if row is None or (row.observed and "observed" not in self._table.header):
            raise FileError(
                f"row {entry.row.number}, column id: this session has handed out no trial with "
                f"the id {entry.id}"
            )
        if row.observed:
            reason = "imported, not handed out"
        elif entry.excluded:
            reason = "marked as excluded or abandoned"
        elif entry.state == "stopped" and row.state != "pending":
            reason = "stopped"
        else:
            return True
        self._table.account.leave_out(entry.row.number, reason)
        return False

    def _fields(self, entry: Entry, edits: dict[str, Any]) -> dict[str, Any]:
        if entry.state == "stopped":  # what it had reached must not pass for a result
            reached = f" at {', '.join(map(repr, entry.values))}" if entry.values else ""
            entry.extras.setdefault("message", f"stopped{reached}")
            entry.state, entry.values = "failed", None
            message = "the row is marked as stopped, so the trial is told as failed"
            self._table.doubt(entry.row, self._sheet.value_columns[0], "stopped", message)
        return {"id": entry.id, **measured(entry), **({"params": edits} if edits else {})}

    def _edits(self, entry: Entry, row: TrialRow) -> dict[str, Any]:
        """The row's settings that differ from the trial's by more than a saved sheet's rounding."""
        if not entry.params:
            return {}
        asked = unpack_rows([row.point])
        given = read_point(self._sheet, self._space, entry, asked[0])
        (given,) = rounding.as_saved(self._space, asked, given[None])
        same = (given == asked[0]) | (np.isnan(given) & np.isnan(asked[0]))
        places = self._space.columns
        return {name: v for name, v in entry.params.items() if not same[places[name]].all()}

    def _check_origin(self, rows: Mapping[int, TrialRow]) -> None:
        """Refuse the export of another session, whose ids stand for other points.

        A trial's `asked_at` shows that an export is this session's. It changes when the trial is
        handed out again, so that alone shows nothing else.
        """
        table, header = self._table, self._table.header
        known = [(entry, rows[entry.id]) for entry in self._entries if entry.id in rows]
        times = {
            cell == views.optional_timestamp(row.asked_at)
            for entry, row in (known if "asked_at" in header else ())
            if _TIME.fullmatch(cell := entry.row[header.index("asked_at")])
        }
        if True in times or "state" not in header:
            return
        between = range(header.index("state") + 1, self._sheet.value_columns[0])
        others = [column for column in between if column not in table.uses and header[column]]
        missing = [name for name in self._space.names if name not in self._sheet.columns]
        numeric = any(readings(e.row[column]) for e in self._entries[:1] for column in others)
        floats = {p.name for p in self._space.parameters if p.type == "float" and p.levels != 1}
        floats.intersection_update(self._sheet.columns)
        moved = bool(times and floats) and all(floats <= self._edits(*k).keys() for k in known)
        differs = others and missing and (numeric or "feasible" in header)
        if differs or (moved and (others or missing)):
            found = ", ".join(quoted(header[column]) for column in between[:12])
            reason = f"it has the settings {found}, but this session has {self._space.names[:12]}"
        elif moved:
            reason = "its trials were asked at other times and with other settings"
        else:
            return
        raise FileError(
            f"this is the export of another session: {reason}; import it instead, or keep only "
            "the columns id and value if the ids are right"
        )
