"""Optuna's sampler interface over a session."""

import copy
import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from asktell import Client, Session, Trial
from asktell._values import Json, given
from asktell.optuna._mirror import Mirror, result_of
from asktell.optuna._space import axes_of, value_at

_A_DAY = 24 * 3600


@dataclass
class _Open:
    """An Optuna trial in progress, and the point behind it if a session gave one."""

    mirror: Mirror | None
    point: Trial | None
    sampled: set[str] = field(default_factory=set)


class AsktellSampler(BaseSampler):
    """`optuna.create_study(sampler=AsktellSampler("http://127.0.0.1:8000"))`

    Optuna reveals a space by running trials, so a parameter is drawn at random until a trial that
    uses it has finished. The search then moves to a session that has it, and takes the study's
    history along.

    `client` is a `Client` or its URL. `budget` is how many trials to plan for; it doubles whenever
    it is spent. The other keywords, such as `algorithm`, are those of `Client.create_session`.
    """

    def __init__(
        self,
        client: Client | str | None = None,
        *,
        budget: int = 200,
        seed: int | None = None,
        **settings: Any,
    ) -> None:
        self._client = client if isinstance(client, Client) else Client(client)
        self._client.request("GET", "/v1/access")  # fail now, not after a costly first trial
        self._settings = {"lease_seconds": _A_DAY, **given(budget=budget, seed=seed, **settings)}
        self._random = Random(None if seed is None else int(seed))
        self._mirrors: dict[str, Mirror] = {}
        self._open: dict[tuple[str, int], _Open] = {}
        self._lock = threading.Lock()
        self.session: Session | None = None
        """The session in use, once there is one."""

    def __getstate__(self) -> Json:
        return {**self.__dict__, "_lock": None}

    def __setstate__(self, state: Json) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def reseed_rng(self) -> None:
        self._random.seed()

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        if trial.number == 0:
            self._mirrors.pop(study.study_name, None)

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        """Empty, since only `sample_independent` hears which range a trial wants."""
        self._raise_error_if_multi_objective(study)
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        """All of a trial's values come from one point of the session."""
        key = study.study_name, trial.number
        if key not in self._open:
            mirror = self._mirror(study)
            self._open[key] = _Open(mirror, mirror.ask() if mirror else None)
        entry = self._open[key]
        entry.sampled.add(param_name)
        if entry.mirror and entry.point and param_name in (params := entry.point.params or {}):
            return entry.mirror.axes[param_name].to_optuna(params[param_name], param_distribution)
        return value_at(param_distribution, self._random.random())

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        self._raise_error_if_multi_objective(study)
        ended = copy.copy(trial)
        ended.state, ended.values = state, values
        entry = self._open.pop((study.study_name, trial.number), _Open(None, None))
        told = self._settle(entry, ended)
        with self._lock:
            mirror = self._mirrors.get(study.study_name)
            if not mirror or not mirror.covers(ended):
                self._move(study, ended)
            elif not told or mirror is not entry.mirror:
                mirror.observe([ended], self._random)

    def _settle(self, entry: _Open, ended: FrozenTrial) -> bool:
        """Tell the result, unless fixed values (`enqueue_trial`) made it another point's."""
        if not entry.mirror or not entry.point:
            return False
        free = {name for name, used in ended.distributions.items() if not used.single()}
        if (free & entry.mirror.axes.keys()) - entry.sampled:
            entry.point.release()
            return False
        entry.mirror.session.tell({entry.point: result_of(ended)})
        return True

    def _mirror(self, study: Study) -> Mirror | None:
        with self._lock:
            return self._mirrors.get(study.study_name) or self._move(study, None)

    def _move(self, study: Study, ended: FrozenTrial | None) -> Mirror | None:
        """Go to the session for the space seen so far. Optuna has not yet stored `ended`."""
        # A pruner with brackets passes a study that lists only one bracket's trials.
        stored = study._storage.get_all_trials(study._study_id, deepcopy=False)
        trials = [ended if ended and ended.number == t.number else t for t in stored]
        finished = [trial for trial in trials if trial.state.is_finished()]
        if not (axes := axes_of(finished)):
            return None
        mirror = Mirror(self._client, study, trials[0], axes, self._settings)
        mirror.catch_up(finished, self._random)
        self._mirrors[study.study_name], self.session = mirror, mirror.session
        return mirror
