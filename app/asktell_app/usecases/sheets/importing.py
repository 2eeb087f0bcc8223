"""Importing a sheet of results that were measured elsewhere."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.search.outcome import Observation
from asktell_algorithms.search.plan import Plan
from asktell_app.contract.requests import ObservationsRequest, Result, TellRequest
from asktell_app.contract.spreadsheets import ImportAnswer, ImportQuery, SheetReport
from asktell_app.files import FileError
from asktell_app.files.account import numbered
from asktell_app.files.results import Reading
from asktell_app.usecases import observing, telling
from asktell_app.usecases.open_session import OpenSession
from asktell_app.usecases.records import unpack_rows
from asktell_app.usecases.sheets import rounding
from asktell_app.usecases.sheets.reading import measured, parse, placed, read_point, read_sheet
from asktell_app.usecases.sheets.report import report
from asktell_storage import trials

_MOST_PENDING_COMPARED = 2000


class Import:
    """A sheet's rows as observations. Whatever `observe` would refuse is refused by its row."""

    def __init__(
        self, data: bytes, plan: Plan, reading: Reading, query: ImportQuery, most_metadata: int
    ) -> None:
        self._space, self._query = plan.space, query
        self._sheet, entries = read_sheet(data, plan, reading)
        self._entries = []
        for entry in entries:
            if entry.state == "stopped" or entry.excluded:
                self._sheet.table.account.leave_out(entry.row.number, "stopped or excluded")
            else:
                self._entries.append(entry)
        points = [read_point(self._sheet, plan.space, entry) for entry in self._entries]
        self._points = np.array(points).reshape(-1, plan.space.width)
        self._mark_outside()
        self.observations = [
            parse(Observation, entry, {"params": entry.params, **measured(entry)}, most_metadata)
            for entry in self._entries
        ]
        self._matches: dict[int, int] = {}
        """For some of the observations, the id of the pending trial with the same settings."""

    def _mark_outside(self) -> None:
        outside = np.flatnonzero(~self._space.fits(self._points)).tolist()
        if outside:
            fault = self._space.why_outside(self._points[outside[0]])
            raise FileError(
                placed(self._sheet, self._entries[outside[0]], self._space.names, fault)
            )

    def compare_with_pending(self, ids: Sequence[int], points: Floats) -> None:
        usable = [i for i, e in enumerate(self._entries) if e.state != "stopped" and not e.excluded]
        found = rounding.matches(self._space, points, self._points[usable])
        self._matches = {usable[row]: ids[index] for row, index in sorted(found.items())}

    def results(self) -> list[dict[str, Any]]:
        """The rows that go to pending trials."""
        return [
            {"id": trial, **measured(self._entries[index])}
            for index, trial in self._matches.items()
            if self._query.pending == "tell"
        ]

    def rest(self) -> list[Observation]:
        """The rows that become observations."""
        told = self._matches if self._query.pending == "tell" else {}
        return [item for index, item in enumerate(self.observations) if index not in told]

    def report(self) -> SheetReport:
        rows = numbered("row", [self._entries[index].row.number for index in self._matches])
        pending = numbered("pending trial", list(self._matches.values()))
        notes, warnings = [], []
        if self._matches and self._query.pending == "tell":
            notes.append(f"Told {rows} to {pending}.")
        elif self._matches:
            warnings.append(
                f"{rows}: the settings of {pending}, which will be handed out again unless told "
                "or skipped; an import with pending=tell records such rows as those trials' results"
            )
        found = report(self._sheet.table, self._entries, notes, warnings)
        return {**found, "matching_pending": len(self._matches)}


def take(session: OpenSession, sheet: Import) -> ImportAnswer:
    """Record every row of the sheet, in the caller's one transaction."""
    pending = []
    if session.counters.pending:
        most = min(_MOST_PENDING_COMPARED, session.service.most_points(session.plan))
        pending = trials.page(session.tx, session.row.pk, None, most, "pending")
    points = unpack_rows([row.point for row in pending]) if pending else np.empty((0, 0))
    sheet.compare_with_pending([row.id for row in pending], points)
    if results := sheet.results():
        telling.tell(session, TellRequest(results=[Result.parse(result) for result in results]))
    answer = observing.observe(session, ObservationsRequest(observations=sheet.rest()))
    return {**answer, **({"told": len(results)} if results else {}), "report": sheet.report()}
