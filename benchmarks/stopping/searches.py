"""Searches that spend a budget of steps, one trial at a time."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib import metadata
from typing import Any

import numpy as np

from asktell_algorithms import Optimizer
from benchmarks.quality.fingerprint import fingerprint
from benchmarks.quality.peers import distribution
from benchmarks.stopping.curves import MAX_STEPS, Task

FULL_TRIALS = 20
STEP_BUDGET = FULL_TRIALS * MAX_STEPS


@dataclass
class Trainer:
    """Runs trials for a search, and keeps count. A trial cut short gives no result."""

    task: Task
    seed: int
    steps: int = 0
    trials: int = 0
    results: list[tuple[int, float]] = field(default_factory=list)
    """For each trial that ran to its end, the steps spent by then and its last value."""

    @property
    def over(self) -> bool:
        return self.steps >= STEP_BUDGET

    def run(self, x: list[float], should_stop: Callable[[int, float], bool]) -> float | None:
        self.trials += 1
        curve = self.task.curve(x, np.random.default_rng([self.seed, self.trials]))
        for step, value in enumerate(itertools.islice(curve, STEP_BUDGET - self.steps), 1):
            self.steps += 1
            stop = should_stop(step, value)
            if step == MAX_STEPS:
                self.results.append((self.steps, value))
                return value
            if stop:
                break
        return None


def ours(trainer: Trainer, *, stopping: bool, algorithm: str = "auto") -> None:
    rule = {"max_steps": MAX_STEPS, "step_budget": STEP_BUDGET}
    limits = (
        {"budget": STEP_BUDGET, "early_stopping": rule} if stopping else {"budget": FULL_TRIALS}
    )
    space = [axis.declaration(f"x{index}") for index, axis in enumerate(trainer.task.axes)]
    optimizer = Optimizer(space=space, seed=trainer.seed, algorithm=algorithm, **limits)
    while not (trainer.over or optimizer.finished):
        [trial] = optimizer.ask()
        report = partial(optimizer.report, trial.id) if stopping else lambda step, value: False
        if (value := trainer.run(trial.x, report)) is not None:
            optimizer.tell({trial.id: value})


def tpe(trainer: Trainer, pruner: Callable[[Any], Any]) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space = {f"x{index}": distribution(axis) for index, axis in enumerate(trainer.task.axes)}
    study = optuna.create_study(
        study_name=f"seed {trainer.seed}",  # Hyperband draws its brackets from the name
        sampler=optuna.samplers.TPESampler(seed=trainer.seed, multivariate=True),
        pruner=pruner(optuna.pruners),
    )

    def report(trial: Any, step: int, value: float) -> bool:
        trial.report(value, step)
        return trial.should_prune()

    while not trainer.over:
        trial = study.ask(space)
        value = trainer.run([trial.params[name] for name in space], partial(report, trial))
        study.tell(trial, value, optuna.trial.TrialState.PRUNED if value is None else None)


@dataclass(frozen=True)
class Search:
    label: str
    run: Callable[[Trainer], None]
    version: Callable[[], str]
    """Cached runs are used only while this stays the same."""


def _ours(label: str, **settings: Any) -> Search:
    return Search(label, partial(ours, **settings), partial(fingerprint, "auto/**/*.py"))


def _tpe(label: str, pruner: Callable[[Any], Any]) -> Search:
    version = partial(metadata.version, "optuna")
    return Search(f"Optuna TPE, {label}", partial(tpe, pruner=pruner), version)


OURS = {
    "auto": _ours("asktell `auto`", stopping=True),
    "auto-whole": _ours("asktell `auto`, no stopping", stopping=False),
}
PEERS = {
    "halving": _tpe("successive halving", lambda p: p.SuccessiveHalvingPruner(1, 3)),
    "hyperband": _tpe("Hyperband", lambda p: p.HyperbandPruner(1, MAX_STEPS, 3)),
    "median": _tpe("median", lambda p: p.MedianPruner()),
    "percentile": _tpe("25th percentile", lambda p: p.PercentilePruner(25)),
    "patient": _tpe("patient median", lambda p: p.PatientPruner(p.MedianPruner(), patience=1)),
    "tpe-whole": _tpe("no pruner", lambda p: p.NopPruner()),
}
SEARCHES = OURS | PEERS
