"""Sessions, faulty networks and scripts for the client's tests."""

import itertools
import subprocess
import sys
import time
from pathlib import Path

import httpx

from tests.support.server import clean_environment

ROOT = Path(__file__).parents[2]


def create(client, **settings):
    if "space" not in settings:
        settings.setdefault("bounds", [(-5, 5)] * 2)
    return client.create_session(**{"budget": 10, "algorithm": "jade", "seed": 1, **settings})


def in_turn(*outcomes):
    """A function that gives these outcomes, and the last from then on."""
    turns = itertools.chain(outcomes, itertools.repeat(outcomes[-1]))

    def function(_):
        if isinstance(outcome := next(turns), BaseException):
            raise outcome
        return outcome

    return function


def states(session):
    return [trial["state"] for trial in session.trials()]


def leased(session):
    return [trial["id"] for trial in session.trials() if trial["lease_expires_at"]]


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def run_python(*arguments, check=True, **environment):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=clean_environment(**environment),
        capture_output=True,
        text=True,
    )
    assert not check or done.returncode == 0, done.stderr
    return done


def cut(route):
    raise httpx.ReadError("the network dropped")


class Network(httpx.HTTPTransport):
    """A real transport. `before` and `after` see each request, and may raise."""

    def __init__(self):
        super().__init__(verify=False)
        self.routes = []
        self.before = self.after = lambda route: None

    def handle_request(self, request):
        route = request.url.path.rpartition("/")[2]
        self.before(route)
        response = super().handle_request(request)
        response.read()
        self.routes.append(route)
        self.after(route)
        return response
