"""Changing the settings of a search that is under way. Every trial is kept."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pydantic_core import from_json

from asktell_algorithms.core.validation import InputError, Model
from asktell_algorithms.search.counters import Counters
from asktell_algorithms.search.given import rearranged
from asktell_algorithms.search.history import TrialRecord
from asktell_algorithms.search.loop import Search
from asktell_algorithms.search.objectives import Direction
from asktell_algorithms.search.plan import Plan
from asktell_algorithms.search.rebuilding import keys_of, recount
from asktell_algorithms.search.settings import Budget
from asktell_algorithms.space.settings import SpaceSettings

MOST_REVISIONS = 2000
_CLEARED_BY_NULL = ("target", "patience", "rules", "candidates", "early_stopping", "objectives")
_BESIDE_THE_SEARCH = ("budget", "target", "patience", "lease_seconds", "start_points")
_BLOCK = 1000

MakePlan = Callable[[dict[str, Any], Sequence[str]], Plan]
"""From the fields of a create request and the earlier documents."""


class SettingsChange(Model):
    """Each field that is given replaces that setting, and has the form of a create request's."""

    budget: Budget | None = None
    """A budget at least as large as the present one."""
    bounds: Any = None
    space: Any = None
    """Parameters are matched by name. A new one gives `was`, the value that earlier trials had."""
    rules: Any = None
    candidates: Any = None
    algorithm: Any = None
    direction: Direction | None = None
    objectives: Any = None
    """Matched by name. A new one takes its earlier values from the trials' metadata."""
    early_stopping: Any = None
    target: Any = None
    """Null removes it, as it does `patience`, `rules`, `candidates` and `early_stopping`."""
    patience: Budget | None = None
    noisy: bool | None = None
    distinct: bool | None = None
    synchronous: bool | None = None
    start_points: list[Any] | None = None
    """Points to evaluate next, in place of the start points that are still to come."""


def revise(search: Search, change: SettingsChange, make_plan: MakePlan, *, force: bool) -> None:
    """Apply a change, or raise `InputError` and alter nothing.

    A change of the budget alone is no new revision. With `force`, it is one in any case.
    """
    old, counters, history = search.plan, search.counters, search.history
    budget = change.budget or counters.budget
    if budget < counters.budget:
        reason = f"it is {counters.budget} and can only be raised; to stop early, set paused"
        raise InputError("budget", reason)
    new = _revised_plan(old, counters, change, make_plan, budget, force)
    if new is None:
        counters.budget = budget
        return
    anew = _essence(new) != _essence(old)
    marks, known_points = _classify(search, new) if anew else ([], counters.known_points)
    records = [] if new.objectives.match(old.objectives) else _rearrange(search, new)

    counters.budget, counters.known_points = budget, known_points
    if new.settings.start_points != old.settings.start_points:
        counters.starts_used = 0
    search.adopt(new)
    history.replace(records)
    for block in marks:
        history.mark(*block)
    if anew:
        counters.changed_at = counters.evaluations
        counters.rewrites += 1
    if anew or new.settings.patience != old.settings.patience:
        recount(new, counters, search.store, history)
    if anew:
        search.rebuild()


def _revised_plan(
    old: Plan, counters: Counters, change: SettingsChange, make: MakePlan, budget: int, force: bool
) -> Plan | None:
    given = {
        name: value
        for name in change.model_fields_set & type(old.settings).model_fields.keys()
        if (value := getattr(change, name)) is not None or name in _CLEARED_BY_NULL
    }
    given.pop("budget", None)
    if not (given.keys() - {"name"} or force):
        return None
    earlier, fields = (*old.earlier, old.document), _merged(old, counters, given)
    starts = fields.pop("start_points")
    new = make(fields, earlier)
    if new.space.named:
        new = _with_earlier_was(old, new, make)
    fields = from_json(new.document)
    same_space = all(fields.get(n) == from_json(old.document).get(n) for n in _SPACE_FIELDS)
    if starts == old.settings.start_points and not same_space:
        starts = _converted_start_points(old, new, counters)
    if _essence(new) != _essence(old):
        fields["budget"] = budget  # which the algorithm sizes itself by, as it starts afresh
    if starts or fields["budget"] != new.settings.budget:
        new = make(fields | {"start_points": starts}, earlier)
    if new.document == old.document and not force:
        return None
    if new.revision > MOST_REVISIONS:
        raise InputError("", f"a session's settings can be changed {MOST_REVISIONS} times at most")
    return new


_SPACE_FIELDS = tuple(SpaceSettings.model_fields)


def _merged(old: Plan, counters: Counters, given: dict[str, Any]) -> dict[str, Any]:
    """The old settings under the given ones, less the defaults that were filled in from them."""
    fields: dict[str, Any] = from_json(old.document)
    if "bounds" in given or "space" in given:
        fields["bounds"] = fields["space"] = None
    bounds = given.get("bounds")
    counted = isinstance(bounds, list | tuple | np.ndarray) and len(bounds) == len(old.space.names)
    if bounds is not None and counters.last_id and (old.space.named or not counted):
        raise InputError(
            "bounds",
            "they cannot say which parameter is which; give space, with the present names "
            f"({', '.join(old.space.names[:5])}{', ...' if len(old.space.names) > 5 else ''})",
        )
    if old.distinct == old.distinct_by_default or given.get("noisy"):
        fields["distinct"] = None
    objectives = given.get("objectives", fields.get("objectives"))
    if "objectives" in given and objectives:
        del fields["direction"]
    elif "direction" in given and objectives and len(objectives) == 1:
        objectives[0]["direction"] = given["direction"]
    elif "objectives" in given and old.objectives.several:
        raise InputError("objectives", "name the one to keep")
    return fields | given


def _with_earlier_was(old: Plan, new: Plan, make: MakePlan) -> Plan:
    """A parameter keeps its `was` when it is declared again without one."""
    fields, before = from_json(new.document), old.declared_by_revision[-1]
    forgetful = [
        p for p in fields["space"] if "was" in before.get(p["name"], ()) and "was" not in p
    ]
    for parameter in forgetful:
        parameter["was"] = before[parameter["name"]]["was"]
    return make(fields, new.earlier) if forgetful else new


def _converted_start_points(old: Plan, new: Plan, counters: Counters) -> list[list[Any]]:
    """Those that are still to come. The others are trials by now."""
    if not len(left := old.start_points[counters.starts_used :]):
        return []
    numbers, fits = new.at(old.revision).numbers(left)
    if not (fits & new.space.allows(numbers)).all():
        reason = "some that are still to come do not fit the new space; give new ones, or []"
        raise InputError("start_points", reason)
    return new.space.values(numbers)


def _essence(plan: Plan) -> str:
    """The settings that the search's state depends on. In text, true differs from 1."""
    fields = from_json(plan.document)
    for name in _BESIDE_THE_SEARCH:
        fields.pop(name, None)
    for parameter in fields["space"] or ():
        parameter.pop("unit", None)
    for objective in fields["objectives"] or ():
        del objective["unit"]
    if not plan.objectives.several:
        del fields["objectives"]
    return repr(fields)


Marks = tuple[list[int], list[bool], list[int | None]]


def _classify(search: Search, plan: Plan) -> tuple[list[Marks], int]:
    """The trials whose `outside` or key changes under the plan, and how many points are known."""
    marks, known = [], [np.empty(0, dtype=np.int64)]
    for block in search.history.points():
        numbers, fits = plan.at(block.revision).numbers(block.numbers)
        keys = keys_of(plan, numbers, fits)
        known.append(np.array([key for key in keys if key is not None], dtype=np.int64))
        rekeyed = np.array([a != b for a, b in zip(keys, block.keys, strict=True)])
        rows = np.flatnonzero(rekeyed | (fits == block.outside))
        marks.append((block.ids[rows].tolist(), (~fits[rows]).tolist(), [keys[i] for i in rows]))
    return marks, len(np.unique(np.concatenate(known)))


def _rearrange(search: Search, plan: Plan) -> list[TrialRecord]:
    """The trials that have values or reports, with those of the plan's objectives."""
    old, new = search.plan.objectives, plan.objectives
    changed, lacking = [], dict[str, list[int]]()
    for start in range(1, search.counters.last_id + 1, _BLOCK):
        ids = range(start, min(start + _BLOCK, search.counters.last_id + 1))
        for record in search.history.records(ids):
            if record.reports is not None:
                curves = old.by_name(list(record.reports[:, 1:].T), new)
                unknown = np.full(len(record.reports), np.nan)
                columns = [curves.get(name, unknown) for name in new.names or old.names[:1]]
                record.reports = np.column_stack([record.reports[:, 0], *columns])
            elif record.values is None:
                continue
            if record.values is not None:
                by_name = record.edits.get("dropped_values", {}) | old.by_name(record.values, new)
                try:
                    record.values, others = rearranged(by_name, old, new, record.metadata)
                except KeyError as error:
                    if record.state == "completed":
                        lacking.setdefault(str(error), []).append(record.id)
                    record.values, others = None, by_name
                record.edits = {**record.edits, "dropped_values": others}
            changed.append(record)
    for name, ids_without in lacking.items():
        raise InputError(
            "objectives",
            f"{len(ids_without)} completed trials, the first being {ids_without[0]}, have no value "
            f"for {name}; put it into the metadata of each under that name, or start a new session",
        )
    return changed
