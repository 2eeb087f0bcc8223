"""The session that stands for one study, for as long as its space holds."""

import hashlib
import time
from collections.abc import Iterable
from contextlib import suppress
from random import Random

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from asktell import Client, InvalidRequestError, Trial
from asktell._values import Json, encode
from asktell.optuna._space import Axis

_NUMBER = "optuna_trial"
_NUMBERS_PER_IMPORT = 5000


class Mirror:
    def __init__(
        self,
        client: Client,
        study: Study,
        first: FrozenTrial,
        axes: dict[str, Axis],
        settings: Json,
    ) -> None:
        """Create the session, or join it: every process of a study arrives at the same name.

        The first trial's start tells this study from an earlier one of the same name.
        """
        self.axes = axes
        space = [axis.parameter() for axis in axes.values()]
        settings = {**settings, "space": space, "direction": study.direction.name.lower()}
        digest = hashlib.sha256(encode([str(first.datetime_start), settings])).hexdigest()
        label = " ".join(study.study_name.split())[:150]
        self.session = client.create_session(f"optuna-{label}-{digest[:8]}", **settings)

    def covers(self, trial: FrozenTrial) -> bool:
        return all(
            wanted.single() or (name in self.axes and self.axes[name].covers(wanted))
            for name, wanted in trial.distributions.items()
        )

    def ask(self) -> Trial | None:
        """None if the session has nothing to give: waiting could block the study for ever."""
        while not (batch := self.session.ask()):
            info = self.session.refresh()
            if batch.status == "paused":
                time.sleep(batch.retry_after or 0)
            elif info["evaluations"] + info["pending"] >= info["budget"]:
                with suppress(InvalidRequestError):  # another process raised it further
                    self.session.set_budget(2 * info["budget"])
            else:
                return None
        return batch[0]

    def catch_up(self, trials: Iterable[FrozenTrial], random: Random) -> None:
        """Import the finished trials that the session has not heard of."""
        known = {(told["metadata"] or {}).get(_NUMBER) for told in self.session.trials()}
        self.observe([trial for trial in trials if trial.number not in known], random)

    def observe(self, trials: Iterable[FrozenTrial], random: Random) -> None:
        observations = []
        for trial in trials:
            # One that failed part of the way through says nothing about the other parameters.
            if trial.state == TrialState.COMPLETE or trial.params.keys() >= self.axes.keys():
                with suppress(ValueError):
                    observations.append({"x": self._point(trial, random), **result_of(trial)})
        size = max(_NUMBERS_PER_IMPORT // len(self.axes), 1)
        for start in range(0, len(observations), size):
            self.session.observe(observations[start : start + size])

    def _point(self, trial: FrozenTrial, random: Random) -> list[object]:
        """A parameter of a branch not taken had no effect, so any value is true of it."""
        return [
            axis.from_optuna(trial.params[name], used)
            if (used := trial.distributions.get(name)) and not (axis.relative and used.single())
            else axis.anything(random)
            for name, axis in self.axes.items()
        ]


def result_of(trial: FrozenTrial) -> Json:
    """A pruned trial ranks last: its last intermediate value is not a result."""
    metadata = {_NUMBER: trial.number}
    if trial.state != TrialState.COMPLETE:
        message = "pruned" if trial.state == TrialState.PRUNED else "failed in Optuna"
        return {"failed": True, "message": message, "metadata": metadata}
    named = getattr(trial, "constraints", {})  # older releases of Optuna have none
    constraints = [named[name] for name in sorted(named)] or None
    return {"value": trial.value, "constraints": constraints, "metadata": metadata}
