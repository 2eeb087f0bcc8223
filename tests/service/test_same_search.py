"""The service finds optima, and hands out the very points of the in-process search."""

import random

import pytest

from asktell_algorithms import Optimizer
from asktell_algorithms.registry import ENTRIES
from tests.support.api import Session, sphere
from tests.support.server import Server

FAMILIES = ["auto", "csm-acos-jade", "acos-pso-cf", "csm-compact-sm", "cma-es", "ispo"]
MIXED = [
    {"name": "a", "low": -5, "high": 5},
    {"name": "b", "low": 0.01, "high": 10, "log": True},
    {"name": "n", "type": "int", "low": 0, "high": 4},
]


def in_process(batch, **settings):
    optimizer, points = Optimizer(seed=1, **settings), []
    while trials := optimizer.ask(batch):
        points += [trial.x for trial in trials]
        optimizer.tell({trial.id: sphere(trial.x) for trial in trials})
    return points


@pytest.mark.parametrize("algorithm", ["csm-jade", "acos-pso-cf", "compact-sm"])
def test_a_shifted_sphere_is_solved(http, algorithm):
    session = Session(http, algorithm=algorithm, bounds=[[-5, 5]] * 4, budget=3000)
    assert len(session.run(batch=30)) == 3000
    assert session.show()["best"]["value"] < 1e-2


@pytest.mark.parametrize("algorithm", ENTRIES)
def test_every_algorithm_gives_the_same_points_over_http(sqlite_server, algorithm):
    """The server loads the state from the database for each step, as after a restart."""
    settings = {"algorithm": algorithm, "bounds": [[-5, 5]] * 2, "budget": 180}
    with sqlite_server.client() as http:
        assert Session(http, **settings).run(batch=12) == in_process(12, **settings)


def test_killing_the_server_between_steps_changes_no_point(database_url):
    settings = {"space": MIXED, "budget": 120, "start_points": [[1, 1, 1]]}
    with Server(database_url) as server, server.client() as http:
        sessions = [Session(http, algorithm=name, **settings) for name in FAMILIES]
        for rounds in (1, 17):
            for session in sessions:
                session.run(batch=2, rounds=rounds)
            server.kill()
            server.start()
        for name, session in zip(FAMILIES, sessions, strict=True):
            session.run(batch=2)
            points = [trial["x"] for trial in session.trials()]
            assert points == in_process(2, algorithm=name, **settings), name
        assert server.errors() == []


@pytest.mark.parametrize("algorithm", ["auto", "acos-jade"])
def test_a_synchronous_run_is_the_same_for_any_number_of_workers(http, algorithm):
    settings = {"algorithm": algorithm, "space": MIXED, "budget": 90, "synchronous": True}
    session, shuffle, held = Session(http, **settings), random.Random(5), []
    while held := held + session.take(shuffle.randint(1, 7)):
        shuffle.shuffle(held)
        told, held = held[:3], held[3:]
        session.tell(*({"id": trial["id"], "value": sphere(trial["x"])} for trial in told))
    assert [trial["x"] for trial in session.trials()] == in_process(1, **settings)
