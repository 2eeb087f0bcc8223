"""Restoring a snapshot as a new session. All of it is checked before anything is written."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from asktell_algorithms.core.arrays import Floats
from asktell_algorithms.core.validation import InputError, Model
from asktell_algorithms.search.counters import Counters, Favourite
from asktell_algorithms.search.loop import cargo_width
from asktell_algorithms.search.outcome import MOST_CONSTRAINTS
from asktell_algorithms.search.settings import Plan
from asktell_app.config import Config
from asktell_app.contract.snapshots import VERSION, Snapshot
from asktell_app.errors import ConflictError
from asktell_app.usecases import creating, views
from asktell_app.usecases.idempotency import Reply, once
from asktell_app.usecases.records import pack, pack_rows, unpack
from asktell_app.usecases.service import Caller, Service
from asktell_app.usecases.snapshots.blocks import from_block
from asktell_app.usecases.snapshots.rehearsal import rehearse
from asktell_app.usecases.snapshots.saved_trials import check_cargo, count_rows, trial_rows
from asktell_storage import buffers, sessions, trials


class Restoration(Model):
    """What an idempotency key stands for."""

    name: str | None
    digest: str


@dataclass
class _Buffers:
    state: bytes | None
    queue: Floats
    gathered: list[Floats]


def restore(
    service: Service, caller: Caller, document: Any, name: str | None, key: str | None
) -> Reply:
    config, snapshot = service.config, _parse(document)
    name = name or snapshot.name
    try:
        definition = creating.define(service, creating.read_settings(config, snapshot.settings))
    except InputError as error:
        raise error.under("settings") from None
    plan = definition.plan
    held = _read_buffers(config, plan, snapshot)
    counters = _rebuild_counters(config, plan, snapshot)
    counters.queued, counters.gathered = len(held.queue), sum(map(len, held.gathered))
    if held.state is not None:
        rehearse(plan, counters, held.state, config.max_state_bytes)

    def insert() -> Reply:
        if name is not None and sessions.find(tx, caller.project, name):
            raise ConflictError(f"name: a session {name!r} exists; delete it, or give another name")
        row = creating.add_session(tx, caller, name, definition, counters)
        for rows in trial_rows(config, plan, snapshot.trials):
            trials.add(tx, row.pk, rows)
        if held.state is not None:
            buffers.save_state(tx, row.pk, held.state)
        if counters.queued:
            buffers.enqueue(tx, row.pk, pack_rows(held.queue))
        if held.gathered:
            buffers.gather(tx, row.pk, 0, [(rows.shape[1], pack(rows)) for rows in held.gathered])
        row.paused, row.next_expiry = snapshot.paused, trials.next_expiry(tx, row.pk)
        sessions.save(tx, row)
        return Reply.of(views.session(row, definition, counters), 201)

    request = Restoration(name=name, digest=_digest(snapshot))
    with service.database.write() as tx:
        return once(tx, creating.lock_names(tx, caller), key, request, insert)


def _parse(document: Any) -> Snapshot:
    if not isinstance(document, dict) or document.get("format") != "asktell-snapshot":
        raise InputError("format", "this is no snapshot; send what GET .../snapshot answered")
    if isinstance(version := document.get("version"), int) and version > VERSION:
        reason = f"a newer release wrote this snapshot (this one reads up to {VERSION}); upgrade"
        raise InputError("version", reason)
    return Snapshot.parse(document)


def _digest(snapshot: Snapshot) -> str:
    digest = hashlib.sha256(snapshot.model_dump_json(exclude={"trials"}).encode())
    for block in snapshot.trials:
        digest.update(block.encode())
    return digest.hexdigest()


def _read_buffers(config: Config, plan: Plan, snapshot: Snapshot) -> _Buffers:
    limit, width = config.max_state_bytes, cargo_width(plan)
    state = None if snapshot.state is None else from_block(snapshot.state, limit, "state")
    queue = _matrix(snapshot.queue, width, limit, "queue")
    check_cargo(plan, queue, "queue")
    gathered = []
    for index, saved in enumerate(snapshot.gathered):
        field = f"gathered[{index}]"
        if not 0 <= saved.width - 2 - width <= MOST_CONSTRAINTS:
            raise InputError(f"{field}.width", "it does not fit the session")
        rows = _matrix(saved.block, saved.width, limit, field)
        limit -= rows.nbytes
        if not len(rows) or np.isinf(rows).any():
            raise InputError(field, "it is empty or holds an infinite number")
        check_cargo(plan, rows[:, 2:], field)
        gathered.append(rows)
    return _Buffers(state, queue, gathered)


def _matrix(block: str, width: int, limit: int, field: str) -> Floats:
    data = from_block(block, limit, field)
    if len(data) % (8 * width):
        raise InputError(field, "its size does not fit the session")
    return unpack(data, width)


def _rebuild_counters(config: Config, plan: Plan, snapshot: Snapshot) -> Counters:
    """The counters and the best result are worked out from the trials, not taken on trust."""
    progress = snapshot.progress
    counters = Counters(**progress.model_dump(exclude={"recommendation"}))
    keys = [np.empty(0, dtype=np.int64)]
    for rows in trial_rows(config, plan, snapshot.trials):
        count_rows(plan, counters, rows)
        if plan.distinct:
            keys.append(np.array([row["point_key"] for row in rows]))
    counters.known_points = len(np.unique(np.concatenate(keys)))
    found = counters.evaluations + counters.pending + counters.observations
    if found != progress.last_id:
        raise InputError("trials", f"there are {found}, but the session had {progress.last_id}")
    if counters.evaluations + counters.pending > counters.budget:
        raise InputError("progress.budget", "it is below the number of trials")
    if counters.starts_used > len(plan.start_points):
        raise InputError("progress.starts_used", "it is above the number of start points")
    if progress.recommendation:
        numbers = np.array([progress.recommendation.numbers])
        if numbers.shape[1] != len(plan.space.names) or not plan.space.holds(numbers):
            raise InputError("progress.recommendation", "it lies outside the session's space")
        counters.recommendation = Favourite(**dict(progress.recommendation))
    return counters
