"""Reading a point or values from someone who may know an earlier revision of the settings.

Names are never in doubt. A list is read in the order of the revision that its sender says it
knows, or else of the one revision whose length it has. Where it could be either, it is refused.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.history import TrialRecord
from asktell_algorithms.search.objectives import Objectives
from asktell_algorithms.search.outcome import Fields, Outcome, Reading, Values, reading_of
from asktell_algorithms.search.plan import Plan


def read_point(
    plan: Plan,
    given: Fields,
    where: str,
    trial: TrialRecord | None = None,
    known: int | None = None,
) -> tuple[int, Floats]:
    """A revision, and the point's numbers in it. A trial's `params` may name only some."""
    field = f"{where}.{'x' if given.params is None else 'params'}".lstrip(".")
    if trial is None:
        numbers = plan.space.read_measured(given.x if given.params is None else given.params, field)
        space, revision = plan.space, plan.revision
    else:
        point = given.params
        if point is None:
            point = _by_name(plan, given.x or [], field, trial.revision, known)
        revision, numbers = _edited(plan, trial, point, field)
        space = plan.at(revision).space
    # A listed trial has both `x` and `params`, so both may come if they agree.
    if given.x is not None and given.params is not None:
        field = f"{where}.x".lstrip(".")
        listed = _by_name(plan, given.x, field, revision, known) if trial else given.x
        other = (
            _edited(plan, trial, listed, field)[1] if trial else space.read_measured(listed, field)
        )
        if other.tobytes() != numbers.tobytes():
            raise InputError(field, "it differs from params; give only one of them")
    return revision, numbers


def _by_name(plan: Plan, x: list[Any], field: str, own: int, known: int | None) -> dict[str, Any]:
    names = plan.at(known or own).space.names
    if known is None and names != plan.space.names and len(x) == len(plan.space.names):
        if len(x) == len(names):
            reason = "the parameters have changed since this trial was handed out; give params"
            raise InputError(field, reason)
        names = plan.space.names
    if len(x) != len(names):
        raise InputError(field, f"give {len(names)} values, not {len(x)}")
    return dict(zip(names, x, strict=True))


def _edited(plan: Plan, trial: TrialRecord, point: Any, field: str) -> tuple[int, Floats]:
    """The trial stays in its own revision if it can, since that keeps its dropped parameters."""
    own = plan.at(trial.revision)
    try:
        return own.number, own.space.read_measured(point, field, trial.numbers)
    except InputError:
        if own.space is plan.space:
            raise
    [values] = own.values(trial.numbers[np.newaxis])
    mentioned = {
        n: v for n, v in point.items() if n in plan.space.columns or n not in own.space.columns
    }
    whole = dict(zip(plan.space.names, values, strict=True)) | mentioned
    return plan.revision, plan.space.read_measured(whole, field)


def read_values(
    plan: Plan, outcome: Outcome, where: str, own: int, known: int | None
) -> tuple[Reading, dict[str, float]]:
    """A result under the present objectives, and its values of any that were dropped."""
    numbers, dropped = read_numbers(plan, outcome, where, own, known, outcome.metadata)
    return reading_of(numbers, outcome.constraints), dropped


def read_numbers(
    plan: Plan,
    given: Values,
    where: str,
    own: int,
    known: int | None,
    metadata: Mapping[str, Any] | None = None,
) -> tuple[list[float], dict[str, float]]:
    present, earlier = plan.objectives, plan.at(known or own).objectives
    field = f"{where}.values".lstrip(".")
    if earlier.match(present) or (given.values is None and not math.isfinite(given.value)):
        return given.numbers(present, where), {}
    if isinstance(given.values, dict):
        if given.values.keys() != set(earlier.names):
            return given.numbers(present, where), {}
    elif known is None and len(given.values or [given.value]) == present.count:
        if earlier.count == present.count:
            reason = "the objectives have changed since this trial was handed out; name the values"
            raise InputError(field, reason)
        return given.numbers(present, where), {}
    by_name = earlier.by_name(given.numbers(earlier, where), present)
    try:
        return rearranged(by_name, earlier, present, metadata)
    except KeyError as error:
        reason = f"the objective {error} has been added since this trial was handed out; give it"
        raise InputError(field, reason) from None


def rearranged(
    by_name: Mapping[str, float],
    earlier: Objectives,
    present: Objectives,
    metadata: Mapping[str, Any] | None,
) -> tuple[list[float], dict[str, float]]:
    """The values of the present objectives, and the others. Raises `KeyError` for a missing one.

    An objective that the result lacks may be a number of that name in its metadata.
    """
    names = present.names or earlier.names[:1]
    noted = {name: value for name, value in (metadata or {}).items() if type(value) in (int, float)}
    found = {name: float(value) for name, value in noted.items() if abs(value) < 1e308}
    found.update(by_name)
    others = {name: v for name, v in by_name.items() if name not in names and math.isfinite(v)}
    return [found[name] for name in names], others
