"""How the search's numbers and a result's parts are written into rows, and read back."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import TypeAdapter
from pydantic_core import to_json

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.counters import Counters
from asktell_algorithms.search.outcome import constraint_matrix
from asktell_app.contract.requests import Report

COUNTERS = TypeAdapter(Counters)


def strict_json(value: Any) -> bytes:
    """JSON in which NaN and infinities are null."""
    return to_json(value, inf_nan_mode="null", fallback=_from_numpy)


def _from_numpy(value: Any) -> Any:
    return value.tolist()


def pack(numbers: Floats | Sequence[float]) -> bytes:
    return np.asarray(numbers, dtype="<f8").tobytes()


def pack_rows(rows: Floats) -> list[bytes]:
    return [row.tobytes() for row in rows.astype("<f8", copy=False)]


def unpack(data: bytes, width: int) -> Floats:
    return np.frombuffer(data, dtype="<f8").reshape(-1, width)


def unpack_rows(items: Sequence[bytes | None]) -> Floats:
    """Stack one or more packed rows of equal length."""
    return np.frombuffer(b"".join(filter(None, items)), dtype="<f8").reshape(len(items), -1)


def unpack_list(data: bytes | None) -> list[float] | None:
    return None if data is None else np.frombuffer(data, dtype="<f8").tolist()


def result_columns(report: Report, most_metadata: int, where: str) -> dict[str, Any]:
    """The columns of a trial that hold its result."""
    value, constraints = report.reading()
    notes = None
    if report.message is not None or report.metadata is not None:
        if (size := len(strict_json(report.metadata))) > most_metadata:
            reason = f"{size} bytes of JSON are over the limit of {most_metadata}; shorten it"
            raise InputError(f"{where}.metadata", reason)
        notes = strict_json({"message": report.message, "metadata": report.metadata}).decode()
    return {
        "state": "failed" if value is None else "completed",
        "value": value,
        "feasible": None if value is None else max(constraints or [0.0]) <= 0,
        "constraint_values": None if constraints is None else pack(constraints),
        "notes": notes,
    }


def result_arrays(results: Sequence[dict[str, Any]]) -> tuple[Floats, Floats]:
    """The values and constraints of some `result_columns`, as the search takes them."""
    values = np.array([result["value"] for result in results], dtype=np.float64)
    return values, constraint_matrix([unpack_list(r["constraint_values"]) for r in results])
