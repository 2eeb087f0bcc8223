"""Evaluations a second from one client, beside Optuna and a bare service on the same database."""

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median

import httpx
import optuna

from asktell import Client
from asktell_storage.addresses import parse_url
from tests.support.server import Server

ROUNDS = 5
OPTUNA_TRIALS = 100
REQUESTS = {1: 1000, 100: 100}
"""How many requests a round makes, by points a request."""

_FLOOR = [sys.executable, str(Path(__file__).with_name("floor.py"))]


def sphere(x: Sequence[float]) -> float:
    return sum((value - 1) ** 2 for value in x)


def _optuna(storage: optuna.storages.RDBStorage) -> int:
    space = {f"x{i}": optuna.distributions.FloatDistribution(-5, 5) for i in range(10)}
    study = optuna.create_study(storage=storage, sampler=optuna.samplers.CmaEsSampler(seed=1))
    for _ in range(OPTUNA_TRIALS):
        trial = study.ask(space)
        study.tell(trial, sphere(list(trial.params.values())))
    return OPTUNA_TRIALS


def _asktell(client: Client, size: int) -> int:
    budget = size * REQUESTS[size]
    session = client.create_session(bounds=[(-5, 5)] * 10, budget=budget, algorithm="jade", seed=1)
    trials = session.ask(size)
    while trials:
        trials = session.tell({trial.id: sphere(trial.x) for trial in trials}, ask=size).trials
    return session.evaluations


def _floor(http: httpx.Client, size: int) -> int:
    results: list[dict[str, float]] = []
    for _ in range(REQUESTS[size] + 1):
        answer = http.post("/tell", json={"results": results, "ask": size}).json()
        results = [{"id": trial["id"], "value": sphere(trial["x"])} for trial in answer["trials"]]
    return size * REQUESTS[size]


def _rate(work: Callable[[], int]) -> float:
    started = time.perf_counter()
    return work() / (time.perf_counter() - started)


def measure(database: str) -> dict[tuple[str, int], float]:
    """The median rate by contender and points a request. The contenders take turns."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with (
        Server(database) as ours,
        Server(database, command=_FLOOR) as floor,
        Client(ours.url) as client,
        floor.client() as http,
    ):
        storage = optuna.storages.RDBStorage(parse_url(database).render_as_string())
        contenders = {("optuna", 1): partial(_optuna, storage)}
        for size in REQUESTS:
            contenders["asktell", size] = partial(_asktell, client, size)
            contenders["floor", size] = partial(_floor, http, size)
        rounds = [{name: _rate(work) for name, work in contenders.items()} for _ in range(ROUNDS)]
        storage.engine.dispose()
    return {name: median(rates[name] for rates in rounds) for name in contenders}
