"""Evaluations a second from one client, beside Optuna and a bare service."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import median

import httpx
import optuna
from optuna.samplers import BaseSampler, CmaEsSampler, RandomSampler
from optuna.storages import BaseStorage, JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend

from asktell import Client
from asktell_storage.addresses import parse_url
from benchmarks.report import table
from benchmarks.speed.clients import Setup, results_of, sphere
from tests.support.server import Server

ROUNDS = 3
TRIALS = 500
DATABASE_TRIALS = 60
"""For Optuna on a database, which is slow."""
BATCH, BATCHES = 100, 50

_SAMPLERS = {"cma-es": CmaEsSampler, "random": RandomSampler}
_FLOOR = [sys.executable, str(Path(__file__).with_name("floor.py"))]

Contenders = dict[tuple[str, str], Callable[[], int]]


def _optuna(storage: BaseStorage, sampler: Callable[..., BaseSampler], trials: int) -> int:
    space = {f"x{i}": optuna.distributions.FloatDistribution(-5, 5) for i in range(10)}
    study = optuna.create_study(storage=storage, sampler=sampler(seed=1))
    for _ in range(trials):
        trial = study.ask(space)
        study.tell(trial, sphere(list(trial.params.values())))
    return trials


def _asktell(client: Client, algorithm: str, size: int, requests: int) -> int:
    settings = {"budget": size * requests, "algorithm": algorithm, "seed": 1}
    session = client.create_session(bounds=[(-5, 5)] * 10, **settings)
    trials = session.ask(size)
    while trials:
        trials = session.tell({trial.id: sphere(trial.x) for trial in trials}, ask=size).trials
    return session.evaluations


def _floor(http: httpx.Client, size: int, requests: int) -> int:
    trials = []
    for _ in range(requests + 1):
        trials = http.post("/tell", json={"results": results_of(trials), "ask": size}).json()[
            "trials"
        ]
    return size * requests


def _contenders(setup: Setup, stack: ExitStack) -> Contenders:
    trials, batches = setup.scaled(TRIALS), setup.scaled(BATCHES)
    journal = JournalStorage(JournalFileBackend(str(setup.folder / "journal.log")))
    found: Contenders = {}
    for name, sampler in _SAMPLERS.items():
        found["Optuna, journal file", name] = partial(_optuna, journal, sampler, trials)
    for kind, new_database in setup.databases.items():
        database = new_database()
        client = stack.enter_context(Client(stack.enter_context(Server(database)).url))
        floor = stack.enter_context(stack.enter_context(Server(database, command=_FLOOR)).client())
        storage = RDBStorage(parse_url(database).render_as_string())
        stack.callback(storage.engine.dispose)
        for name, sampler in _SAMPLERS.items():
            few = setup.scaled(DATABASE_TRIALS)
            found[f"Optuna, {kind}", name] = partial(_optuna, storage, sampler, few)
        for name in (*_SAMPLERS, "jade"):
            found[f"asktell, {kind}", name] = partial(_asktell, client, name, 1, trials)
            found[f"asktell, {kind}, {BATCH} points a request", name] = partial(
                _asktell, client, name, BATCH, batches
            )
        found[f"bare service, {kind}", "random"] = partial(_floor, floor, 1, trials)
        found[f"bare service, {kind}, {BATCH} points a request", "random"] = partial(
            _floor, floor, BATCH, batches
        )
    return found


def _rate(work: Callable[[], int]) -> float:
    started = time.perf_counter()
    return work() / (time.perf_counter() - started)


def section(setup: Setup) -> str:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with ExitStack() as stack:
        contenders = _contenders(setup, stack)
        rounds = [{name: _rate(work) for name, work in contenders.items()} for _ in range(ROUNDS)]
    rates = {name: median(each[name] for each in rounds) for name in contenders}
    algorithms = [*_SAMPLERS, "jade"]
    rows = [
        [who, *(f"{rates[who, a]:,.0f}" if (who, a) in rates else None for a in algorithms)]
        for who in sorted({who for who, _ in rates})
    ]
    lead = [
        f"{rates['asktell, SQLite', name] / rates['Optuna, journal file', name]:.1f} times"
        for name in _SAMPLERS
    ]
    return f"""{table(["evaluations a second", "CMA-ES", "random search", "JADE"], rows)}

With one point a request, asktell on SQLite runs at {lead[0]} the rate of Optuna's journal file
with CMA-ES on both sides, and at {lead[1]} with random search.

There are 10 parameters, and each figure is the median of {ROUNDS} rounds in which the contenders
take turns. A round is a new study of {TRIALS} trials, or {BATCH * BATCHES:,} in batches, or \
{DATABASE_TRIALS} for Optuna on a
database. Optuna's version is {version("optuna")}."""
