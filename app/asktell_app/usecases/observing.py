"""Importing results that were measured elsewhere."""

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.validation import InputError
from asktell_algorithms.search.store import point_keys
from asktell_algorithms.space.space import Space
from asktell_app.contract import answers
from asktell_app.contract.requests import Observation, ObservationsRequest
from asktell_app.usecases import views
from asktell_app.usecases.open_session import OpenSession
from asktell_app.usecases.records import pack_rows, result_arrays, result_columns
from asktell_storage import trials


def observe(session: OpenSession, request: ObservationsRequest) -> answers.ObservationsAnswer:
    plan, counters = session.plan, session.counters
    session.service.check_points(plan, len(request.observations), "observations")
    most_metadata = session.service.config.max_metadata_bytes
    points, results = [], []
    for index, observation in enumerate(request.observations):
        where = f"observations[{index}]"
        points.append(_read_point(plan.space, observation, where))
        results.append(result_columns(observation, most_metadata, where))
    if points:
        numbers = np.array(points)
        first_id = session.search.observe(numbers, *result_arrays(results))
        keys = point_keys(numbers) if plan.distinct else [None] * len(points)
        shared = {"observed": True, "lapses": 0, "told_at": session.row.now}
        rows = [
            {"id": first_id + index, "point": point, "point_key": keys[index], **shared, **result}
            for index, (point, result) in enumerate(zip(pack_rows(numbers), results, strict=True))
        ]
        trials.add(session.tx, session.row.pk, rows)
        session.events["observation_imported"] += len(rows)
    return {
        "imported": len(points),
        "observations": counters.observations,
        "status": views.status(session.row, plan, counters),
        "best": views.best(plan, counters),
    }


def _read_point(space: Space, observation: Observation, where: str) -> Floats:
    """A listed trial has both `x` and `params`, so both may come if they agree."""
    if observation.params is None:
        return space.read(observation.x, f"{where}.x")
    numbers = space.read(observation.params, f"{where}.params")
    if observation.x is not None and (numbers != space.read(observation.x, f"{where}.x")).any():
        raise InputError(f"{where}.x", "it differs from params; give only one of them")
    return numbers
