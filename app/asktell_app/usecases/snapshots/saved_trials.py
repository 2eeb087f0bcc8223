"""Reading a snapshot's trials as untrusted input."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError
from pydantic_core import from_json

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.validation import InputError, explain
from asktell_algorithms.search.counters import Counters
from asktell_algorithms.search.loop import Told, cargo_width, note_best
from asktell_algorithms.search.outcome import MOST_CONSTRAINTS
from asktell_algorithms.search.settings import Plan
from asktell_algorithms.search.store import point_keys
from asktell_app.config import Config
from asktell_app.contract.requests import Report
from asktell_app.contract.snapshots import SavedTrial
from asktell_app.usecases.records import (
    result_arrays,
    result_columns,
    unpack_list,
    unpack_rows,
)
from asktell_app.usecases.snapshots.blocks import from_block

_MOST_INFLATION = 8
_LINE_BYTES_BESIDE_POINT = 256 * 1024

Row = dict[str, Any]


def check_cargo(plan: Plan, cargo: Floats, field: str) -> None:
    unit = cargo[:, : 1 + plan.space.dimension]
    if not ((unit >= 0) & (unit <= 1)).all():
        raise InputError(field, "a point lies outside the unit cube")


def trial_rows(config: Config, plan: Plan, blocks: Sequence[str]) -> Iterator[list[Row]]:
    """Each block's trials, checked and ready to insert."""
    room, last_id = _MOST_INFLATION * config.max_snapshot_bytes, 0
    longest_line = (
        _LINE_BYTES_BESIDE_POINT
        + 4 * config.max_metadata_bytes
        + 12 * (len(plan.space.names) + cargo_width(plan))
    )
    for index, block in enumerate(blocks):
        field = f"trials[{index}]"
        data = from_block(block, 2 * 1024 * 1024 + longest_line, field)
        if (room := room - len(data)) < 0:
            raise InputError("trials", "unpacked, they are too large; raise the snapshot limit")
        rows = []
        for line in data.splitlines():
            last_id += 1
            try:
                if len(line) > longest_line:
                    raise InputError("", "it is too long")
                rows.append(_row(config, plan, line, last_id))
            except InputError as error:
                raise InputError(field, f"trial {last_id}: {error}") from None
        if not rows:
            raise InputError(field, "the block is empty")
        numbers = unpack_rows([row["point"] for row in rows])
        if not plan.space.holds(numbers):
            raise InputError(field, "a trial's point lies outside the session's space")
        keys = point_keys(numbers) if plan.distinct else [None] * len(rows)
        yield [{**row, "point_key": key} for row, key in zip(rows, keys, strict=True)]


def count_rows(plan: Plan, counters: Counters, rows: list[Row]) -> None:
    """Add trials to the counters's counters and best result."""
    for row in rows:
        counters.observations += row["observed"]
        counters.pending += row["state"] == "pending"
        counters.evaluations += not row["observed"] and row["state"] != "pending"
        counters.failures += not row["observed"] and row["state"] == "failed"
    ids, numbers = np.array([row["id"] for row in rows]), unpack_rows([r["point"] for r in rows])
    note_best(plan, counters, Told(ids, numbers, *result_arrays(rows)))


def _row(config: Config, plan: Plan, line: bytes, expected_id: int) -> Row:
    try:
        trial = SavedTrial.model_validate_json(line)
    except ValidationError as error:
        raise explain(error) from None
    pending = trial.state == "pending"
    constraints = trial.constraint_values or b""
    consistent = {
        "id": trial.id == expected_id,
        "point": len(trial.point) == 8 * len(plan.space.names),
        "cargo": len(trial.cargo or b"") == (8 * cargo_width(plan) if pending else 0),
        "lease_expires_at": (trial.lease_expires_at is not None) == pending,
        "told_at": trial.told_at is None if pending else trial.told_at or trial.state == "failed",
        "observed": not (trial.observed and pending),
        "constraint_values": len(constraints) % 8 == 0 and len(constraints) <= 8 * MOST_CONSTRAINTS,
    }
    for field, good in consistent.items():
        if not good:
            raise InputError(field, "it does not fit the session or the rest of the trial")
    if trial.cargo:
        check_cargo(plan, unpack_rows([trial.cargo]), "cargo")
    result = result_columns(_report(trial), config.max_metadata_bytes, "")
    if result["state"] != ("failed" if pending else trial.state):
        raise InputError("state", "it does not fit the trial's value")
    return {**dict(trial), **result, "state": trial.state}


def _report(trial: SavedTrial) -> Report:
    """The result as it would be told, so that it meets the same checks."""
    try:
        notes = dict(from_json(trial.notes or "{}"))
    except (ValueError, TypeError):
        raise InputError("notes", "give a JSON object") from None
    constraints = unpack_list(trial.constraint_values)
    return Report.parse({**notes, "value": trial.value, "constraints": constraints})
