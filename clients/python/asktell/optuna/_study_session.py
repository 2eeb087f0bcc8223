"""The one session that stands for a study, and follows its space."""

import hashlib
import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from asktell import Client, ConflictError, InvalidRequestError, NotFoundError, Session, Trial
from asktell._errors import log
from asktell._values import Json, encode
from asktell.optuna._axis import typed, usable_name
from asktell.optuna._space import StudySpace

_NUMBER = "optuna_trial"
_NUMBERS_PER_IMPORT = 5000
_ONLY_AT_CREATION = ("budget", "seed", "lease_seconds", "start_points")


class StudySession:
    def __init__(
        self, client: Client, settings: Json, declared: Mapping[str, BaseDistribution]
    ) -> None:
        self.space = StudySpace([], {})
        self.session: Session | None = None
        """None until a parameter is known."""
        self.held: Json = {}
        """Values that a sampler around ours, such as `PartialFixedSampler`, keeps putting in."""
        self._client, self._settings, self._declared = client, settings, declared

    def follow(self, study: Study, ended: FrozenTrial | None = None) -> None:
        """Give the session the study's space and history. Optuna has not yet stored `ended`."""
        # A pruner with brackets passes a study that lists only one bracket's trials.
        stored = study._storage.get_all_trials(study._study_id, deepcopy=False)
        others = [t for t in stored if not ended or t.number != ended.number]
        finished = [trial for trial in others if trial.state.is_finished()]
        space = StudySpace([*finished, ended] if ended else finished, self._declared)
        if not space.axes:
            return
        changing = {"space": space.parameters(), **_known_rules(self._settings, space)}
        if self.session:
            self.session.update(**changing)
        else:
            self.session = self._join(study, stored[0], self._settings | changing)
        self.space = space
        self._catch_up(self.session, finished)

    def _join(self, study: Study, first: FrozenTrial, settings: Json) -> Session:
        name = _session_name(study, first)
        try:
            session = self._client.get_session(name)
        except NotFoundError:
            try:
                return self._client.create_session(name, **(_goals(study) | settings))
            except ConflictError:  # another process was first, and knew another space
                session = self._client.get_session(name)
        changes = {k: v for k, v in settings.items() if k not in _ONLY_AT_CREATION}
        session.update(**changes)
        return session

    def _catch_up(self, session: Session, finished: Sequence[FrozenTrial]) -> None:
        """Import the trials that it lacks, and correct those whose points it knows only in part."""
        known = {(told["metadata"] or {}).get(_NUMBER): told for told in session.trials()}
        for trial in finished:
            told, used = known.get(trial.number), self.space.used(trial)
            if told and _differs(used, told["params"]):
                with suppress(InvalidRequestError):
                    session.correct(told, params=self.space.whole(used, told["params"]))
        self.observe([trial for trial in finished if trial.number not in known])

    def ask(self, study: Study, fixed: Json) -> Trial | None:
        """None if the session has nothing to give: waiting could block the study for ever."""
        while session := self.session:
            try:
                batch = session.ask(fixed=self.space.certain(fixed) or None)
            except ConflictError:  # another process has found more of the space
                self.follow(study)
                continue
            except InvalidRequestError:
                if not fixed:
                    raise
                fixed = {}  # Optuna lets a fixed value lie outside its range
                continue
            if batch:
                return batch[0]
            info = session.refresh()
            if batch.status == "paused":
                time.sleep(batch.retry_after or 0)
            elif info["evaluations"] + info["pending"] >= info["budget"]:
                with suppress(InvalidRequestError):  # another process raised it further
                    session.set_budget(2 * info["budget"])
            else:
                break
        return None

    def tell(self, point: Trial, ended: FrozenTrial) -> None:
        """The result goes to the point that was really run."""
        assert self.session
        result, asked, used = _result_of(ended), point.params or {}, self.space.used(ended)
        if _differs(used, asked):
            result["params"] = self.space.whole(used, asked)
        try:
            self.session.tell({point: result})
        except InvalidRequestError:
            point.skip("Optuna ran another point")
            self.observe([ended])

    def observe(self, trials: Sequence[FrozenTrial]) -> None:
        observations = []
        for trial in trials:
            point = self.space.whole(used := self.space.used(trial), {})
            # One that ended part of the way through says nothing about the other parameters.
            if trial.state == TrialState.COMPLETE or used.keys() >= point.keys():
                observations.append({"params": point, **_result_of(trial)})
        size = max(_NUMBERS_PER_IMPORT // max(len(self.space.axes), 1), 1)
        for start in range(0, len(observations), size):
            self._import(observations[start : start + size])

    def _import(self, observations: list[Json]) -> None:
        """Processes that bring the same history at once send the same key, so it counts once."""
        if not self.session:
            return
        path, body = f"/v1/sessions/{self.session.id}/observations", {"observations": observations}
        key = hashlib.sha256(encode(body)).hexdigest()
        try:
            self._client.request("POST", path, body, query={"outside": "keep"}, idempotency_key=key)
        except InvalidRequestError as error:
            if len(observations) == 1:
                number = observations[0]["metadata"][_NUMBER]
                log.warning("the search does not learn from Optuna's trial %d: %s", number, error)
                return
            self._import(observations[: len(observations) // 2])
            self._import(observations[len(observations) // 2 :])


def _session_name(study: Study, first: FrozenTrial) -> str:
    """The first trial's start tells a study from an earlier one of the same name.

    Optuna gives it in local time, so only what no time zone shifts is used.
    """
    start = first.datetime_start
    moment = start and (start.minute % 15, start.second, start.microsecond)
    digest = hashlib.sha256(encode([study.study_name, study._study_id, moment])).hexdigest()
    return f"optuna-{usable_name(study.study_name)}-{digest[:8]}"


def _goals(study: Study) -> Json:
    directions = [direction.name.lower() for direction in study.directions]
    if len(directions) == 1:
        return {"direction": directions[0]}
    names = study.metric_names or []
    if len(set(names)) != len(directions):
        names = [f"values_{index}" for index in range(len(directions))]
    pairs = zip(names, directions, strict=True)
    return {"objectives": [{"name": usable_name(name), "direction": d} for name, d in pairs]}


def _known_rules(settings: Json, space: StudySpace) -> Json:
    """A rule takes effect once trials have shown all its parameters."""
    if not (rules := settings.get("rules")):
        return {}
    labels = {axis.label for axis in space.axes.values()}
    return {"rules": [r for r in rules if labels >= set(r.get("sum") or r.get("forbid") or ())]}


def _differs(used: Json, point: Json) -> bool:
    def same(a: Any, b: Any) -> bool:
        if isinstance(a, float) and isinstance(b, float):
            return math.isclose(a, b, rel_tol=1e-12)
        return typed(a) == typed(b)

    return not all(label in point and same(value, point[label]) for label, value in used.items())


def _result_of(trial: FrozenTrial) -> Json:
    result: Json = {"metadata": {_NUMBER: trial.number}}
    if trial.state == TrialState.PRUNED:
        if (step := trial.last_step) is not None:
            result |= {"step": step, "value": trial.intermediate_values[step]}
        return result | {"stopped": True, "message": "pruned"}
    if trial.state != TrialState.COMPLETE:
        return result | {"failed": True, "message": "failed in Optuna"}
    named = getattr(trial, "constraints", {})  # older releases of Optuna have none
    values = {"values": trial.values} if len(trial.values) > 1 else {"value": trial.value}
    return result | values | {"constraints": [named[name] for name in sorted(named)] or None}
