"""A history small enough to plot: every improvement, and a sample of the rest."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from asktell_algorithms.core.arrays import Bools, Floats, Ints
from asktell_algorithms.search.listing import listed
from asktell_app.contract.monitoring import History, HistoryQuery, Results
from asktell_app.usecases.monitoring.digest import Digest, digest_of
from asktell_app.usecases.records import record_of
from asktell_app.usecases.service import Caller, Service
from asktell_storage import trials

_GOLDEN = (5**0.5 - 1) / 2


def history(service: Service, caller: Caller, reference: str, query: HistoryQuery) -> History:
    with service.database.read() as tx:
        row, definition = service.find(tx, caller, reference)
    plan = definition.plan
    with digest_of(service.database, row, plan) as digest:
        violations = digest.violations
        done, failed = ~np.isnan(violations), np.isinf(violations)
        infeasible = (violations > 0) & ~failed
        improved = _improved(plan.sign * digest.values, violations)
        best = np.flatnonzero(improved)[-1:]
        chosen = _spread(done, best, [improved, failed, infeasible], query.limit)
        improvements, sample = _results(digest, np.flatnonzero(improved)), _results(digest, chosen)

    first, params = query.parameter_offset, {}
    if parameters := plan.space.parameters[first : first + query.parameter_count]:
        with service.database.read(consistent=True) as tx:
            service.find(tx, caller, row.id)  # it may have been deleted meanwhile
            rows = trials.by_id(tx, row.pk, sample["ids"])
        points = [view["x"] for view in listed(plan, [record_of(rows[i]) for i in sample["ids"]])]
        params = {p.name: [x[first + i] for x in points] for i, p in enumerate(parameters)}
    return {
        "results": int(done.sum()),
        "infeasible": int(infeasible.sum()),
        "last_id": int(np.flatnonzero(done).max(initial=-1)) + 1,
        "improvements": improvements,
        "sample": {**sample, "params": params},
    }


def _improved(objective: Floats, violations: Floats) -> Bools:
    """Which results beat all before them: by a smaller violation, or else a better value."""
    # NumPy orders complex numbers by their real part and then by their imaginary part.
    ranks = np.full(len(objective) + 1, complex(np.inf, 0))
    measured = ~np.isnan(objective)
    ranks.real[1:][measured], ranks.imag[1:][measured] = violations[measured], objective[measured]
    best = np.minimum.accumulate(ranks)
    changed: Bools = best[1:] != best[:-1]
    return changed


def _spread(done: Bools, best: Ints, reserved: Sequence[Bools], limit: int) -> Ints:
    """The places of up to `limit` results.

    Multiples of the golden ratio, modulo 1, give the order of choice. That is even along the run,
    in step with no population size, and keeps most of the sample as the run grows.
    """
    multiples = np.arange(len(done)) * _GOLDEN
    order = multiples - np.floor(multiples)

    def first(among: Bools, count: int) -> Ints:
        places = np.flatnonzero(among)
        if len(places) <= count:
            return places
        return np.sort(places[np.argpartition(order[places], count)[:count]])

    order[np.concatenate([first(kind, limit // 10) for kind in reserved])] = -1
    order[best] = -2
    return first(done, limit)


def _results(digest: Digest, places: Ints) -> Results:
    values = digest.values[places]
    failed = np.isnan(values)
    return {
        "ids": (places + 1).tolist(),
        "values": _null_where(failed, values),
        "feasible": _null_where(failed, digest.violations[places] == 0),
    }


def _null_where(missing: Bools, items: Floats | Bools) -> list[Any]:
    objects = items.astype(object)
    objects[missing] = None
    return list(objects)
