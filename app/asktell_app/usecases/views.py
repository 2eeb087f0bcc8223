"""From rows to answers."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, cast

from pydantic_core import from_json

from asktell_algorithms.optimizer import best_of, recommendation_of
from asktell_algorithms.search.counters import Counters
from asktell_algorithms.search.loop import is_finished
from asktell_algorithms.search.settings import Plan
from asktell_algorithms.space.parameters import Parameter
from asktell_app.contract import answers
from asktell_app.usecases.records import unpack_list, unpack_rows
from asktell_app.usecases.service import Definition
from asktell_storage.sessions import SessionRow
from asktell_storage.trials import TrialRow


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def optional_timestamp(seconds: float | None) -> str | None:
    return timestamp(seconds) if seconds else None


def status(row: SessionRow, plan: Plan, counters: Counters) -> answers.Status:
    if is_finished(plan, counters):
        return "finished"
    return "paused" if row.paused else "running"


def point(plan: Plan, x: list[Any]) -> answers.Point:
    params = plan.space.params(x)
    return {"x": x} if params is None else {"x": x, "params": params}


def best(plan: Plan, counters: Counters) -> answers.Best | None:
    if (found := best_of(plan, counters)) is None:
        return None
    return {
        "id": found.id,
        **point(plan, found.x),
        "value": found.value,
        "feasible": found.feasible,
    }


def recommendation(plan: Plan, counters: Counters) -> answers.Recommendation | None:
    if (found := recommendation_of(plan, counters)) is None:
        return None
    return {
        **point(plan, found.x),
        "value": found.value,
        "measurements": found.measurements,
        "standard_error": found.standard_error,
    }


def session(row: SessionRow, definition: Definition, counters: Counters) -> answers.Session:
    plan = definition.plan
    view = {
        "id": row.id,
        "name": row.name,
        "status": status(row, plan, counters),
        **from_json(definition.document),
        "space": [_parameter(p) for p in plan.space.parameters] if plan.space.named else None,
        "budget": counters.budget,
        "evaluations": counters.evaluations,
        "failures": counters.failures,
        "pending": counters.pending,
        "observations": counters.observations,
        "best": best(plan, counters),
        "recommendation": recommendation(plan, counters),
        "created_at": timestamp(row.created_at),
        "updated_at": timestamp(row.updated_at),
    }
    return cast(answers.Session, view)


def _parameter(parameter: Parameter) -> dict[str, Any]:
    view: dict[str, Any] = {"name": parameter.name, "type": parameter.type}
    for field, value in parameter.model_dump(exclude_defaults=True).items():
        view[field] = int(value) if parameter.type == "int" and type(value) is float else value
    return view


def points_of(plan: Plan, rows: Sequence[TrialRow]) -> list[list[Any]]:
    return plan.space.values(unpack_rows([row.point for row in rows])) if rows else []


def trials(plan: Plan, rows: Sequence[TrialRow]) -> list[answers.Trial]:
    return [_trial(plan, row, x) for row, x in zip(rows, points_of(plan, rows), strict=True)]


def _trial(plan: Plan, row: TrialRow, x: list[Any]) -> answers.Trial:
    notes = from_json(row.notes) if row.notes else {}
    return {
        "id": row.id,
        "state": row.state,
        "observed": row.observed,
        **point(plan, x),
        "value": row.value,
        "feasible": row.feasible,
        "constraints": unpack_list(row.constraint_values),
        "message": notes.get("message"),
        "metadata": notes.get("metadata"),
        "worker": row.worker,
        "lease_expires_at": optional_timestamp(row.lease_expires_at),
        "asked_at": optional_timestamp(row.asked_at),
        "told_at": optional_timestamp(row.told_at),
    }
