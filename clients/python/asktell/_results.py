"""From what a user tells, or a function returns, to the fields of a result."""

from collections.abc import Iterable, Mapping
from typing import Any

from asktell._errors import InvalidRequestError
from asktell._values import Json, number, trial_id

_FIELDS = ("value", "failed", "constraints", "message", "metadata")


def result_fields(outcome: Any) -> Json:
    """A result's fields, from a number or from a mapping with `value` or `failed`."""
    if not isinstance(outcome, Mapping):
        return {"value": number(outcome, "value")}
    fields = dict(outcome)
    if "value" in fields:
        fields["value"] = number(fields["value"], "value")
    if (constraints := fields.get("constraints")) is not None:
        several = isinstance(constraints, Iterable) and getattr(constraints, "ndim", 1) > 0
        if isinstance(constraints, str | Mapping) or not several:
            constraints = [constraints]
        fields["constraints"] = [number(item, "constraints") for item in constraints]
    return fields


def complete_result(returned: Any) -> Json:
    """As `result_fields`, for what a function returned, which must be a whole result."""
    if returned is None:
        raise InvalidRequestError("return a number, or NaN for a failure")
    fields = result_fields(returned)
    if unknown := [name for name in fields if name not in _FIELDS]:
        raise InvalidRequestError(f"a dict takes {', '.join(_FIELDS)}, and not {unknown[0]!r}")
    if "value" not in fields and not fields.get("failed"):
        raise InvalidRequestError("a dict needs a value")
    return fields


def results(told: Mapping[Any, Any] | Iterable[Mapping[str, Any]]) -> list[Json]:
    if isinstance(told, Mapping):
        return [
            {**result_fields(outcome), "id": trial_id(trial)} for trial, outcome in told.items()
        ]
    items = list(told) if isinstance(told, Iterable) else [told]
    if not all(isinstance(item, Mapping) for item in items):
        raise InvalidRequestError(
            'results: give {trial: value, ...} or [{"id": ..., "value": ...}, ...]'
        )
    return [result_fields(item) for item in items]
